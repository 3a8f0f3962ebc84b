"""The parts of a solution's layout that all schemes share."""

from collections.abc import Callable, Collection, Iterable, Mapping

from ..._remarks import one_point_remark, routing_remark
from ..._stamps import CUTOFF_OPTION
from .._model.records import Model, Propagator, Sum
from .._results.formulas import P2, ZERO, Formula
from .._results.records import SIGNED, About, Function, Layout, Role
from .scheme import Settings

FIRST_ORDER = ("tadpole",)
SECOND_ORDER = ("bubble", "sunset", "insertion", "double tadpole")


def ansatz(model: Model) -> str:
    """Which functions were varied, in words."""
    solved = model.solved
    name, first = solved[0].name, solved[0]
    along = [x.name for x in solved if (x.field, x.part) == (first.field, "longitudinal")]
    spinors = [f"{x.spinor.A} and {x.spinor.B} of {x.field}" for x in solved if x.spinor]
    scalars = [x.name for x in solved if not x.spinor]
    if first.part == "transverse" and along:
        parts = [f"split: {name} (transverse) and {along[0]} (longitudinal) are varied separately"]
    elif first.part in ("transverse", "longitudinal"):
        parts = [f"{first.part}: {name} multiplies the {first.part} projector"]
    elif model.fields[first.field].kind == "vector":
        parts = [f"tied: the whole tensor is delta_mu_nu {name}"]
    else:
        parts = [f"scalar, with the trial functions {', '.join(scalars)}"] if scalars else []
    given = ", ".join(x.name for x in model.propagators.values() if x.given)
    parts += [f"Dirac, with {', '.join(spinors)}"] if spinors else []
    return "; ".join([*parts, *[f"given: {given}"] * bool(given)])


def about(model: Model, settings: Settings) -> About:
    """What every scheme says of a solution."""
    notes = [*model.notes, *one_point_remark(model.one_point)]
    if settings.regulator == "loop":
        crossing = [x for x in model.graphs.values() if x.shape in ("bubble", "sunset")]
        # Among bosons the order of declaration decides, whatever their spin.
        kinds = {
            name: x.kind if x.kind in ("ghost", "dirac") else "boson"
            for name, x in model.fields.items()
        }
        notes += routing_remark(
            (x.field, [line for line in x.lines if kinds[line] == kind])
            for x in crossing
            for kind in dict.fromkeys(kinds.values())
        )
    key = cutoff_key(model) if {settings.cutoff, model.cutoff} != {1} else ""
    return About(
        tuple(model.vertices),
        tuple(notes),
        cutoff_key=key,
        fields={x.name: x.field for x in model.solved},
        colours={name: x.colours for name, x in model.fields.items() if x.colours},
        gauge=_gluon_and_ghost(model),
    )


def _gluon_and_ghost(model: Model) -> tuple[str, ...]:
    """The first solved propagators of a vector and a ghost that meet in a three-point vertex."""
    solved = [x for x in model.solved if x.part != "longitudinal"]
    vertices = [sorted(x) for x in model.vertices.values()]
    pairs = (
        (gluon.name, ghost.name)
        for gluon in solved
        for ghost in solved
        if (model.fields[gluon.field].kind, model.fields[ghost.field].kind) == ("vector", "ghost")
        and sorted([gluon.field, ghost.field, ghost.field]) in vertices
    )
    return next(pairs, ())


def cutoff_key(model: Model) -> str:
    """The cutoff's name among the inputs. A theory's own use of the word comes first."""
    taken = [y for x in model.propagators.values() for y in (x.name, x.dressing)]
    return CUTOFF_OPTION if "cutoff" in (*model.parameters, *taken) else "cutoff"


def spinor_functions(
    propagator: Propagator, A: Formula, B: Formula, order: int = 1
) -> dict[str, Function]:
    """The functions of a Dirac fermion. At second order they are A and B alone."""
    assert propagator.spinor
    norm = P2 * A * A + B * B
    formulas: dict[Role, Formula] = {"A": A, "B": B}
    if order == 1:
        formulas |= {"M": B / A, "sigma_V": A / norm, "sigma_S": B / norm}
    return {
        getattr(propagator.spinor, role) + "2" * (order == 2): Function(
            ZERO if B is ZERO and role in SIGNED else x, role, "dirac", propagator.name, order
        )
        for role, x in formulas.items()
    }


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
    interpolated: Callable[[str, Sum], Formula],
) -> Layout:
    """Add the shares of the graphs `labels`, their sums and M² to a scheme's propagators.

    `interpolated` gives the formula for a sum of one field's shares.
    """

    def share(field: str, name: str, graphs: Iterable[str]) -> Formula:
        weights = model.fields[field].projections[name].items()
        terms = {(label, basis): weight for label in graphs for basis, weight in weights}
        return interpolated(field, terms)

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
    tadpoles = {} if first.given else model.self_energy(first.field, first.part, FIRST_ORDER)
    return Layout(functions, graphs, -interpolated(first.field, tadpoles))
