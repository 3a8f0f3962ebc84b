"""Multiplicative renormalization, and the collapse of solutions at different couplings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ._fitted import Fitted, Window, check_window, log_points, minimize, over_windows
from ._functions import lowest_momentum, propagator_of, record_of, sibling

_WIDEST_RATIO = 1000.0


@dataclass(frozen=True)
class Renormalized:
    """A bare function over `Z`. Call it with momenta in the solution's unit."""

    bare: Callable[[ArrayLike], Any]
    mu: float
    Z: float

    def __call__(self, p: ArrayLike) -> Any:
        return self.bare(p) / self.Z


def renormalize(solution: Solution, mu: float, function: str = "D") -> Renormalized:
    """Rescale a propagator to 1/μ² at p = μ, a dressing function to 1, or a fermion to A(μ) = 1."""
    if not 0 < mu <= (cutoff := solution._cutoff):
        unit = "units of the cutoff" if cutoff == 1 else "the cutoff's unit"
        raise InputError(f"mu is in {unit} and needs 0 < mu ≤ {cutoff:g}, not {mu}.")
    record = record_of(solution, function)
    if record.role == "self-energy":
        raise InputError(f"{function} is a self-energy, which no factor renormalizes.")
    if record.kind == "dirac":
        A = solution[sibling(solution, record.of, "A", record.order) or ""](mu)
        Z = A ** {"A": 1, "B": 1, "M": 0}.get(record.role, -1)
    else:
        Z = solution[function](mu) * (1.0 if record.role == "dressing" else mu**2)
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

    The window is in units of the lower of the two cutoffs, where both solutions exist. Each
    solution's momenta are taken over its own cutoff, whatever their unit.
    """
    own, other = propagator_of(solution, function), propagator_of(reference, function)

    def fit(window: Window) -> tuple[float, float, float]:
        points = log_points(window)
        # How far each can be shifted before the window falls under its lowest momentum.
        up, down = (
            np.log(
                window[0] / max(lowest_momentum(x) / x._cutoff * 1.001, window[0] / _WIDEST_RATIO)
            )
            for x in (solution, reference)
        )
        if min(up, down) < 0:
            raise InputError("The window starts under the lowest momentum that a solution gives.")

        def mismatch(log_ratio: Array | float) -> Array:
            p = solution._cutoff * points * np.exp(-np.maximum(log_ratio, 0))
            p_reference = reference._cutoff * points * np.exp(np.minimum(log_ratio, 0))
            ratio = p**2 * own(p) / (p_reference**2 * other(p_reference))
            return np.log(ratio)

        trials = np.linspace(-down, up, 41)
        costs = dict(zip(trials, mismatch(trials[:, None]).var(axis=1), strict=True))
        best = minimize(lambda x: float(mismatch(x).var()), trials, costs.__getitem__)
        left = mismatch(best)
        return np.exp(best), np.exp(left.mean()), left.std()

    ratio, K, rms = over_windows(fit, check_window(window))
    return Collapse(ratio, K, rms.value)
