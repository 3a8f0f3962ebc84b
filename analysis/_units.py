"""Physical units: from a given cutoff, from a given M, or from a fit to data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ._fitted import Fitted, Window, check_window, minimize, over_windows, propagator_of
from ._tables.data import Data

_FEWEST_POINTS = 3
_WIDEST = 1000.0  # the cutoff is sought up to this many times the highest momentum


@dataclass(frozen=True)
class Scale:
    """A solution in GeV: D_physical(P) = Z D(P/Λ)/Λ², with Λ = `cutoff_GeV`."""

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
        p = np.asarray(P_GeV, dtype=float) / self.cutoff_GeV
        p = np.where(np.abs(p - 1) < 1e-12, 1.0, p)
        return self.Z * propagator_of(self.solution, function)(p) / self.cutoff_GeV**2


def _mass(solution: Solution) -> float:
    if not solution.M2 > 0:
        raise InputError(f"This solution has M² = {solution.M2:g}, so M sets no scale.")
    return math.sqrt(solution.M2)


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
    solution: Solution, data: Data, window: Sequence[float] = (0.1, 1.0), function: str = "D"
) -> ScaleFit:
    """Fit Λ and Z to the points inside a window in GeV, weighted by D/err where there are errors.

    Λ may not fall below the highest of those points, or the fit would gain by losing data.
    """
    if not len(data.p):
        raise InputError("The data have no points.")

    def fit(window: Window) -> tuple[float, float, float, float, float]:
        inside = data.within(window)
        if len(np.unique(inside.p)) < _FEWEST_POINTS:
            raise InputError(
                f"The window {window[0]:g} to {window[1]:g} GeV holds {len(inside.p)} "
                f"of the data's "
                f"points, which span {data.p.min():g} to {data.p.max():g} GeV. A fit needs "
                f"{_FEWEST_POINTS} different momenta. Change the window, or check the unit."
            )
        weights = np.ones_like(inside.p) if inside.err is None else (inside.D / inside.err) ** 2
        top = inside.p.max()

        def residual(x: float, rows: slice = slice(None)) -> tuple[Array, float]:
            model = Scale(solution, top * math.exp(x)).propagator(inside.p[rows], function)
            mismatch = np.log(inside.D[rows] / model)
            log_Z = float(np.average(mismatch, weights=weights[rows]))
            return mismatch - log_Z, log_Z

        def chi2(x: float, rows: slice = slice(None)) -> float:
            return float(weights[rows] @ residual(x, rows)[0] ** 2)

        some = slice(None, None, 1 + len(weights) // 2000)
        best = minimize(chi2, np.linspace(0, math.log(_WIDEST), 60), lambda x: chi2(x, some))
        left, log_Z = residual(best)
        return top * math.exp(best), math.exp(log_Z), math.sqrt(np.mean(left**2)), chi2(best), best

    checked = check_window(window, math.inf)
    cutoff, Z, rms, chi2, place = over_windows(fit, checked, math.inf)
    points = len(data.within(checked).p)
    bounds = {"lower": 0.0, "upper": math.log(_WIDEST)}
    return ScaleFit(
        Scale(solution, cutoff.value, Z.value),
        function,
        cutoff,
        Z,
        rms.value,
        None if data.err is None else chi2.value / (points - 2),
        points,
        len(data.p) - points,
        next((name for name, x in bounds.items() if abs(place.value - x) < 1e-6), None),
    )
