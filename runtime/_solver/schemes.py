"""The equations of each scheme, for numbers of any shape.

Each trial function has the free form w/K. `first` and `second` are its projections of the
first- and second-order graphs, with the sign of D⁻¹ = D₀⁻¹ − Π.
"""

from dataclasses import dataclass
from typing import Any

from ..._errors import InputError
from .._model import Model


@dataclass(frozen=True)
class Equation:
    """D = Δ − Δ² Π, where Δ⁻¹ = D₀⁻¹ − Σ `resummed` and Π = Σ `expanded`.

    Both are weighted sums of projections of graphs.
    """

    resummed: dict[tuple[str, str], float]
    expanded: dict[tuple[str, str], float]


def trial_function(weight: Any, free_inverse: Any, resummed: Any, expanded: Any) -> Any:
    delta = weight / (free_inverse - weight * resummed)
    return delta * (1 - delta * expanded)


def equations(model: Model, scheme: str) -> dict[str, Equation]:
    """The equation of each trial function."""
    result = {}
    for name, propagator in model.propagators.items():
        first, second = (_graphs(model, propagator.field, propagator.part, n) for n in (1, 2))
        result[name] = Equation(first, second if scheme == "variance" else {})
    if scheme == "improved-gep":
        name = next(iter(model.propagators))
        result[name] = Equation(result[name].resummed | _ghost_loops(model, name), {})
    return result


def second_order(model: Model, scheme: str) -> dict[str, Equation]:
    """Dyson's equation for the transverse part of each field. At first order it is D's own."""
    own = equations(model, scheme)
    result = {}
    for name, propagator in model.propagators.items():
        if propagator.part != "longitudinal":
            field = propagator.field
            part = "transverse" if "transverse" in model.fields[field].parts else "whole"
            both = _graphs(model, field, part, 1) | _graphs(model, field, part, 2)
            result[name] = Equation(both, {}) if scheme == "variance" else own[name]
    return result


def _graphs(model: Model, field: str, part: str, order: int) -> dict[tuple[str, str], float]:
    record = model.fields[field]
    return {
        (label, record.parts[part]): record.sign
        for label, graph in model.graphs.items()
        if (graph.field, graph.order) == (field, order) and graph.shape != "tree"
    }


def _ghost_loops(model: Model, name: str) -> dict[tuple[str, str], float]:
    propagator = model.propagators[name]
    loops = {}
    if propagator.part == "whole" and "transverse" in model.fields[propagator.field].parts:
        loops = {
            key: sign
            for key, sign in _graphs(model, propagator.field, "transverse", 2).items()
            if model.graphs[key[0]].shape == "bubble"
            and all(model.fields[line].ghost for line in model.graphs[key[0]].lines)
        }
    if not loops:
        raise InputError(
            "The scheme improved-gep needs a vector field with a ghost loop and the tied ansatz "
            f"D_μν = δ_μν D, which the theory {model.name} lacks. Use variance or gep."
        )
    return loops
