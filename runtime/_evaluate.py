"""Single graphs on the user's own propagators."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConvergenceError, InputError, unknown
from .._files import PathLike
from ._inputs import complete_parameters, given, make_settings
from ._model import Model, load_model
from ._model.records import present
from ._numerics.direct import PlainPath
from ._numerics.grid import Array
from ._numerics.loops import Integral
from ._numerics.resolution import RUNGS, depth_for, first_rung, resolution
from ._propagators import Given, adopt
from ._results.momenta import momenta
from ._solver.batch import Batch

HIGHEST_MOMENTUM = 1e6


class Estimate(NamedTuple):
    """A result and its absolute error, each with the shape of the momenta."""

    value: Array
    error: Array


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
    """One projection of one graph at the momenta `p`, in units of the cutoff.

    `propagators` maps the name of a propagator ("D") or of its dressing function ("chi") to a
    function of p, or to a table (p, values). The quadrature is refined until its error is under
    `tol` times the integral of the integrand's absolute value. A table's own error is added.
    """
    make_settings("variance", regulator, tol)
    model = load_model(kernels, covariant=xi is not None)
    point = complete_parameters(model, given(g=g, N=N, xi=xi) | parameters)
    if graph not in model.graphs:
        raise unknown("graph", graph, model.graphs)
    projections = model.fields[model.graphs[graph].field].projections
    if projection not in projections:
        raise unknown("projection", projection, projections)
    at = momenta(p, HIGHEST_MOMENTUM)
    if model.graphs[graph].shape == "bubble" and (at < model.smallest_momentum).any():
        raise InputError(
            f"Below p = {model.smallest_momentum:g}, a form factor of this theory is 0/0 to "
            "rounding. Ask for larger momenta, or write it without the cancellation."
        )
    batch = Batch(model, [point])
    functions = _adopt_all(batch, propagators)
    if model.graphs[graph].shape == "tree":
        value, error = _tree(batch, graph, projections[projection], functions, at.ravel())
    else:
        integrals = [
            Integral(share * weight, coupling, loop)
            for basis, share in projections[projection].items()
            for weight, coupling, loop in model.graphs[graph].integrals[basis]
        ]
        integrals = present(integrals, {*batch.varied, *functions})
        _require({name for x in integrals for name in x.loop.names}, functions)
        if not all(np.isfinite(coupling(point)) for _, coupling, _ in integrals):
            raise InputError(
                f"A coupling of graph {graph} is not finite. A propagator whose free form "
                "vanishes, as D_L does at xi = 0, must vanish too."
            )
        value, error = _refine(integrals, functions, point, at.ravel(), regulator == "lines", tol)
    return Estimate(value.reshape(at.shape)[()], error.reshape(at.shape)[()])


def _adopt_all(batch: Batch, propagators: Mapping[str, object]) -> dict[str, Given]:
    model: Model = batch.model
    names = {name: (name, 0) for name in model.propagators}
    names |= {x.dressing: (name, 2) for name, x in model.propagators.items() if x.dressing}
    if not isinstance(propagators, Mapping):
        raise InputError(f"Give the propagators as a dict by name, from: {', '.join(names)}.")
    functions: dict[str, Given] = {}
    for label, value in propagators.items():
        if label not in names:
            raise unknown("propagator", label, names)
        name, power = names[label]
        if name in functions:
            raise InputError(f"Give {name} or its dressing function, not both.")
        function = adopt(label, value, power)
        if name in batch.varied or function.smooth(np.geomspace(0.01, 1, 9)).any():
            functions[name] = function
    return functions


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
    for name, propagator in batch.model.propagators.items():
        whole = propagator.part == "whole"
        if propagator.field == of and (whole or field.parts[propagator.part] in shares):
            if name not in batch.varied:
                raise InputError(f"This projection is infinite, since the free {name} vanishes.")
            _require({name}, functions)
            share = sum(shares.values()) if whole else shares[field.parts[propagator.part]]
            free = (batch.free_inverse(name, p) / batch.weight(name))[0]
            values = np.stack([functions[name].smooth(p), functions[name].rough(p)])
            totals += field.sign * share * (1 / values - free)
    return totals[0], np.abs(totals[0] - totals[1])


def _refine(
    integrals: Sequence[Integral],
    functions: Mapping[str, Given],
    point: Mapping[str, float],
    p: Array,
    cut: bool,
    tol: float,
) -> tuple[Array, Array]:
    depth = depth_for(max(p[p > 0].min(initial=1e-3), 1e-12))
    reach = p.max(initial=0.0) + 1 + 1e-9

    def run(rung: int, rough: bool = False) -> Array:
        chosen = {name: x.rough if rough else x.smooth for name, x in functions.items()}
        return PlainPath(chosen, point, resolution(rung, depth, reach), cut).integrate(integrals, p)

    start = min(max(first_rung(tol), 2), RUNGS - 2)
    previous = run(start)[0]
    for rung in range(start + 1, RUNGS):
        value, size = run(rung)
        error = np.abs(value - previous) + 1e-14 * size
        if (error <= tol * size).all():
            if any(x.rough is not x.smooth for x in functions.values()):
                error += np.abs(run(rung, rough=True)[0] - value)
            return value, error
        previous = value
    worst = np.argmax(error - tol * size)
    raise ConvergenceError(
        f"At p = {p[worst]:g} the integral is good to {error[worst] / size[worst]:.1e} "
        f"only, and tol "
        f"is {tol:g}. If a propagator is noisy or has kinks, loosen tol. Else the "
        f"graph may diverge."
    )
