"""The parts of a solution's layout that all schemes share."""

from collections.abc import Collection, Iterable, Mapping

from .._model.records import Model, Propagator
from .._results.formulas import P2, Formula, curve
from .._results.records import Function, Layout

FIRST_ORDER = ("tadpole",)
SECOND_ORDER = ("bubble", "sunset", "insertion", "double tadpole")


def ansatz(model: Model) -> str:
    """Which functions were varied, in words."""
    name, first = next(iter(model.propagators.items()))
    if first.part == "transverse":
        other = next(n for n, x in model.propagators.items() if x.part == "longitudinal")
        return f"split: {name} (transverse) and {other} (longitudinal) are varied separately"
    if model.fields[first.field].kind == "vector":
        return f"tied: the whole tensor is delta_mu_nu {name}"
    return f"scalar, with the trial functions {', '.join(model.propagators)}"


def propagator_functions(
    model: Model, propagator: Propagator, value: Formula, massless: bool, order: int = 1
) -> dict[str, Function]:
    """A propagator and its dressing function. For a massless one, `value` is the latter."""
    kind, name, mark = model.fields[propagator.field].kind, propagator.name, "2" * (order == 2)
    plain, dressing = (value / P2, value) if massless else (value, value * P2)
    ghost = kind == "ghost"  # it is known by its dressing function
    functions = {name + mark: Function(plain, "propagator", kind, name, order, not ghost)}
    if propagator.dressing:
        listed = ghost or order == 1
        functions[propagator.dressing + mark] = Function(
            dressing, "dressing", kind, name, order, listed
        )
    return functions


def make_layout(
    model: Model,
    propagators: Mapping[str, Function],
    labels: Collection[str],
    soft: Collection[str],
) -> Layout:
    """Add the shares of the graphs `labels`, their sums and M² to a scheme's propagators.

    The self-energies of the fields in `soft` may vanish like p².
    """

    def share(field: str, name: str, graphs: Iterable[str]) -> Formula:
        weights = model.fields[field].projections[name].items()
        terms = {(label, basis): weight for label in graphs for basis, weight in weights}
        return curve(terms, soft=field in soft)

    taken = {label: x for label, x in model.graphs.items() if label in labels}
    functions = dict(propagators)
    for name, field in model.fields.items():
        second = [label for label, x in taken.items() if (x.field, x.order) == (name, 2)]
        for x in field.projections:
            functions[x] = Function(share(name, x, second), "self-energy", field.kind, name)
    graphs = {
        label: {x: share(graph.field, x, [label]) for x in model.fields[graph.field].projections}
        for label, graph in taken.items()
    }
    first = next(iter(model.propagators.values()))
    tadpoles = model.self_energy(first.field, first.part, FIRST_ORDER)
    return Layout(functions, graphs, -curve(tadpoles, soft=first.field in soft))
