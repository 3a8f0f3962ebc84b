"""Which of a solution's functions is which, and where it has values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, unknown
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ..runtime._results.records import Function, Role

_MASS_DIMENSIONS = {"propagator": -2, "B": 1, "M": 1, "sigma_V": -2, "sigma_S": -1}


def record_of(solution: Solution, name: str) -> Function:
    functions = solution._content.layout.functions
    if name not in functions:
        raise unknown("function", name, functions)
    return functions[name]


def sibling(solution: Solution, of: str, role: Role, order: int = 1) -> str | None:
    """The name of the function that has this role for the propagator `of`."""
    functions = solution._content.layout.functions.items()
    return next((x for x, y in functions if (y.of, y.role, y.order) == (of, role, order)), None)


def first_order(solution: Solution, *roles: Role) -> list[str]:
    """The solved functions with these roles that tables show and that do not vanish."""
    names = (x for x in solution._names_of(*roles) if record_of(solution, x).order == 1)
    return [x for x in names if not vanishes(solution, x)]


def vanishes(solution: Solution, name: str) -> bool:
    return not solution[name](np.geomspace(least_momentum(solution), solution._cutoff, 5)).any()


def mass_dimension(role: Role) -> int:
    return _MASS_DIMENSIONS.get(role, 0)


def has_units(solution: Solution) -> bool:
    """Whether the rules or the caller set the cutoff, so that momenta are in the user's unit."""
    return bool(solution._content.about.cutoff_key)


def propagator_of(solution: Solution, name: str) -> Callable[[ArrayLike], Any]:
    """A boson's propagator, as opposed to the other functions and to one that vanishes."""
    known = [x for x in solution._names_of("propagator") if not vanishes(solution, x)]
    if not known:
        raise InputError(
            f"This needs a boson's propagator, and {solution.theory} solves for none. Its "
            f"functions: {', '.join(solution.functions)}."
        )
    if name not in known:
        raise unknown("propagator", name, known)
    return solution[name]


def lowest_momentum(solution: Solution) -> float:
    """No momentum between 0 and this one is given. It is 0 if the solution levels off."""
    return solution._content.layout.lowest


def least_momentum(solution: Solution) -> float:
    """A positive momentum under which the solution has no further structure to show."""
    return lowest_momentum(solution) or solution._cutoff * float(
        solution._content.tables.grid.nodes[0]
    )


def all_momenta(solution: Solution, per_decade: int) -> Array:
    """From `least_momentum` to the cutoff, evenly in ln p."""
    low, high = least_momentum(solution), solution._cutoff
    return np.geomspace(low, high, 2 + math.ceil(per_decade * math.log10(high / low)))


def gluon_and_ghost(solution: Solution) -> tuple[str, ...]:
    """The names of their propagators, or none."""
    about, functions = solution._content.about, solution._content.layout.functions
    if about.fields:
        return about.gauge
    # A solution of the first format does not say which fields meet in a vertex.
    lines = [(x.kind, name) for name, x in functions.items() if x.role == "propagator"]
    pair = [next((y for x, y in lines if x == kind), None) for kind in ("vector", "ghost")]
    return tuple(filter(None, pair)) if all(pair) else ()


def dressing_of(solution: Solution, propagator: str) -> Callable[[ArrayLike], Any]:
    """p² times a propagator, whether or not the rules name that."""
    if name := sibling(solution, propagator, "dressing"):
        return solution[name]
    return lambda p: np.square(p) * solution[propagator](p)
