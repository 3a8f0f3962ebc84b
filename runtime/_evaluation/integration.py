"""The integrals of one graph to a tolerance, on the nodes that its form factors need."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import copysign

import numpy as np

from ..._errors import ConvergenceError, InputError
from .._model import Model
from .._numerics.direct import PlainPath
from .._numerics.features.adaptive import AdaptivePath
from .._numerics.features.factors import BoundFactors, VertexFactors
from .._numerics.features.lines import Span
from .._numerics.grid import Array
from .._numerics.loops import Function, Integral
from .._numerics.resolution import RUNGS, depth_for, first_rung, resolution
from .._solver.form_factors import judge_form_factors
from .._solver.scheme import Settings
from .propagators import Given

_ROUNDING = 2e-15  # of a sum, over the sum of its terms' sizes


def _in_cutoff_units(function: Function, cutoff: float, p: Array) -> Array:
    return function(cutoff * p)


def _lightest(p: Array, cutoff: float) -> float:
    """The smallest scale that the nodes must resolve, over the cutoff."""
    return float(max(p[p > 0].min(initial=1e-3 * min(cutoff, 1)) / cutoff, 1e-12))


def integrate_graph(
    model: Model,
    records: Sequence[VertexFactors],
    integrals: Sequence[Integral],
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    p: Array,
    settings: Settings,
) -> tuple[Array, Array]:
    """On the solver's nodes, unless a form factor needs nodes of its own."""
    if not len(p):
        return p, p
    cutoff, tol = settings.cutoff, settings.tol
    span = Span(0.03 * cutoff * _lightest(p, cutoff), cutoff, (p.min(), p.max()))
    verdict = judge_form_factors(model, point, span, tol, records)
    if not all(np.isfinite(coupling(point)) for _, coupling, _ in integrals):
        raise InputError(
            "A coupling of the graph is not finite. A propagator whose free form "
            "vanishes, as D_L does at xi = 0, must vanish too."
        )
    one_loop = all(isinstance(x.loop.at_q, str) for x in integrals)
    doubt = verdict.rounding if one_loop else verdict.doubt
    if doubt.error > tol:
        raise ConvergenceError(doubt.message(tol))
    if verdict.hidden.error <= tol:
        noise = _noise_of_zero(integrals, functions, point, p, settings)
        if noise is not None:
            return np.zeros(len(p)), noise
    adaptable = integrals and one_loop and any(x.variables for x in records)
    if adaptable and not p.all():
        _require_finite_at_rest(integrals, functions, point, settings)
    if not (adaptable and (verdict.rough or verdict.hidden.error > tol / 10)):
        try:
            value, size, error = _refine(integrals, functions, point, p, settings)
            return value, error + verdict.doubt.error * size
        except ConvergenceError:
            if not adaptable:
                raise
    value, size, error = _adapt(integrals, records, functions, point, p, settings)
    return value, error + verdict.rounding.error * size


def _require_finite_at_rest(
    integrals: Sequence[Integral],
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    settings: Settings,
) -> None:
    """A tiny p stands in for 0. It would cut off a power divergence, and give a number."""
    path = _plain_path(functions, point, np.zeros(1), settings, 0)
    (at_rest, nearby), (size, _) = abs(path.integrate(integrals, np.array([0.0, 1e-25])))
    if at_rest > max(10 * nearby, 1e-3 * size):
        raise ConvergenceError("The graph diverges at p = 0, since it grows like a power of 1/p.")


def _noise_of_zero(
    integrals: Sequence[Integral],
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    p: Array,
    settings: Settings,
) -> Array | None:
    """The rounding error, if the couplings cancel in the integrand, as N − 4/N does at N = 2."""
    if len({x.coupling for x in integrals}) < 2:
        return None
    path = _plain_path(functions, point, p, settings, 0)
    unsigned = [x._replace(weight=copysign(x.weight, x.coupling(point))) for x in integrals]
    size, gross = (path.integrate(x, p / settings.cutoff)[1] for x in (integrals, unsigned))
    return _ROUNDING * gross if gross.all() and (size <= _ROUNDING * gross).all() else None


def _plain_path(
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    p: Array,
    settings: Settings,
    rung: int,
    rough: bool = False,
) -> PlainPath:
    cutoff = settings.cutoff
    chosen = {name: x.rough if rough else x.smooth for name, x in functions.items()}
    scaled = {name: partial(_in_cutoff_units, x, cutoff) for name, x in chosen.items()}
    depth, reach = depth_for(_lightest(p, cutoff)), p.max(initial=0.0) / cutoff + 1 + 1e-9
    nodes = resolution(rung, depth, reach, cutoff)
    return PlainPath(scaled, {**chosen, **point}, nodes, settings.regulator == "lines")


def _adapt(
    integrals: Sequence[Integral],
    records: Sequence[VertexFactors],
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    p: Array,
    settings: Settings,
) -> Array:
    """The value, the integral of the integrand's absolute value and the error, at each of `p`."""
    with np.errstate(all="ignore"):
        vertices = [BoundFactors(x, point) for x in records]

    def run(at: float, rough: bool = False) -> Array:
        chosen = {name: x.rough if rough else x.smooth for name, x in functions.items()}
        cut = settings.regulator == "lines"
        path = AdaptivePath(chosen, {**chosen, **point}, vertices, cut, settings.cutoff)
        with np.errstate(all="ignore"):
            return path.integrate(integrals, at, settings.tol)

    results = []
    for at in p:
        value, size, error = run(at)
        if not error <= settings.tol * size < np.inf:
            reached = error / size if error < size else 1.0
            raise ConvergenceError(
                f"At p = {at:g} the integral is good to {reached:.1e} only, and "
                f"tol is {settings.tol:g}. A kink, a step or a narrow peak in a form factor or a "
                "propagator costs digits: loosen tol if that is enough. Else the graph may diverge."
            )
        if any(x.rough is not x.smooth for x in functions.values()):
            error += abs(run(at, rough=True)[0] - value)
        results.append((value, size, error))
    return np.array(results).T


def _refine(
    integrals: Sequence[Integral],
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    p: Array,
    settings: Settings,
) -> Array:
    """The same on fixed nodes, which are refined until two resolutions agree."""
    tol = settings.tol

    def run(rung: int, rough: bool = False) -> Array:
        path = _plain_path(functions, point, p, settings, rung, rough)
        return path.integrate(integrals, p / settings.cutoff)

    start = min(max(first_rung(tol), 2), RUNGS - 2)
    previous = run(start)[0]
    for rung in range(start + 1, RUNGS):
        value, size = run(rung)
        error = np.abs(value - previous) + 1e-14 * size
        if (error <= tol * size).all():
            if any(x.rough is not x.smooth for x in functions.values()):
                error += np.abs(run(rung, rough=True)[0] - value)
            return np.array([value, size, error])
        previous = value
    worst = np.argmax(error - tol * size)
    raise ConvergenceError(
        f"At p = {p[worst]:g} the integral is good to {error[worst] / size[worst]:.1e} "
        f"only, and tol "
        f"is {tol:g}. If a propagator is noisy or has kinks, loosen tol. Else the "
        f"graph may diverge."
    )
