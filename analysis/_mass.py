"""The dynamical mass, and its power-law fall m² ∼ (p²)^−η."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ..runtime import Solution
from ..runtime._grid import Array
from ._fitted import Fitted, Window, check_window, log_points, minimize, over_windows

_WINDOWS = {1: (0.05, 0.3), 2: (0.7, 1.0)}


@dataclass(frozen=True)
class DynamicalMass:
    """m²(p) = Z/D(p) − p², in units of the cutoff. Call it to get m².

    The same is written D(p)/D(0) = z/(p² + m²), so z = Z/D(0) = m²(0).
    """

    propagator: Callable[[ArrayLike], Any]
    Z: Fitted
    eta: Fitted

    def __call__(self, p: ArrayLike) -> Any:
        return self.Z.value / self.propagator(p) - np.square(p)

    @property
    def z(self) -> float:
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
    ln m² straightest over the window.
    """
    if order not in _WINDOWS:
        raise InputError(f"The order of the mass is 1 or 2, not {order!r}.")
    if z is not None and Z is not None:
        raise InputError("Give z or Z, not both: z = Z/D(0).")
    propagator = solution[solution.functions[0] + "2" * (order == 2)]
    fixed = z * propagator(0.0) if z is not None else 1.0 if Z is None and order == 1 else Z

    def fit(window: Window) -> tuple[float, float]:
        p = log_points(window)
        values = propagator(p)
        normalization = _straightest(p, values) if fixed is None else fixed
        m2 = normalization / values - p**2
        if not (m2 > 0).all():
            raise InputError(
                f"With Z = {normalization:.6g}, m² is not positive at p = "
                f"{p[np.argmin(m2)]:.3g}, so "
                "it has no exponent there. Choose a lower window, or a larger z or Z."
            )
        return normalization, -np.polyfit(np.log(p**2), np.log(m2), 1)[0]

    return DynamicalMass(propagator, *over_windows(fit, check_window(window or _WINDOWS[order])))


def _straightest(p: Array, values: Array) -> float:
    """The Z with the least residual about a straight line, over the spread of ln m²."""
    lowest = float((p**2 * values).max())  # where m² first touches zero
    x = np.log(p) - np.log(p).mean()

    def crookedness(log_excess: float) -> float:
        y = np.log(lowest * (1 + np.exp(log_excess)) / values - p**2)
        y -= y.mean()
        return float(np.std(y - x * (x @ y) / (x @ x)) / max(y.std(), 1e-300))

    # Far above `lowest`, m² rises like p², which is straight but no mass. Stay where it falls.
    trials = np.linspace(np.log(1e-9), 0, 200)
    falling = np.log(lowest * (1 + np.exp(trials))[:, None] / values - p**2) @ x < 0
    if falling.sum() < 2:
        raise InputError("No Z makes m² fall over this window. Give Z, or choose another window.")
    return lowest * (1 + float(np.exp(minimize(crookedness, trials[falling]))))


@dataclass(frozen=True)
class MassiveFit:
    """Z/(p² + m²), with m in units of the cutoff. `rms` is the misfit in ln D."""

    Z: Fitted
    m: Fitted
    rms: float


def massive_fit(
    solution: Solution, function: str = "D2", window: Sequence[float] = (0.01, 1.0)
) -> MassiveFit:
    """Fit a propagator with a constant mass."""

    def fit(window: Window) -> tuple[float, float, float]:
        p = log_points(window)
        values = solution[function](p)
        if not (values > 0).all():
            raise InputError(f"{function} is not positive, so it has no massive form.")

        def mismatch(log_m: float) -> Array:
            return np.log(values * (p**2 + np.exp(2 * log_m)))

        best = minimize(lambda x: float(mismatch(x).var()), np.linspace(-14, 7, 85))
        return np.exp(mismatch(best).mean()), np.exp(best), mismatch(best).std()

    Z, m, rms = over_windows(fit, check_window(window))
    return MassiveFit(Z, m, rms.value)
