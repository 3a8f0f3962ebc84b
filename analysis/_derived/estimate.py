"""Numbers with errors, and the searches and limits that give them."""

import math
from dataclasses import dataclass

import numpy as np

from ...runtime import Solution
from ...runtime._numerics.grid import Array
from ...runtime._numerics.loops import Function
from ...runtime._results.records import SIGNED
from .._functions import all_momenta, least_momentum, record_of

_ROUNDING = 1e-13
_WIDEST = 1.6  # ratio of a panel's ends


@dataclass(frozen=True)
class Estimate:
    """A number and its absolute error."""

    value: float
    error: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", float(self.value) + 0.0)
        object.__setattr__(self, "error", float(self.error))

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if not (0 < self.error < math.inf and self.value):
            return f"{self.value:.8g}" + f" ± {self.error:.1e}" * bool(self.error)
        digits = math.floor(math.log10(abs(self.value))) - math.floor(math.log10(self.error)) + 2
        parts = f"{self.value:#.{min(max(digits, 2), 10)}g}", f"{self.error:#.2g}"
        return " ± ".join(x.removesuffix(".") for x in parts)


def relative_error(solution: Solution) -> float:
    return max(solution.error, _ROUNDING)


def absolute_error(solution: Solution, name: str, p: Array) -> Array:
    """Of one function. Near a zero it is relative to a share of the function's largest value."""
    size, floor = np.abs(solution[name](p)), solution._content.layout.floor
    if floor and record_of(solution, name).role in SIGNED:
        size = np.maximum(size, floor * np.abs(solution[name](all_momenta(solution, 5))).max())
    return relative_error(solution) * size


def root(function: Function, low: float, high: float) -> float:
    """The first zero between two points at which the function has opposite signs."""
    for _ in range(9):
        x = np.linspace(low, high, 33)
        signs = np.sign(function(x))
        i = int(np.argmax(signs != signs[0])) or len(x) - 1
        low, high = x[i - 1], x[i]
    return (low + high) / 2


def peak(solution: Solution, function: Function, error: float) -> tuple[Estimate, Estimate] | None:
    """The position and the height of a positive function's maximum, unless that is at an end.

    `error` is the function's relative one.
    """
    p = all_momenta(solution, 40)
    values = function(p)
    i = int(np.argmax(values))
    if not values[i] > (1 + 10 * error) * max(values[0], values[-1]):
        return None
    ends, step = np.log(p[[0, -1]]), 2e-4

    def logarithm(x: Array) -> Array:
        return np.log(function(np.clip(np.exp(x), p[0], p[-1])))

    x = root(lambda x: logarithm(x + step) - logarithm(x - step), *np.log(p[[i - 1, i + 1]]))
    wide = min(0.02, x - ends[0], ends[1] - x)
    left, top, right = logarithm(x + wide * np.array([-1.0, 0.0, 1.0]))
    curvature = max((2 * top - left - right) / wide**2, 1e-300)
    # The error is nearly a polynomial on each panel, whose slope Markov's inequality bounds.
    grid = solution._content.tables.grid
    panel = int(np.clip(np.searchsorted(grid.bounds, math.exp(x) / solution._cutoff), 1, None))
    low, high = grid.bounds[panel - 1 : panel + 1]
    slope = error * grid.degree**2 * (high + low) / (high - low)
    shift = min(slope / curvature, 2 * math.sqrt(error / curvature)) + step**2
    position, height = math.exp(x), math.exp(top)
    return Estimate(position, position * shift), Estimate(height, height * error)


def limit(sequence: Array, noise: float) -> Estimate:
    """Where three values lead, of which the first is the nearest. Each is good to `noise`.

    The error is twice what is left of a geometric series, or of a slow one if it is none.
    """
    first, second = np.abs(np.diff(sequence))
    ratio = min(first / second, 0.95) if second > 4 * noise else 0.5
    return Estimate(sequence[0], noise + first * max(1.0, 2 * ratio / (1 - ratio)))


def panels(solution: Solution) -> Array:
    """Edges from `least_momentum` to the cutoff, between which its functions are smooth."""
    low, cutoff = least_momentum(solution), solution._cutoff
    own = cutoff * solution._content.tables.grid.bounds
    edges = [low, *own[(own > low * 1.001) & (own < cutoff)], cutoff]
    pieces = (
        np.geomspace(a, b, 1 + math.ceil(math.log(b / a, _WIDEST)))[:-1]
        for a, b in zip(edges, edges[1:], strict=False)
    )
    return np.concatenate([*pieces, [cutoff]])
