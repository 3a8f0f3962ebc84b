"""The names that a solution will have, each of which must stand for one thing."""

from collections import Counter

from ..._errors import RulesError
from ..._stamps import RESERVED
from ...graphs._derivation.projection import self_energy
from ...graphs._rules.theory import Theory


def check_names(theory: Theory) -> None:
    names = theory.constants
    for field in theory.solved_fields:
        names += [x.name for x in self_energy(field, theory).projections]
    for functions in theory.names.values():
        names += functions.values()
        names += [
            f"{functions[x]}2" for x in ("propagator", "dressing", "A", "B") if x in functions
        ]
    for name, count in Counter([*names, *sorted(RESERVED)]).items():
        if count > 1:
            raise RulesError(
                f"{theory.path}: the name {name} would stand for two things among the parameters, "
                "propagators and self-energies of a solution. Rename one."
            )
