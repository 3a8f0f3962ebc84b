"""The public names of a theory's functions. A user's own names always come first."""

from collections.abc import Collection, Sequence

from .notation.fields import GHOST, Field
from .notation.records import Propagator


def dressing_name(propagator: Propagator) -> str | None:
    """A ghost is reported by its dressing function, so it always has one."""
    ghost = propagator.field.kind == GHOST
    return propagator.dressing or (f"chi_{propagator.name}" if ghost else None)


def suffixes(propagators: Sequence[Propagator], parameters: Collection[str]) -> dict[Field, str]:
    """The first boson, ghost and fermion that are solved for add nothing, the others their names.

    A fermion also does where one of its usual names is taken.
    """
    own = (name for x in propagators if not x.field.kind.spinor for name in x.roles)
    taken = {*parameters, *(name + mark for name in own for mark in ("", "2"))}
    found: dict[Field, str] = {}
    first: dict[int, Field] = {}
    for x in sorted(propagators, key=lambda x: (x.field.kind.rank, x.given)):
        usual = {*x.roles, "A2", "B2", "Sigma_A", "Sigma_B"} if x.field.kind.spinor else set()
        plain = first.setdefault(x.field.kind.rank, x.field) == x.field and not usual & taken
        found.setdefault(x.field, "" if plain else f"_{x.field.name}")
        taken.add(x.field.kind.self_energy + found[x.field])
    return found


def function_names(propagator: Propagator, suffix: str) -> dict[str, str]:
    """By role."""
    if propagator.field.kind.spinor:
        return {role: role + suffix for role in propagator.roles}
    dressing = dressing_name(propagator)
    return {"propagator": propagator.name} | ({"dressing": dressing} if dressing else {})
