"""The audit's parts that speak of the whole theory: conventions, rules and equations."""

from collections.abc import Iterator

from sympy import Add, Expr, Function, S, Symbol, cancel

from ..._sketch import vertex_sketch
from ...graphs._derivation.projection import self_energy
from ...graphs._derivation.steps import Derivation
from ...graphs._rules.notation.fields import Field
from ...graphs._rules.notation.free import spinor_parts
from ...graphs._rules.notation.records import SPINOR_ROLES, Propagator
from ...graphs._rules.theory import Interaction, Theory
from .._kernels.tables import spline_of
from .color import unit_matrix
from .document import (
    Block,
    Heading,
    Name,
    Prose,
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
        "Space is Euclidean, and the cutoff is ",
        math(f"Λ = {theory.cutoff:g}"),
        ". The external momentum is $p$ and "
        "the loop momenta "
        "are $k$ and $l$, with $q = p + k$ and $r = p + k + l$. The part of $k$ at right angles to "
        "$p$ has the square ",
        math(Symbol("kT2"), " = k² − (p·k)²/p²"),
        ". With $θ$ the angle between $p$ and $k$,",
    )
    yield equation(
        "∫_k = ",
        Math(r"\int_{|k|<\Lambda} \frac{d^4k}{(2\pi)^4}", "∫(|k|<Λ) d⁴k/(2π)⁴"),
        " = ",
        Math(
            r"\frac{1}{4\pi^3} \int_0^\Lambda k^3\,dk \int_0^\pi \sin^2\theta\,d\theta",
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
        "$D⁻¹ = D_0⁻¹ − Π$, and a ghost's or a fermion's is written $Σ = −Π$.",
        " The order of a graph is its number of vertices, the two-point vertex $D_0⁻¹ − D⁻¹$ "
        "among them." * (not theory.needs_dse),
    )
    yield paragraph(
        "",
        "In the product of a graph, $μ$ and $a$ are the indices of the leg where $p$ enters, "
        "and $ν$ and $b$ those of the other. Line $n$ carries the colour $c_n$, and has the "
        "Lorentz indices $α_n$ and $β_n$ at its ends.",
        " With these indices, a propagator's name stands for its whole matrix, which is the sum "
        "of its parts on their projectors."
        * any(x.part == "transverse" for x in theory.propagators),
        " Fundamental indices are $j$ and $i$ outside, and $i_n$ on a line."
        * any(x.fundamental for x in theory.fields),
        " Flavours and components are $t$ and $s$ outside, and $s_n$ on a line."
        * any(x.is_multiplet for x in theory.fields),
    )
    if any(field.kind.charged for field in theory.fields):
        yield paragraph(
            "",
            "An arrow leaves a vertex by a barred leg, and enters one by an unbarred leg. A "
            "line with an arrow is labelled with the momentum along it.",
        )
    if any(x.dressed for x in theory.interactions):
        yield paragraph(
            "",
            "In the drawings a bare vertex $V$ is a dot, and a dressed vertex $Γ$ is a grey blob.",
        )
    if any(field.kind.spinor for field in theory.fields):
        yield paragraph(
            "",
            "The Dirac matrices are Hermitian, and $γ_5$ anticommutes with the others. Matrices "
            "multiply in the order written, which is against the arrow.",
        )
        yield equation(
            "γ_μ γ_ν + γ_ν γ_μ = 2 δ_{μν},\u2002 tr 1 = 4,\u2002 S⁻¹ = S_0⁻¹ + Σ,\u2002 Σ = i "
            "p̸ Σ_A + Σ_B"
        )
    if any(field.fundamental for field in theory.fields):
        yield paragraph("", "The generators obey $tr(T^a T^b) = δ^{ab}/2$.")
    if any(field.adjoint for field in theory.fields):
        yield paragraph(
            "",
            "Colour is normalized by $f^{acd} f^{bcd} = N δ^{ab}$. Every self-energy is a "
            "multiple of the unit matrix in colour, which is left out.",
        )
    if any(field.kind.lorentz_indices for field in theory.solved_fields):
        yield paragraph("", "In $d$ dimensions, a vector field's self-energy has the projections")
        yield equation("Π_{μν} = δ_{μν} Π′ + (p_μ p_ν/p²) Π″,\u2002 Π = Π_{μμ}/d = Π′ + Π″/d")
    if any(x.part in ("transverse", "longitudinal") and not x.given for x in theory.propagators):
        yield paragraph(
            "", "With split trial functions, those that are integrated are $Π_T$ and $Π_L$:"
        )
        yield equation("Π′ = Π_T,\u2002 Π″ = Π_L − Π_T,\u2002 Π = ((d − 1) Π_T + Π_L)/d")


def at_p(name: str) -> Expr:
    return Function(name)(Symbol("p"))


def propagator_rule(propagator: Propagator, theory: Theory) -> Iterator[Block]:
    field, name = propagator.field, symbol(propagator.name)
    tensor = _PROJECTORS[propagator.part] if field.kind.lorentz_indices else ""
    head = math(word(field.name), ":\u2002", unit_matrix(field), " ", tensor, at_p(propagator.name))
    value = math(at_p(propagator.name)) if propagator.given else math(name, "^{(0)}")
    if propagator.given:
        yield paragraph("", Name(propagator.name), " is given, and is not varied.")
    yield equation(head, ",\u2002 ", value, " = ", propagator.free)
    if field.kind.spinor:
        A, B, M, vector, scalar = (at_p(theory.names[propagator.name][x]) for x in SPINOR_ROLES)
        yield equation(
            "\u2002 ",
            name,
            " = −i p̸ ",
            vector,
            " + ",
            scalar,
            ",\u2002 ",
            name,
            "⁻¹ = i p̸ ",
            A,
            " + ",
            B,
            ",\u2002 ",
            M,
            " = ",
            B,
            "/",
            A,
        )
    elif theory.needs_dse and (dressing := theory.names[propagator.name].get("dressing")):
        yield equation("\u2002 ", at_p(dressing), " = p² ", at_p(propagator.name))


def field_rule(field: Field) -> Block:
    kind = {"complex": "complex scalar", "dirac": "Dirac fermion"}.get(
        field.kind.name, field.kind.name
    )
    color = f" in the {field.colours} representation" * field.has_colour
    count: list[str | Expr] = []
    if field.components is not None:
        count = [", with ", S(field.components), " components"]
    elif field.flavours != 1:
        count = [", with ", S(field.flavours), " flavours"]
    return paragraph("", "The field ", Name(field.name), f" is a {kind}{color}", *count, ".")


def table_rule(name: str, theory: Theory) -> Block:
    note = spline_of(theory.tables[name]).note
    return paragraph("Table", symbol(name), ": ", Prose(note))


def vertex_rule(interaction: Interaction) -> Iterator[Block]:
    """With its dressed form, if it has one."""
    ends = interaction.ends
    lead = (
        "Dressed vertex"
        if interaction.is_dressed
        else "Bare vertex"
        if interaction.dressed
        else "Vertex"
    )
    yield paragraph(
        lead, Name(interaction.name), ", with the legs ", Name(", ".join(map(str, ends))), ":"
    )
    flows = [x.field.kind.charged * (1 if x.barred else -1) for x in ends]
    yield vertex_sketch([x.field.style for x in ends], True, flows, interaction.is_dressed)
    yield equation("Γ = " if interaction.is_dressed else "V = ", interaction.expression)
    if interaction.dressed:
        yield from vertex_rule(interaction.dressed)


def fixed_values(theory: Theory) -> Iterator[Block]:
    if theory.fixed:
        values = joined([math(x, " = ", value) for x, value in theory.fixed], ",\u2002 ")
        yield paragraph(
            "Fixed parameters",
            "The rules and graphs are taken at ",
            values,
            ". Lines and vertices that vanish there are left out.",
        )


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
    yield from fixed_values(theory)
    yield from map(field_rule, theory.fields)
    yield paragraph("Propagators", "Each function, and the free one that it replaces.")
    for propagator in theory.propagators:
        yield from propagator_rule(propagator, theory)
    yield from (table_rule(name, theory) for name in theory.tables)
    yield paragraph(
        "",
        "Leg $i$ of a vertex has the momentum $p_i$ and the indices $a_i$ and $μ_i$.",
        " A fundamental index is written $i$, and a component $n$, with the number of the leg."
        * any(x.fundamental or x.components is not None for x in theory.fields),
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
        if x.field.kind.spinor:
            for part, role, free in zip(energy.basis, "AB", spinor_parts(1 / x.free), strict=True):
                own = at_p(theory.names[x.name][role])
                yield equation(projection_symbol(part, label), " = ", cancel(free) - own)
        else:
            head = projection_symbol(energy.parts[x.part], label)
            yield equation(head, " = ", energy.sign * Add(1 / at_p(x.name), -1 / x.free))
