"""The Schwinger function Δ(t) = (1/π) ∫ dp cos(p t) D(p), and its first zero.

The integral runs to infinity, so D is continued past the cutoff. On each panel it is a series of
Legendre polynomials, whose transforms are spherical Bessel functions at any t.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ..._errors import InputError
from ...runtime import Solution
from ...runtime._numerics.grid import Array, gauss_on_panels
from .._functions import lowest_momentum, record_of, sibling, vanishes
from .estimate import Estimate, absolute_error, panels, root

_FARTHEST = 1e12  # of the integral, over the cutoff
_BLEND = 0.5  # of the cutoff: from here up, D gives way smoothly to its continuation
_NODES = 16  # on each panel
_CHUNK = 200  # times that are transformed together


@dataclass(frozen=True)
class SchwingerFunction:
    """Call it with times, in the inverse unit of the momenta. `error(t)` is the absolute error."""

    edges: Array
    series: Array  # [panel, degree], of the integrand
    doubt: Array  # the same, of what another continuation past the cutoff would add
    noise: float  # from the solution's own error, at any time

    def __call__(self, t: ArrayLike) -> Any:
        return _transform(self.edges, self.series, _times(t)).real[()]

    def error(self, t: ArrayLike) -> Any:
        # The doubt has nodes in t, which times on either side bridge.
        near = np.multiply.outer(_times(t), [0.75, 1.0, 1.3])
        return (self.noise + 2 * np.abs(_transform(self.edges, self.doubt, near)).max(axis=-1))[()]

    @cached_property
    def first_zero(self) -> Estimate | None:
        """Where it first changes sign, or None if it never passes zero by more than its error."""
        low, high = 0.1 * _FARTHEST / self.edges[-1], 10 / self.edges[1]
        t = np.geomspace(low, high, math.ceil(40 * math.log10(high / low)))
        values, errors = self(t), self.error(t)
        signs = np.where(np.abs(values) > errors, np.sign(values), 0)
        sure = np.flatnonzero(signs)
        if not (changes := np.flatnonzero(np.diff(signs[sure]))).size:
            return None
        before, after = t[sure[changes[0] : changes[0] + 2]]
        zero = root(self, before, after)
        slope = np.diff(self(zero * np.array([0.999, 1.001])))[0] / (0.002 * zero)
        return Estimate(zero, min(self.error(zero) / abs(slope), after - before))


def schwinger_function(solution: Solution, function: str | None = None) -> SchwingerFunction:
    """Of a boson's propagator, or of a fermion's σ_S or σ_V. By default it is of the first."""
    name = _checked(solution, function)
    D, cutoff = solution[name], solution._cutoff
    power, doubt_under = _infrared_power(solution, name)
    inside = np.union1d(panels(solution), cutoff * np.linspace(_BLEND, 1, 9))
    above = cutoff * np.geomspace(1, _FARTHEST, 70)[1:]
    under = inside[0] * np.geomspace(1e-12, 1, 41)[:-1] if lowest_momentum(solution) else []
    edges = np.concatenate([[0.0], under, inside, above])
    p, w = gauss_on_panels(edges, _NODES)
    held = np.clip(p, lowest_momentum(solution), cutoff)
    own = D(held) * np.minimum(p / held, 1) ** power
    pole, plain = _continuations(np.maximum(p / cutoff, _BLEND), D(_BLEND * cutoff), D(cutoff))
    share = _smooth_step((p / cutoff - _BLEND) / (1 - _BLEND))
    values = (1 - share) * own + share * pole
    other = np.where(p < cutoff, own, plain)
    noise = (w * absolute_error(solution, name, held))[p < cutoff].sum() + doubt_under
    series = _series(values)
    noise += (np.abs(series[:, -2:]).sum(axis=1) * np.diff(edges)).sum()
    return SchwingerFunction(edges, series, _series(other - values), noise / math.pi)


def _checked(solution: Solution, name: str | None) -> str:
    known = solution._names_of("propagator", "sigma_S", "sigma_V")
    if name is None:
        ordered = sorted(known, key=lambda x: record_of(solution, x).role == "sigma_V")
        name = next((x for x in ordered if not vanishes(solution, x)), "")
    functions = solution._content.layout.functions
    if name not in functions or functions[name].role not in ("propagator", "sigma_S", "sigma_V"):
        kind = "fermion's propagator has two parts" if sibling(solution, name, "A") else ""
        raise InputError(
            f"{name!r} is {'not one function: a ' + kind if kind else 'no solved propagator'}. "
            f"Choose from: {', '.join(known)}."
        )
    return name


def _infrared_power(solution: Solution, name: str) -> tuple[float, float]:
    """The power of p that continues D under the lowest momentum, and the error of its integral."""
    D, low = solution[name], lowest_momentum(solution)
    if not low and math.isfinite(D(0.0)) or vanishes(solution, name):
        return 0.0, 0.0
    power, next_one = np.diff(np.log2(np.abs(D(low * 2.0 ** np.arange(3))))) if low else (-2, -2)
    if not power > -0.9:
        raise InputError(
            f"{name} is as singular as 1/p or more at p = 0, as a massless propagator is, so its "
            "Schwinger function diverges."
        )
    unsure = 10 * abs(power - next_one) + 1e-12 ** (1 + power) + solution.error
    return float(power), float(low * abs(D(low)) * unsure / (1 + power) ** 2)


def _continuations(x: Array, inner: float, outer: float) -> tuple[Array, Array]:
    """Two curves in x = p/Λ through D at `_BLEND` and at 1: 1/(a + b x²)^n, and a power of x."""
    if not inner * outer > 0 or abs(outer) >= abs(inner):
        return outer * np.minimum(x**-2, 1), 0 * x
    fall = math.log(inner / outer) / math.log(1 / _BLEND)
    n = max(1, round(fall / 2))
    b = (1 - (outer / inner) ** (1 / n)) / (1 - _BLEND**2)
    return outer * (1 + b * (x**2 - 1)) ** -float(n), outer * x ** -max(fall, 1.5)


def _smooth_step(x: Array) -> Array:
    """From 0 at x = 0 to 1 at x = 1, with all its derivatives zero at both."""
    x = np.clip(x, 1e-3, 1 - 1e-3)
    return (1 + np.tanh(1 / (1 - x) - 1 / x)) / 2


def _series(values: Array) -> Array:
    """From values at Gauss's nodes [panel, node] to Legendre coefficients."""
    count = values.shape[1]
    return values @ np.linalg.inv(legendre.legvander(legendre.leggauss(count)[0], count - 1)).T


def _times(t: ArrayLike) -> Array:
    try:
        times = np.abs(np.asarray(t, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"Times must be real numbers, not {t!r}.") from None
    if not np.isfinite(times).all():
        raise InputError("Times must be finite.")
    return times


def _transform(edges: Array, series: Array, times: Array) -> Any:
    """(1/π) ∫ dp exp(i p t) × the series, in the shape of the times."""
    from scipy.special import spherical_jn

    used, n = series.any(axis=1), np.arange(series.shape[1])
    middle, half = ((edges[1:] + edges[:-1]) / 2)[used], (np.diff(edges) / 2)[used]
    weighted = 2 * half[:, None] * series[used] * 1j**n / math.pi
    flat, result = times.ravel(), np.empty(times.size, dtype=complex)
    for start in range(0, len(flat), _CHUNK):
        some = flat[start : start + _CHUNK, None]
        sums = (spherical_jn(n, (some * half)[..., None]) * weighted).sum(axis=2)
        result[start : start + _CHUNK] = (sums * np.exp(1j * some * middle)).sum(axis=1)
    return result.reshape(np.shape(times))
