"""The running coupling, the infrared exponents and the peak of a dressing function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ...runtime import Solution
from ...runtime._inputs import number
from .._functions import dressing_of, gluon_and_ghost, least_momentum, lowest_momentum
from .estimate import Estimate, limit, relative_error

_DECADES = 10.0 ** np.arange(4)


@dataclass(frozen=True)
class RunningCoupling:
    """α(p) = g² χ² f/4π. Call it with momenta; `error(p)` is the absolute error.

    `at_zero` is the limit p → 0, and None if α has none.
    """

    bare: Callable[[ArrayLike], Any]
    relative_error: float
    at_zero: Estimate | None

    def __call__(self, p: ArrayLike) -> Any:
        values = self.bare(p)
        zero = self.at_zero.value if self.at_zero else math.nan
        return np.where(np.asarray(p) == 0, zero, values)[()]

    def error(self, p: ArrayLike) -> Any:
        zero = self.at_zero.error if self.at_zero else math.nan
        return np.where(np.asarray(p) == 0, zero, self.relative_error * self(p))[()]


def has_coupling(solution: Solution) -> bool:
    return bool(gluon_and_ghost(solution)) and "g" in solution.parameters


def running_coupling(solution: Solution, g: float | None = None) -> RunningCoupling:
    """The coupling of the ghost-gluon vertex. `g` is the parameter of that name unless given."""
    if not (pair := gluon_and_ghost(solution)):
        raise InputError(
            f"The running coupling needs a gluon and its ghost, and {solution.theory} does not "
            "solve for both."
        )
    if g is None and "g" not in solution.parameters:
        raise InputError(
            f"{solution.theory} has no parameter g. Give the coupling: running_coupling(s, g=...)."
        )
    factor = number("g", solution.parameters["g"] if g is None else g) ** 2 / (4 * math.pi)
    f, chi = (dressing_of(solution, name) for name in pair)

    def bare(p: ArrayLike) -> Any:
        with np.errstate(invalid="ignore"):
            return factor * np.square(chi(p)) * f(p)

    error = 3 * relative_error(solution)
    return RunningCoupling(bare, error, _at_zero(solution, bare, error))


def _at_zero(solution: Solution, alpha: Callable[[Any], Any], error: float) -> Estimate | None:
    if not lowest_momentum(solution) and math.isfinite(value := float(alpha(0.0))):
        return Estimate(value, error * value)
    values = alpha(least_momentum(solution) * _DECADES[:3])
    if not values.any():
        return Estimate(0.0, 0.0)
    first, second = np.diff(np.log(values))
    if abs(first) < 0.02 and abs(first) <= 0.9 * abs(second) + 4 * error:
        return limit(values, error * values[0])
    return Estimate(0.0, 0.0) if first > 0.02 and first > 0.9 * second else None


def infrared_exponent(solution: Solution, propagator: str) -> Estimate | None:
    """The x of p² D ∼ (p²)^x as p → 0. It is exact for a solution that levels off."""
    dressing = dressing_of(solution, propagator)
    if not lowest_momentum(solution):
        finite = 0 < solution[propagator](0.0) < math.inf
        return Estimate(float(finite), 0.0) if solution[propagator](0.0) > 0 else None
    p = lowest_momentum(solution) * _DECADES
    if p[-1] > solution._cutoff:
        p = np.geomspace(p[0], solution._cutoff, len(p))
    slopes = np.diff(np.log(dressing(p))) / np.diff(np.log(p**2))
    return limit(slopes, 2 * relative_error(solution) / math.log((p[1] / p[0]) ** 2))
