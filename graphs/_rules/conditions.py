"""What can be told of renormalization conditions before their numbers are known."""

from collections.abc import Sequence

from ..._errors import RulesError
from .notation.functions import Condition
from .notation.records import Propagator

_FIXES = {"A": "Z", "B": "mass term", "M": "mass term"}


def check_condition(
    condition: Condition, earlier: Sequence[Condition], propagators: Sequence[Propagator]
) -> None:
    """A field has two counterterms, Z and its mass term, and each condition fixes one."""
    by_name = {x.name: x for x in propagators if not x.given}
    function = condition.function
    if function.propagator not in by_name:
        raise RulesError(f"the theory does not solve for the propagator {function.propagator}")
    own = by_name[function.propagator]
    if own.field.kind.spinor and function.role not in _FIXES:
        raise RulesError("a fermion's conditions stand on A, and on B or M")
    if condition.momentum.is_negative:
        raise RulesError("the momentum of a condition cannot be negative")
    others = [x for x in earlier if by_name[x.function.propagator].field == own.field]
    if len(others) > 1:
        raise RulesError(
            f"this is a third condition on the field {own.field.name}, which has two "
            "counterterms, Z and a mass term"
        )
    for other in others:
        if own.field.kind.spinor and _FIXES[other.function.role] == _FIXES[function.role]:
            raise RulesError(
                f"two conditions would both fix the {_FIXES[function.role]} of {own.field.name}"
            )
        if own.field.kind.spinor or other.function.propagator != own.name:
            continue
        if own.part == "longitudinal":
            raise RulesError(f"{own.name} has a mass term and no Z, so it takes one condition")
        if other.momentum == condition.momentum:
            raise RulesError(
                f"two conditions on {own.name} stand at the same momentum, so they contradict "
                "each other or say the same"
            )
