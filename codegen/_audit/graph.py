"""The audit's section on one graph: each step from its lines to its projections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sympy import Add, Expr, Function, Mul, S, Symbol, count_ops, factor_terms

from ..._sketch import Sketch, graph_sketch
from ...graphs._algebra.compact import common_factors_out, compact, has_minus_sign, product
from ...graphs._algebra.numerator import Numerator
from ...graphs._derivation.contraction import OpenTensor, square_of
from ...graphs._derivation.steps import GraphDerivation, structure
from ...graphs._derivation.topology import Graph
from .._kernels.plan import Plan
from .color import color_steps
from .dirac import dirac_steps
from .document import (
    ELSEWHERE,
    LONGEST,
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
from .formulas import Math, math
from .integral import emitted_source, final_integral
from .product import along_the_arrow, measure, short, uncontracted
from .sunset import matrix_steps

_TITLES = {
    "tree": "two-point vertex",
    "tadpole": "tadpole",
    "bubble": "one loop",
    "sunset": "sunset",
    "insertion": "tadpole with the two-point vertex inside",
    "double tadpole": "tadpole with a tadpole inside",
}


def heading(label: str, graph: Graph, suffix: str = "") -> Heading:
    return Heading(spans("Graph ", Name(label), f": {_TITLES[graph.shape]}{suffix}"), label)


def drawing(graph: Graph) -> Sketch:
    """An arrow runs from a vertex's barred leg to the unbarred leg that the line ends on."""
    flows, momenta = [int(graph.field.kind.charged)], []
    for line in graph.lines:
        start, end, momentum = along_the_arrow(graph, line)
        flows.append(line.field.kind.charged * (1 if start[0] <= end[0] else -1))
        momenta.append(short(momentum if line.field.kind.charged else line.momentum))
    styles, dressed = [x.field.style for x in graph.lines], graph.vertices[0].is_dressed
    return graph_sketch(graph.shape, graph.field.style, styles, True, flows, momenta, dressed)


def graph_section(derived: GraphDerivation, plan: Plan) -> Iterator[Block]:
    yield heading(derived.label, derived.graph)
    yield drawing(derived.graph)
    yield from _lines_and_vertices(derived, plan)
    yield from _symmetry_factor(derived)
    yield from uncontracted(derived)
    yield from color_steps(derived)
    yield from dirac_steps(derived)
    if not derived.blocks:
        yield paragraph("Result", "The contraction vanishes.")
        return
    as_matrices = list(matrix_steps(derived))
    yield from as_matrices
    if not (as_matrices and _is_long(derived)):
        if derived.graph.field.kind.lorentz_indices:
            yield from _open_tensor(derived)
        general, four = (list(projections(derived, four)) for four in (False, True))
        yield from [paragraph("Projections", "For any $d$:"), *general]
        if four != general:
            yield from [paragraph("", "At $d = 4$:"), *four]
    yield from final_integral(derived, plan, weights=not as_matrices)
    yield from emitted_source(derived, plan)


def result(derived: GraphDerivation) -> list[Block]:
    """The projections at d = 4, or the lines' matrices where those are too long to read."""
    short_form = list(matrix_steps(derived)) if _is_long(derived) else []
    return short_form or list(projections(derived, four=True))


def _is_long(derived: GraphDerivation) -> bool:
    """Whether it is a sunset with projectors on its lines."""
    lines = derived.graph.lines if derived.graph.shape == "sunset" else ()
    theory = derived.contraction.theory
    return any(y.part == "transverse" for x in lines for y in theory.propagators_of(x.field))


def _lines_and_vertices(derived: GraphDerivation, plan: Plan) -> Iterator[Block]:
    graph, theory = derived.graph, plan.derivation.theory
    yield paragraph("Lines and routing", "The external field is ", Name(graph.field.name), ".")
    yield Table(
        (
            spans("line"),
            spans("field"),
            spans("momentum"),
            spans("from vertex"),
            spans("to vertex"),
            spans("functions"),
        ),
        tuple(
            (
                spans(str(i + 1)),
                spans(Name(line.field.name)),
                spans(math(str(line.momentum))),
                spans(str(line.tail[0] + 1)),
                spans(str(line.head[0] + 1)),
                spans(
                    joined(
                        [
                            math(Function(x.name)(Symbol(square_of(line.momentum).name[0])))
                            for x in theory.lines_of(line.field)
                        ]
                    )
                ),
            )
            for i, line in enumerate(graph.lines)
        ),
    )
    yield paragraph("Vertices", "Each enters as $−V$, with these momenta flowing into its legs.")
    yield Table(
        (spans("vertex"), spans("rule"), spans("legs"), spans("momenta")),
        tuple(
            (
                spans(str(v + 1)),
                spans(Name(vertex.name), " (dressed)" * vertex.is_dressed),
                spans(Name(", ".join(map(str, vertex.ends)))),
                spans(math(", ".join(map(str, derived.contraction.momenta(v))))),
            )
            for v, vertex in enumerate(graph.vertices)
        ),
    )


def _symmetry_factor(derived: GraphDerivation) -> Iterator[Block]:
    graph = derived.graph
    origin = "the order of $exp(−S)$ and each set of like legs"
    sign = " Putting the anticommuting fields in order gives a minus sign." * (graph.sign < 0)
    yield paragraph(
        "Symmetry factor",
        f"{graph.contractions} Wick contractions give this graph, over a factorial for "
        f"{origin}.{sign}",
    )
    below = " ".join(f"{n}!" for n in graph.factorials) or "1"
    minus = "-" * (graph.sign < 0)
    ratio = Math(
        rf"{minus}\frac{{{graph.contractions}}}{{{below}}}",
        f"{minus}{graph.contractions}/({below})",
    )
    yield equation(ratio, " = ", derived.factor)


def _tensor(tensor: OpenTensor, factor: Expr, four: bool) -> Expr:
    """The symmetry factor and what all terms share, times a bracket."""
    entries = {key: x.in_four_dimensions() if four else x for key, x in tensor.items()}
    factors = {coupling for x in entries.values() for coupling, _ in x.parts}
    common = product(factor, *factors) if len(factors) == 1 else factor
    terms = {key: compact(Numerator.combine([(1 / common, x)])) for key, x in entries.items()}
    total = Add(*(product(x, structure(key)) for key, x in terms.items()))
    return product(
        common, factor_terms(total) if all(x.is_number for x in terms.values()) else total
    )


def _sum(head: Math, measure: str, terms: Sequence[Expr]) -> Iterator[Block]:
    """A long sum has a line for each term."""
    terms = [term for term in terms if term != 0]
    if not terms:
        yield equation(head, " = 0")
    elif len(terms) > 1 and count_ops(list(terms)) < 25:
        yield equation(
            head, " = ", measure, product(*Mul.make_args(common_factors_out(Add(*terms))))
        )
    else:
        for i, term in enumerate(terms):
            negative = has_minus_sign(term)
            sign = ("− " if negative else "+ ") if i else " = − " if negative else " = "
            body = product(S.NegativeOne, term) if negative else term
            yield equation(math("\u2002") if i else head, sign, measure, body)


def _open_tensor(derived: GraphDerivation) -> Iterator[Block]:
    head = math("Π_{μν}")
    size = sum(
        len(y) for block in derived.blocks for x in block.open_tensor.values() for _, y in x.parts
    )
    if size > LONGEST / 2:
        yield paragraph("Open Lorentz tensor", f"Multiplied out, it has {size} terms. {ELSEWHERE}")
        return
    lead = "The symmetry and colour factors are included."
    shown = None
    for four in (False, True)[: 2 if len(derived.blocks) <= 2 else 1]:
        terms = [
            product(_tensor(x.open_tensor, derived.factor, four), x.propagators)
            for x in derived.blocks
        ]
        if terms != shown:
            yield paragraph("", "At $d = 4$:") if four else paragraph("Open Lorentz tensor", lead)
            yield from _sum(head, measure(derived.graph), terms)
        shown = terms


def projections(derived: GraphDerivation, four: bool) -> Iterator[Block]:
    """Equal projections share a line. With tensor lines, the others follow from Π_T and Π_L."""
    energy = derived.self_energy
    split = "whole" not in energy.parts
    names = energy.basis if split else [x.name for x in energy.projections]
    size = sum(len(y) for block in derived.blocks for _, y in block.projected[names[0]][1].parts)
    if size > LONGEST / 2 and not derived.blocks[0].averaged:
        yield paragraph("", f"Each has about {size} terms. {ELSEWHERE}")
        return
    equal: dict[tuple[Expr, ...], list[Math]] = defaultdict(list)
    for name in names:
        terms = (
            product(x.numerator(name, four, across=four), x.propagators) for x in derived.blocks
        )
        equal[tuple(terms)].append(projection_symbol(name, derived.label))
    for found, heads in equal.items():
        yield from _sum(joined(heads, " = "), measure(derived.graph), found)
