"""What can be told of renormalization conditions before their numbers are known."""

import warnings
from collections.abc import Sequence

from ..._errors import RulesError
from .notation.functions import Condition, Value
from .notation.records import Propagator
from .running.hints import CONDITION_FORM
from .running.loading import RulesFile
from .running.reach import listed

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


def warn_of_lost_conditions(file: RulesFile) -> None:
    """Of what looks meant as one: a value that is set to nothing, or a comparison that is False."""
    conditions = (x.value for x in file.ledger.made.values() if isinstance(x.value, Condition))
    equated = [(x.function, x.momentum) for x in conditions]
    for name, held in file.namespace.items():
        items = listed(held)
        idle = any(isinstance(x, Value) and (x.function, x.momentum) not in equated for x in items)
        false = name.lower().startswith("cond") and any(x is False for x in items[1:])
        if idle or false:
            warnings.warn(
                f"{file.path}: {name} holds something that is no condition, and is not imposed. "
                f"{CONDITION_FORM}.",
                stacklevel=2,
            )
