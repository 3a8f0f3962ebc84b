"""The integrals of one graph to a tolerance, on the nodes that its form factors need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class _Task:
    """A sum of integrals over the caller's functions, at the momenta `p` [momentum]."""

    integrals: Sequence[Integral]
    functions: Mapping[str, Given]
    point: Mapping[str, float]
    p: Array
    settings: Settings

    @property
    def has_tables(self) -> bool:
        return any(x.rough is not x.smooth for x in self.functions.values())

    def chosen(self, rough: bool) -> dict[str, Function]:
        return {name: x.rough if rough else x.smooth for name, x in self.functions.items()}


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
    task = _Task(integrals, functions, point, p, settings)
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
        noise = _noise_of_zero(task)
        if noise is not None:
            return np.zeros(len(p)), noise
    adaptable = integrals and one_loop and any(x.variables for x in records)
    if adaptable and not p.all():
        _require_finite_at_rest(task)
    if not (adaptable and (verdict.rough or verdict.hidden.error > tol / 10)):
        try:
            value, size, error = _refine(task)
            return value, error + verdict.doubt.error * size
        except ConvergenceError:
            if not adaptable:
                raise
    value, size, error = _adapt(task, records)
    return value, error + verdict.rounding.error * size


def _require_finite_at_rest(task: _Task) -> None:
    """A tiny p stands in for 0. It would cut off a power divergence, and give a number."""
    path = _plain_path(replace(task, p=np.zeros(1)), 0)
    (at_rest, nearby), (size, _) = abs(path.integrate(task.integrals, np.array([0.0, 1e-25])))
    if at_rest > max(10 * nearby, 1e-3 * size):
        raise ConvergenceError("The graph diverges at p = 0, since it grows like a power of 1/p.")


def _noise_of_zero(task: _Task) -> Array | None:
    """The rounding error, if the couplings cancel in the integrand, as N − 4/N does at N = 2."""
    integrals, p = task.integrals, task.p / task.settings.cutoff
    if len({x.coupling for x in integrals}) < 2:
        return None
    path = _plain_path(task, 0)
    unsigned = [x._replace(weight=copysign(x.weight, x.coupling(task.point))) for x in integrals]
    size, gross = (path.integrate(x, p)[1] for x in (integrals, unsigned))
    return _ROUNDING * gross if gross.all() and (size <= _ROUNDING * gross).all() else None


def _plain_path(task: _Task, rung: int, rough: bool = False) -> PlainPath:
    p, cutoff, chosen = task.p, task.settings.cutoff, task.chosen(rough)
    scaled = {name: partial(_in_cutoff_units, x, cutoff) for name, x in chosen.items()}
    depth, reach = depth_for(_lightest(p, cutoff)), p.max(initial=0.0) / cutoff + 1 + 1e-9
    nodes = resolution(rung, depth, reach, cutoff)
    return PlainPath(scaled, {**chosen, **task.point}, nodes, task.settings.regulator == "lines")


def _adapt(task: _Task, records: Sequence[VertexFactors]) -> Array:
    """The value, the integral of the integrand's absolute value and the error, at each of `p`."""
    point, settings = task.point, task.settings
    with np.errstate(all="ignore"):
        vertices = [BoundFactors(x, point) for x in records]

    def run(at: float, rough: bool = False) -> Array:
        chosen = task.chosen(rough)
        cut = settings.regulator == "lines"
        path = AdaptivePath(chosen, {**chosen, **point}, vertices, cut, settings.cutoff)
        with np.errstate(all="ignore"):
            return path.integrate(task.integrals, at, settings.tol)

    results = []
    for at in task.p:
        value, size, error = run(at)
        if not error <= settings.tol * size < np.inf:
            reached = error / size if error < size else 1.0
            raise ConvergenceError(
                f"At p = {at:g} the integral is good to {reached:.1e} only, and "
                f"tol is {settings.tol:g}. A kink, a step or a narrow peak in a form factor or a "
                "propagator costs digits: loosen tol if that is enough. Else the graph may diverge."
            )
        if task.has_tables:
            error += abs(run(at, rough=True)[0] - value)
        results.append((value, size, error))
    return np.array(results).T


def _refine(task: _Task) -> Array:
    """The same on fixed nodes, which are refined until two resolutions agree."""
    p, tol = task.p, task.settings.tol

    def run(rung: int, rough: bool = False) -> Array:
        return _plain_path(task, rung, rough).integrate(task.integrals, p / task.settings.cutoff)

    start = min(max(first_rung(tol), 2), RUNGS - 2)
    previous = run(start)[0]
    for rung in range(start + 1, RUNGS):
        value, size = run(rung)
        error = np.abs(value - previous) + 1e-14 * size
        if (error <= tol * size).all():
            if task.has_tables:
                error += np.abs(run(rung, rough=True)[0] - value)
            return np.array([value, size, error])
        previous = value
    worst = np.argmax(error - tol * size)
    raise ConvergenceError(
        f"At p = {p[worst]:g} the integral is good to {error[worst] / size[worst]:.1e} "
        f"only, and tol is {tol:g}. If a propagator is noisy or has kinks, loosen tol. Else the "
        "graph may diverge."
    )
