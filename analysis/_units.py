"""Physical units: from a given cutoff, from a given M, or from a fit to data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ..runtime import Solution
from ._fitted import Fitted, Window, over_windows
from ._fitting.alignment import align, in_GeV, misfit, residuals
from ._fitting.datasets import WINDOW, Dataset, Points, Target, read_points, targets_of_solution
from ._functions import has_units, propagator_of
from ._tables.data import Data
from ._tables.names import unit_in_GeV


@dataclass(frozen=True)
class Scale:
    """A solution in GeV, which puts its cutoff Λ at `cutoff_GeV`.

    With u = `cutoff_GeV`/Λ for the solution's unit, D_physical(P) = Z D(P/u)/u².
    """

    solution: Solution
    cutoff_GeV: float
    Z: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.cutoff_GeV < math.inf and 0 < self.Z < math.inf):
            raise InputError("The cutoff, M and Z must be positive and finite.")

    @staticmethod
    def from_mass(solution: Solution, M_GeV: float) -> Scale:
        """The scale at which the mass parameter M has the given value."""
        return Scale(solution, M_GeV / _mass(solution))

    @property
    def M_GeV(self) -> float:
        return _mass(self.solution) * self.cutoff_GeV

    def propagator(self, P_GeV: ArrayLike, function: str = "D") -> Any:
        """In GeV⁻², up to the cutoff."""
        propagator_of(self.solution, function)
        target = Target(function, "propagator", "")
        return self.Z * in_GeV(self.solution, target, P_GeV, self.cutoff_GeV)


def has_mass(solution: Solution) -> bool:
    """Whether the tadpole's M is a mass. A counterterm would take it away."""
    about = solution._content.about
    first = next(iter(about.fields.values()), "")
    return solution.M2 > 0 and f"mass_{first}" not in about.counterterms


def _mass(solution: Solution) -> float:
    """M over the cutoff."""
    if not has_mass(solution):
        cause = ", which a counterterm takes away" * (solution.M2 > 0)
        raise InputError(f"This solution has M² = {solution.M2:g}{cause}, so M sets no scale.")
    return math.sqrt(solution.M2) / solution._cutoff


@dataclass(frozen=True)
class ScaleFit:
    """`rms` is the unweighted misfit in ln D. `bound` is "lower" or "upper" if Λ ended on one."""

    scale: Scale
    function: str
    cutoff_GeV: Fitted
    Z: Fitted
    rms: float
    chi2_per_dof: float | None
    points: int
    outside: int
    bound: str | None


def fit_scale(
    solution: Solution,
    data: Data,
    window: Sequence[float] = WINDOW,
    function: str = "D",
    theory_unit: str | None = None,
) -> ScaleFit:
    """Fit Λ and Z to the points inside a window in GeV, weighted by D/err where there are errors.

    Λ may not fall below the highest of those points, or the fit would gain by losing data. Where
    the rules or `cutoff` have set Λ, it is not fitted, but taken as in `theory_unit` or else GeV.
    """
    points = read_points(Dataset(data, function, window), targets_of_solution(solution))
    physical = has_units(solution) or theory_unit is not None
    cutoff = solution._cutoff * unit_in_GeV(theory_unit or "GeV") if physical else None
    return scale_fit(solution, points, cutoff)


def scale_fit(solution: Solution, points: Points, cutoff_GeV: float | None) -> ScaleFit:
    best = align(solution, [points], cutoff_GeV)

    def fit(window: Window) -> tuple[float, float]:
        same = window == points.window
        found = best if same else align(solution, [replace(points, window=window)], cutoff_GeV)
        return found.cutoff_GeV, found.Z[0]

    cutoff, Z = over_windows(fit, points.window, math.inf)
    (left,) = residuals(solution, [points], best)
    dof = len(left) - best.free - points.target.normalized
    return ScaleFit(
        Scale(solution, cutoff.value, Z.value),
        points.target.label,
        cutoff,
        Z,
        math.sqrt(np.mean(misfit(solution, points, Z.value, cutoff.value) ** 2)),
        None if points.data.err is None else float(left @ left) / dof,
        len(left),
        len(points.data.p) - len(left),
        best.bound,
    )
