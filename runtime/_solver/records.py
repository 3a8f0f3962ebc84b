"""Solutions as plain records that hold all they need, so that they outlive their kernels."""

from collections.abc import Iterator
from typing import Any

from ... import __version__
from .._inputs import Settings
from .._model import Model
from .._numerics.grid import Array, Grid, Mask
from .._results.solution import Solution
from .batch import Batch
from .schemes import Equation, equations, second_order


def share_keys(model: Model) -> list[tuple[str, str]]:
    """Each graph with each projection that is integrated."""
    return [(label, name) for label, graph in model.graphs.items() for name in graph.integrals]


def ansatz(model: Model) -> str:
    """Which functions were varied, in words."""
    name, first = next(iter(model.propagators.items()))
    if first.part == "transverse":
        other = next(n for n, x in model.propagators.items() if x.part == "longitudinal")
        return f"split: {name} (transverse) and {other} (longitudinal) are varied separately"
    if "transverse" in model.fields[first.field].parts:
        return f"tied: the whole tensor is delta_mu_nu {name}"
    return f"scalar, with the trial functions {', '.join(model.propagators)}"


def build_solutions(
    batch: Batch,
    settings: Settings,
    grid: Grid,
    shares: Array,
    massless: Mask,
    error: Array,
    residual: Array,
) -> Iterator[Solution]:
    model, keys = batch.model, share_keys(batch.model)
    own, dyson = equations(model, settings.scheme), second_order(model, settings.scheme)
    fields = {
        name: {"ghost": x.ghost, "projections": x.projections} for name, x in model.fields.items()
    }
    graphs = {
        label: {"field": x.field, "order": x.order}
        for label, x in model.graphs.items()
        if x.integrals
    }
    common = {
        name: {
            "field": x.field,
            "dressing": x.dressing,
            "equation": _terms(own[name]),
            "second_order": _terms(dyson[name]) if name in dyson else None,
        }
        for name, x in model.propagators.items()
    }
    free = {name: batch.free_coefficients(name).tolist() for name in common}
    for i, point in enumerate(batch.points):
        propagators = {
            name: record
            | {
                "weight": float(batch.weight(name)[i, 0]),
                "free_inverse": free[name][i],
                "massless": name in batch.varied and bool(massless[i, batch.varied.index(name)]),
            }
            for name, record in common.items()
        }
        yield Solution(
            theory=model.name,
            ansatz=ansatz(model),
            parameters=dict(point),
            scheme=settings.scheme,
            regulator=settings.regulator,
            tol=settings.tol,
            error=float(error[i]),
            residual=float(residual[i]),
            kernel_hash=model.sha256,
            version=__version__,
            _layout={"fields": fields, "graphs": graphs, "propagators": propagators},
            _grid=grid,
            _shares=dict(zip(keys, shares[i].copy(), strict=True)),
        )


def _terms(equation: Equation) -> dict[str, list[list[Any]]]:
    return {
        "resummed": [[*key, weight] for key, weight in equation.resummed.items()],
        "expanded": [[*key, weight] for key, weight in equation.expanded.items()],
    }
