"""Multiplicative renormalization, and the collapse of solutions at different couplings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ._fitted import Fitted, Window, check_window, log_points, minimize, over_windows, propagator_of

_WIDEST_RATIO = 1000.0


@dataclass(frozen=True)
class Renormalized:
    """A bare function over `Z`. Call it with momenta in units of the cutoff."""

    bare: Callable[[ArrayLike], Any]
    mu: float
    Z: float

    def __call__(self, p: ArrayLike) -> Any:
        return self.bare(p) / self.Z


def renormalize(solution: Solution, mu: float, function: str = "D") -> Renormalized:
    """Rescale a propagator to 1/μ² at p = μ, or a dressing function to 1."""
    if not 0 < mu <= 1:
        raise InputError(f"mu is in units of the cutoff and needs 0 < mu ≤ 1, not {mu}.")
    dressing = function in solution._names_of("dressing")
    Z = solution[function](mu) * (1.0 if dressing else mu**2)
    if not Z > 0:
        raise InputError(
            f"{function} is not positive at mu = {mu:g}, so it cannot be renormalized."
        )
    return Renormalized(solution[function], mu, Z)


@dataclass(frozen=True)
class Collapse:
    """f(P/Λ, g) = K f(P/Λ′, g′), with f = p² D and `ratio` = Λ/Λ′. `rms` is the misfit in ln D."""

    ratio: Fitted
    K: Fitted
    rms: float


def collapse(
    solution: Solution,
    reference: Solution,
    function: str = "D",
    window: Sequence[float] = (0.1, 1.0),
) -> Collapse:
    """Shift a propagator onto that of `reference` in a log-log plot.

    The window is in units of the lower of the two cutoffs, where both solutions exist.
    """
    own, other = propagator_of(solution, function), propagator_of(reference, function)

    def fit(window: Window) -> tuple[float, float, float]:
        points = log_points(window)

        def mismatch(log_ratio: Array | float) -> Array:
            p = points * np.exp(-np.maximum(log_ratio, 0))
            p_reference = points * np.exp(np.minimum(log_ratio, 0))
            ratio = p**2 * own(p) / (p_reference**2 * other(p_reference))
            return np.log(ratio)

        trials = np.linspace(-1, 1, 41) * np.log(_WIDEST_RATIO)
        costs = dict(zip(trials, mismatch(trials[:, None]).var(axis=1), strict=True))
        best = minimize(lambda x: float(mismatch(x).var()), trials, costs.__getitem__)
        left = mismatch(best)
        return np.exp(best), np.exp(left.mean()), left.std()

    ratio, K, rms = over_windows(fit, check_window(window))
    return Collapse(ratio, K, rms.value)
