"""The audit's parts that speak of the whole theory: conventions, rules and equations."""

from collections.abc import Iterator

from sympy import Add, Expr, Function, Symbol

from ..._sketch import vertex_sketch
from ...graphs._algebra.compact import product
from ...graphs._algebra.symbols import DIMENSION
from ...graphs._derivation.projection import self_energy
from ...graphs._derivation.steps import Derivation
from ...graphs._rules.fields import Field
from ...graphs._rules.records import Propagator
from ...graphs._rules.theory import Interaction, Theory
from .document import (
    Block,
    Heading,
    Name,
    Table,
    equation,
    joined,
    paragraph,
    projection_symbol,
    spans,
)
from .formulas import Math, math, symbol, word
from .graph import drawing, heading

_PROJECTORS = {
    "whole": "δ_{μν} ",
    "transverse": "(δ_{μν} − p_μ p_ν/p²) ",
    "longitudinal": "(p_μ p_ν/p²) ",
}


def conventions(theory: Theory) -> Iterator[Block]:
    yield Heading(spans("Conventions"), "conventions")
    yield paragraph(
        "",
        "Space is Euclidean, and the cutoff is 1. The external momentum is $p$ and "
        "the loop momenta "
        "are $k$ and $l$, with $q = p + k$ and $r = p + k + l$. The part of $k$ at right angles to "
        "$p$ has the square ",
        math(Symbol("kT2"), " = k² − (p·k)²/p²"),
        ". With $θ$ the angle between $p$ and $k$,",
    )
    yield equation(
        "∫_k = ",
        Math(r"\int_{|k|<1} \frac{d^4k}{(2\pi)^4}", "∫(|k|<1) d⁴k/(2π)⁴"),
        " = ",
        Math(
            r"\frac{1}{4\pi^3} \int_0^1 k^3\,dk \int_0^\pi \sin^2\theta\,d\theta",
            "1/(4π³) ∫ k³ dk ∫ sin²θ dθ",
        ),
    )
    yield paragraph(
        "",
        "The regulator ",
        Name("loop"),
        " cuts $k$ and $l$ alone, so the routing is part of the definition. The regulator ",
        Name("lines"),
        " sets every propagator to zero above the cutoff. A vertex $V$ is a "
        "derivative of the action, with all momenta flowing in. A self-energy enters as "
        "$D⁻¹ = D_0⁻¹ − Π$, and a ghost's is written $Σ = −Π$. The order of a graph is its number "
        "of vertices, the two-point vertex $D_0⁻¹ − D⁻¹$ among them.",
    )
    if any(field.adjoint for field in theory.fields):
        yield paragraph(
            "",
            "Colour is normalized by $f^{acd} f^{bcd} = N δ^{ab}$. Every self-energy is a "
            "multiple of $δ^{ab}$, which is left out.",
        )
    if any(field.kind.lorentz_indices for field in theory.fields):
        yield paragraph("", "In $d$ dimensions, a vector field's self-energy has the projections")
        yield equation("Π_{μν} = δ_{μν} Π′ + (p_μ p_ν/p²) Π″,\u2002 Π = Π_{μμ}/d = Π′ + Π″/d")
    if any(x.part != "whole" for x in theory.propagators):
        yield paragraph(
            "", "With split trial functions, those that are integrated are $Π_T$ and $Π_L$:"
        )
        yield equation("Π′ = Π_T,\u2002 Π″ = Π_L − Π_T,\u2002 Π = ((d − 1) Π_T + Π_L)/d")


def _at_p(propagator: Propagator) -> Expr:
    return Function(propagator.name)(Symbol("p"))


def propagator_rule(propagator: Propagator) -> Block:
    tensor = _PROJECTORS[propagator.part] if propagator.field.kind.lorentz_indices else ""
    color = "δ^{ab} " if propagator.field.adjoint else ""
    return equation(
        word(propagator.field.name),
        ":\u2002 ",
        color,
        tensor,
        _at_p(propagator),
        ",\u2002 ",
        symbol(propagator.name),
        "^{(0)} = ",
        propagator.free,
    )


def vertex_rule(interaction: Interaction) -> Iterator[Block]:
    legs = ", ".join(map(str, interaction.ends))
    yield paragraph("Vertex", Name(interaction.name), ", with the legs ", Name(legs), ":")
    yield vertex_sketch([end.field.style for end in interaction.ends])
    yield equation("V = ", interaction.expression)


def rules(theory: Theory) -> Iterator[Block]:
    yield Heading(spans("Feynman rules"), "rules")
    if theory.parameters:
        yield Table(
            (spans("parameter"), spans("symbol"), spans("default")),
            tuple(
                (spans(Name(x.name)), spans(symbol(x.name)), spans(math(f"{x.default:g}")))
                for x in theory.parameters
            ),
        )
    yield paragraph("Propagators", "Each trial function, and the free one that it replaces.")
    yield from map(propagator_rule, theory.propagators)
    yield paragraph(
        "", "Leg $i$ of a vertex has the momentum $p_i$ and the indices $a_i$ and $μ_i$."
    )
    for interaction in theory.interactions:
        yield from vertex_rule(interaction)


def tree_section(label: str, derivation: Derivation) -> Iterator[Block]:
    graph, theory = derivation.trees[label], derivation.theory
    energy = self_energy(graph.field, theory)
    yield heading(label, graph)
    yield drawing(graph)
    yield paragraph("", "It has no loop, and its symmetry factor is ", graph.factor, ".")
    for x in theory.propagators_of(graph.field):
        head = projection_symbol(energy.parts[x.part], label)
        yield equation(head, " = ", energy.sign * Add(1 / _at_p(x), -1 / x.free))


def _graph_sum(derivation: Derivation, field: Field, name: str, order: int) -> Math | None:
    found = [
        projection_symbol(name, label)
        for label, x in derivation.items()
        if (x.graph.field, len(x.graph.vertices)) == (field, order)
    ]
    return joined(found, " + ") if found else None


def equations(derivation: Derivation) -> Iterator[Block]:
    theory = derivation.theory
    yield Heading(spans("The equations that the solver iterates"), "equations")
    yield paragraph(
        "Stationary variance",
        "This is the default scheme. $Δ⁻¹$ is the free inverse propagator less the "
        "first-order loops, and "
        f"all graphs are taken at $d = {DIMENSION}$ with the trial functions on their lines.",
    )
    for x in theory.propagators:
        energy = self_energy(x.field, theory)
        name = energy.parts[x.part]
        first, second = (_graph_sum(derivation, x.field, name, order) for order in (1, 2))
        sign = " − " if energy.sign > 0 else " + "
        delta = math("Δ_{", symbol(x.name), "}")
        loops = [sign, "(", first, ")"] if first else []
        yield equation(
            symbol(x.name), " = ", delta, *([sign, delta, "² (", second, ")"] if second else [])
        )
        yield equation("\u2002 ", delta, "⁻¹ = ", product(1 / x.free), *loops)
    main = theory.fields[0]
    name = self_energy(main, theory).parts[theory.propagators[0].part]
    tadpole = _graph_sum(derivation, main, name, 1)
    yield paragraph("Mass", "The first field's tadpole at $p = 0$:")
    yield equation("M² = ", *(["−(", tadpole, ")"] if tadpole else ["0"]))
    yield paragraph(
        "Second-order propagators", "They follow from the solution by Dyson's equation."
    )
    for x in theory.propagators:
        energy = self_energy(x.field, theory)
        if x.part != "longitudinal":
            name = energy.parts.get("transverse") or energy.parts["whole"]
            sums = [y for order in (1, 2) if (y := _graph_sum(derivation, x.field, name, order))]
            loops = (
                [" − (" if energy.sign > 0 else " + (", joined(sums, " + "), ")"] if sums else []
            )
            yield equation("1/", symbol(x.name), "^{(2)} = ", product(1 / x.free), *loops)
    yield paragraph(
        "First-order schemes",
        "In ",
        Name("gep"),
        ", each trial function is its $Δ$. In ",
        Name("improved-gep"),
        ", which needs the tied ansatz, "
        "$Π′$ of the ghost loop is also taken from the first field's $Δ⁻¹$.",
    )
