"""Single graphs on the user's own propagators."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, unknown
from .._files import PathLike
from ._evaluation.adoption import adopt_all
from ._evaluation.integration import integrate_graph
from ._evaluation.propagators import Given
from ._inputs import complete_parameters, given, number, read_request
from ._model import Model, load_model
from ._model.records import present
from ._numerics.features.factors import Step, Structure, VertexFactors
from ._numerics.grid import Array
from ._numerics.loops import Integral
from ._numerics.threads import single_threaded
from ._results.momenta import momenta
from ._solver.batch import Batch

HIGHEST_MOMENTUM = 1e6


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
        records = [*_form_factors(model, graph, propagators), *_peaked(integrals, functions)]
        value, error = integrate_graph(
            model, records, integrals, functions, point, at.ravel(), settings
        )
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


def _form_factors(model: Model, graph: str, supplied: Collection[str]) -> list[VertexFactors]:
    """Those of a graph, but not of a given propagator that the caller replaces."""
    replaced = {
        name
        for name, x in model.propagators.items()
        if any(label in supplied for label in x.spinor or (name, x.dressing))
    }
    return [x for x in model.vertex_factors if graph in x.graphs and x.given not in replaced]


def _peaked(
    integrals: Sequence[Integral], functions: Mapping[str, Given]
) -> Iterator[VertexFactors]:
    """The caller's tables that have narrow peaks, as form factors in the momenta of their lines."""
    loops = [loop for x in integrals for loop in x.loop.inside_out()]
    lines = [(x, "k") for loop in loops for x in loop.at_k] + [(x.at_q, "q") for x in loops]
    found = {
        (peaks, momentum): name
        for name, momentum in lines
        if isinstance(name, str)
        for peaks in functions[name].peaks
    }
    for (peaks, momentum), name in found.items():
        square = Step.read("variable", momentum), Step.read("mul", 0, 0)
        steps = *square, Step("call", (1,), peaks=peaks), Step.read("number", 1.0)
        yield VertexFactors(f"table of {name}", name, (), steps, (Structure(0, ((3, 2),)),))
