"""The dynamical mass, and its power-law fall m² ∼ (p²)^−η."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ._fitted import Fitted, Window, log_points, minimize, over_windows, window_in
from ._functions import first_order, propagator_of, record_of, sibling

_WINDOWS = {1: (0.05, 0.3), 2: (0.7, 1.0)}


@dataclass(frozen=True)
class DynamicalMass:
    """m²(p) = Z/D(p) − p², in the solution's units. Call it to get m².

    The same is written D(p)/D(0) = z/(p² + m²), so z = Z/D(0) = m²(0).
    """

    propagator: Callable[[ArrayLike], Any]
    Z: Fitted
    eta: Fitted

    def __call__(self, p: ArrayLike) -> Any:
        return self.Z.value / self.propagator(p) - np.square(p)

    @property
    def z(self) -> float:
        _at_zero(self.propagator)
        return float(self(0.0))

    @property
    def m0(self) -> float:
        return float(np.sqrt(self.z))


def dynamical_mass(
    solution: Solution,
    order: int = 1,
    *,
    window: Sequence[float] | None = None,
    z: float | None = None,
    Z: float | None = None,
) -> DynamicalMass:
    """The mass in D (`order=1`) or in D₂ (`order=2`), with η from a straight line in ln p².

    Unless z or Z is given, Z is 1 at first order. At second order it is the value that makes
    ln m² straightest over the window; where there is none, it is 1, with a warning.
    """
    if order not in _WINDOWS:
        raise InputError(f"The order of the mass is 1 or 2, not {order!r}.")
    if z is not None and Z is not None:
        raise InputError("Give z or Z, not both: z = Z/D(0).")
    propagator = solution[_first_propagator(solution, order)]
    fixed = z * _at_zero(propagator) if z is not None else 1.0 if Z is None and order == 1 else Z

    checked = window_in(solution, window, _WINDOWS[order])
    if fixed is None and _straightest(log_points(checked), propagator) is None:
        fixed = 1.0
        warnings.warn(
            "No Z makes m² a falling power over this window, so Z = 1 is used.", stacklevel=2
        )

    def fit(window: Window) -> tuple[float, float]:
        p = log_points(window)
        normalization = fixed if fixed is not None else _straightest(p, propagator) or 0.0
        m2 = normalization / propagator(p) - p**2
        if not (m2 > 0).all():
            raise InputError(
                f"With Z = {normalization:.6g}, m² is not positive at p = {p[np.argmin(m2)]:.3g}, "
                "so it has no exponent there. Choose a lower window, or a larger z or Z."
            )
        return normalization, -np.polyfit(np.log(p**2), np.log(m2), 1)[0]

    return DynamicalMass(propagator, *over_windows(fit, checked, solution._cutoff))


def _first_propagator(solution: Solution, order: int) -> str:
    if not (bosons := first_order(solution, "propagator")):
        masses = ", ".join(solution._names_of("M"))
        raise InputError(
            f"This mass is that of a boson, and {solution.theory} solves for none."
            + f" A fermion's mass function is {masses}; see derived_quantities." * bool(masses)
        )
    name = sibling(solution, record_of(solution, bosons[0]).of, "propagator", order)
    if name is None:
        raise InputError(
            f"In the scheme {solution.scheme}, {bosons[0]} has no second order. Use order=1."
        )
    return name


def _at_zero(propagator: Callable[[ArrayLike], Any]) -> float:
    if not (value := float(propagator(0.0))) > 0:
        raise InputError(
            "The propagator vanishes at p = 0 or has no limit, so z = Z/D(0) has none."
        )
    return value


def _straightest(p: Array, propagator: Callable[[ArrayLike], Any]) -> float | None:
    """The Z with the least residual about a straight line, over the spread of ln m², if any."""
    values = propagator(p)
    lowest = float((p**2 * values).max())  # where m² first touches zero
    x = np.log(p) - np.log(p).mean()

    def crookedness(log_excess: float) -> float:
        y = np.log(lowest * (1 + np.exp(log_excess)) / values - p**2)
        y -= y.mean()
        return float(np.std(y - x * (x @ y) / (x @ x)) / max(y.std(), 1e-300))

    # Far above `lowest`, m² rises like p², which is straight but no mass. Stay where it falls.
    trials = np.linspace(np.log(1e-9), 0, 200)
    falling = np.log(lowest * (1 + np.exp(trials))[:, None] / values - p**2) @ x < 0
    trials = trials[falling]
    if (
        len(trials) < 3
        or not trials[0] < (best := minimize(crookedness, trials)) < trials[-1] - 1e-6
    ):
        return None
    return lowest * (1 + float(np.exp(best)))


@dataclass(frozen=True)
class MassiveFit:
    """Z/(p² + m²), with m in the solution's unit. `rms` is the misfit in ln D."""

    Z: Fitted
    m: Fitted
    rms: float


def massive_fit(
    solution: Solution, function: str | None = None, window: Sequence[float] | None = None
) -> MassiveFit:
    """Fit a propagator with a constant mass. By default it is D2, or D where there is none."""
    if function is None:
        function = "D2" if "D2" in solution.functions else "D"
    propagator = propagator_of(solution, function)

    def fit(window: Window) -> tuple[float, float, float]:
        p = log_points(window)
        values = propagator(p)

        def mismatch(log_m: float) -> Array:
            return np.log(values * (p**2 + np.exp(2 * log_m)))

        trials = np.linspace(-14, 7, 85) + np.log(window[1])
        best = minimize(lambda x: float(mismatch(x).var()), trials)
        return np.exp(mismatch(best).mean()), np.exp(best), mismatch(best).std()

    Z, m, rms = over_windows(fit, window_in(solution, window, (0.01, 1.0)), solution._cutoff)
    return MassiveFit(Z, m, rms.value)
