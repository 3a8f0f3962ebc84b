"""Single graphs on the user's own propagators."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from math import copysign
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConvergenceError, InputError, unknown
from .._files import PathLike
from ._adoption import adopt_all
from ._inputs import complete_parameters, given, number, read_request
from ._model import Model, load_model
from ._model.records import present
from ._numerics.adaptive import AdaptivePath
from ._numerics.direct import PlainPath
from ._numerics.factors import BoundFactors, VertexFactors
from ._numerics.grid import Array
from ._numerics.lines import Span
from ._numerics.loops import Function, Integral
from ._numerics.resolution import RUNGS, depth_for, first_rung, resolution
from ._numerics.threads import single_threaded
from ._propagators import Given
from ._results.momenta import momenta
from ._solver.batch import Batch
from ._solver.form_factors import judge_form_factors
from ._solver.scheme import Settings

HIGHEST_MOMENTUM = 1e6
_ROUNDING = 2e-15  # of a sum, over the sum of its terms' sizes


class Estimate(NamedTuple):
    """A result and its absolute error, each with the shape of the momenta."""

    value: Array
    error: Array


@single_threaded()
def evaluate(
    graph: str,
    projection: str,
    p: ArrayLike,
    propagators: Mapping[str, object],
    /,
    *,
    g: float | None = None,
    N: int | None = None,
    xi: float | None = None,
    regulator: str = "loop",
    tol: float = 1e-6,
    kernels: PathLike | None = None,
    **parameters: float,
) -> Estimate:
    """One projection of one graph at the momenta `p`.

    `propagators` maps the name of a propagator ("D") or of its dressing function ("chi"), or a
    fermion's "A" and "B", to a function of p or to a table (p, values). The quadrature is refined
    until its error is under `tol` times the integral of the integrand's absolute value. A table's
    own error is added.
    """
    model = load_model(kernels, covariant=xi is not None)
    values = given(g=g, N=N, xi=xi) | parameters
    factors = {x: number(x, values.pop(x, 1.0)) for x in model.factors}
    settings, values = read_request(model, None, regulator, tol, values)
    point = complete_parameters(model, values)
    if graph not in model.graphs:
        raise unknown("graph", graph, model.graphs)
    projections = model.fields[model.graphs[graph].field].projections
    if projection not in projections:
        raise unknown("projection", projection, projections)
    at = momenta(p, settings.cutoff, HIGHEST_MOMENTUM)
    if model.graphs[graph].shape == "bubble" and (at < model.smallest_momentum).any():
        raise InputError(
            f"Below p = {model.smallest_momentum:g}, a form factor of this theory is 0/0 to "
            "rounding. Ask for larger momenta, or write it without the cancellation."
        )
    batch = Batch(model, [point])
    functions = adopt_all(batch, propagators, settings.cutoff)
    if model.graphs[graph].shape == "tree":
        value, error = _tree(batch, graph, projections[projection], functions, at.ravel())
    else:
        integrals = [
            Integral(share * weight, coupling, loop)
            for basis, share in projections[projection].items()
            for weight, coupling, loop in model.graphs[graph].integrals[basis]
        ]
        integrals = present(integrals, {*batch.lines, *functions})
        loops = [loop for x in integrals for loop in x.loop.inside_out()]
        called = (model.truncation.calls.get(loop.kernel, ()) for loop in loops)
        _require({name for x in integrals for name in x.loop.names}.union(*called), functions)
        point |= factors
        records = _form_factors(model, graph, propagators)
        value, error = _integrate(model, records, integrals, functions, point, at.ravel(), settings)
    return Estimate(value.reshape(at.shape)[()], error.reshape(at.shape)[()])


def _require(needed: set[str], functions: Mapping[str, Given]) -> None:
    if absent := sorted(needed - set(functions)):
        raise InputError(f"The graph also needs the propagator {' and '.join(absent)}.")


def _tree(
    batch: Batch, graph: str, shares: Mapping[str, float], functions: Mapping[str, Given], p: Array
) -> tuple[Array, Array]:
    """The two-point vertex D⁻¹ − D₀⁻¹. One function for the whole tensor is in all its parts."""
    of = batch.model.graphs[graph].field
    field = batch.model.fields[of]
    totals, p = np.zeros((2, len(p))), np.maximum(p, 1e-30)
    for propagator in (x for x in batch.model.propagators.values() if x.field == of):
        name, whole = propagator.name, propagator.part == "whole"
        for i, part in enumerate(propagator.parts):
            if not (whole or field.parts[part] in shares) or propagator.given:
                continue
            if propagator not in batch.varied:
                raise InputError(f"This projection is infinite, since the free {name} vanishes.")
            name = propagator.spinor[i] if propagator.spinor else name
            _require({name}, functions)
            share = sum(shares.values()) if whole else shares[field.parts[part]]
            form = batch.free_form(propagator)
            free = form.inverse_at(p)[0, i] / form.weight_at(p)[0]
            values = np.stack([functions[name].smooth(p), functions[name].rough(p)])
            totals += field.sign * share * ((values if propagator.spinor else 1 / values) - free)
    return totals[0], np.abs(totals[0] - totals[1])


def _in_cutoff_units(function: Function, cutoff: float, p: Array) -> Array:
    return function(cutoff * p)


def _form_factors(model: Model, graph: str, supplied: Collection[str]) -> list[VertexFactors]:
    """Those of a graph, but not of a given propagator that the caller replaces."""
    replaced = {
        name
        for name, x in model.propagators.items()
        if any(label in supplied for label in x.spinor or (name, x.dressing))
    }
    return [x for x in model.vertex_factors if graph in x.graphs and x.given not in replaced]


def _lightest(p: Array, cutoff: float) -> float:
    """The smallest scale that the nodes must resolve, over the cutoff."""
    return float(max(p[p > 0].min(initial=1e-3 * min(cutoff, 1)) / cutoff, 1e-12))


def _integrate(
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
