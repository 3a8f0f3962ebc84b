"""One solution laid over the tables: the best normalizations and, if it is free, the best cutoff.

Neither needs a new solution, so they are fitted anew at each trial point of a search.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ...runtime import Solution
from ...runtime._numerics.grid import Array
from .._fitted import minimize
from .._functions import lowest_momentum
from .datasets import Points, Target

_WIDEST = 1000.0  # the cutoff is sought up to this many times the highest momentum
_STEP = 1e-6  # in ln Λ


@dataclass(frozen=True)
class Alignment:
    """`Z` has a factor for each table. `bound` is "lower" or "upper" if a free Λ ended on one."""

    cutoff_GeV: float
    Z: tuple[float, ...]
    free: bool
    bound: str | None = None


def in_GeV(solution: Solution, target: Target, P: ArrayLike, cutoff_GeV: float) -> Array:
    """A function at momenta in GeV and in the matching power of GeV, with Z = 1."""
    share = np.asarray(P, dtype=float) / cutoff_GeV
    share = np.where(np.abs(share - 1) < 1e-12, 1.0, share)
    values = solution[target.name](share * solution._cutoff)
    values = values * (cutoff_GeV / solution._cutoff) ** target.dimension
    return 1 / values if target.inverse else values


def residuals(solution: Solution, tables: Sequence[Points], alignment: Alignment) -> list[Array]:
    """Of each table: data less fit, over the errors if there are any."""
    return [
        _residual(x, Z * in_GeV(solution, x.target, x.used.p, alignment.cutoff_GeV))
        for x, Z in zip(tables, alignment.Z, strict=True)
    ]


def _residual(points: Points, model: Array) -> Array:
    used = points.used
    if points.linear and used.err is not None:
        return (used.D - model) / used.err
    with np.errstate(all="ignore"):
        return points.weights * np.log(used.D / model)


def align(solution: Solution, tables: Sequence[Points], cutoff_GeV: float | None) -> Alignment:
    """With no cutoff given it is fitted. It may not fall below the data, or it would lose some."""
    if cutoff_GeV is not None:
        check_cutoff(tables, cutoff_GeV)
        _check_reach(solution, tables, cutoff_GeV)
        return Alignment(cutoff_GeV, _normalized(solution, tables, cutoff_GeV)[0], free=False)
    top = max(x.used.p.max() for x in tables)
    _check_reach(solution, tables, top)
    bottom = min(x.used.p[x.used.p > 0].min() for x in tables)
    lowest = lowest_momentum(solution) / solution._cutoff * 1.001
    widest = math.log(max(1.0, min(_WIDEST, bottom / top / lowest)) if lowest else _WIDEST)
    few = [x.thinned(2000) for x in tables]
    best = minimize(
        lambda x: _normalized(solution, tables, top * math.exp(x))[1],
        np.linspace(0, widest, 60),
        lambda x: _normalized(solution, few, top * math.exp(x))[1],
    )
    ends = {"lower": 0.0, "upper": widest}
    bound = next((name for name, x in ends.items() if abs(best - x) < 1e-6), None)
    cutoff = top * math.exp(best)
    return Alignment(cutoff, _normalized(solution, tables, cutoff)[0], True, bound)


def check_cutoff(tables: Sequence[Points], cutoff_GeV: float) -> None:
    if (top := max(x.used.p.max() for x in tables)) > cutoff_GeV * (1 + 1e-12):
        raise InputError(
            f"The window holds points up to {top:g} GeV, past the cutoff of {cutoff_GeV:g} GeV. "
            "Narrow the window, or raise the cutoff."
        )


def _check_reach(solution: Solution, tables: Sequence[Points], cutoff_GeV: float) -> None:
    lowest = lowest_momentum(solution) * cutoff_GeV / solution._cutoff
    for x in tables:
        p, label = x.used.p, x.target.label
        if ((p > 0) & (p < lowest)).any():
            raise InputError(
                f"This solution is given only from {lowest:g} GeV up, and the window of "
                f"{x.data.name} holds lower points. Start it there."
            )
        model = in_GeV(solution, x.target, p, cutoff_GeV)
        if len(bad := np.flatnonzero(~np.isfinite(_residual(x, model)))):
            raise InputError(
                f"The solution has {label} = {model[bad[0]]:g} at p = {p[bad[0]]:g} GeV, which no "
                f"factor brings to the point of {x.data.name}. Choose other parameters, or leave "
                "that point out of the window."
            )


def _normalized(
    solution: Solution, tables: Sequence[Points], cutoff_GeV: float
) -> tuple[tuple[float, ...], float]:
    """The best factors, and the χ² that is left."""
    factors, chi2 = [], 0.0
    for x in tables:
        left = _residual(x, in_GeV(solution, x.target, x.used.p, cutoff_GeV))
        log_Z = float(x.weights @ left / (x.weights @ x.weights)) if x.target.normalized else 0.0
        factors.append(float(np.exp(log_Z)))
        chi2 += float(np.square(left - log_Z * x.weights).sum())
    return tuple(factors), chi2 if math.isfinite(chi2) else math.inf


def own_derivatives(solution: Solution, tables: Sequence[Points], alignment: Alignment) -> Array:
    """Of the residuals [point, unknown], by ln Z of each table that has one, and then by ln Λ."""
    columns = [
        np.concatenate([-y.weights * (i == j) for j, y in enumerate(tables)])
        for i, x in enumerate(tables)
        if x.target.normalized
    ]
    here = np.concatenate(residuals(solution, tables, alignment))
    if alignment.free:
        moved = replace(alignment, cutoff_GeV=alignment.cutoff_GeV * math.exp(_STEP))
        columns.append((np.concatenate(residuals(solution, tables, moved)) - here) / _STEP)
    return np.array(columns).reshape(len(columns), len(here)).T


def misfit(solution: Solution, points: Points, Z: float, cutoff_GeV: float) -> Array:
    """ln(data/fit), where there is one."""
    with np.errstate(all="ignore"):
        model = Z * in_GeV(solution, points.target, points.used.p, cutoff_GeV)
        logarithms = np.log(points.used.D / model)
    return logarithms[np.isfinite(logarithms)]
