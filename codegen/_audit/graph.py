"""The audit's section on one graph: each step from its lines to its projections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sympy import Add, Expr, Function, Mul, S, Symbol, count_ops, factor_terms

from ..._sketch import Sketch, graph_sketch
from ...graphs._algebra.compact import common_factors_out, compact, product
from ...graphs._algebra.numerator import Numerator
from ...graphs._derivation.contraction import Color, OpenTensor, square_of
from ...graphs._derivation.projection import close
from ...graphs._derivation.steps import GraphDerivation, structure
from ...graphs._derivation.topology import Graph
from ...graphs._rules.notation import ColorDelta, ColorIndex, StructureConstant, SymmetricConstant
from .._kernels.plan import Plan
from .document import (
    MOST_COLUMNS,
    Block,
    Heading,
    Name,
    Table,
    bracketed,
    equation,
    joined,
    paragraph,
    projection_symbol,
    spans,
)
from .formulas import Math, math
from .integral import emitted_source, final_integral

_LONGEST = 700  # operations in the formulas of one step; more would be a dump

_TITLES = {
    "tree": "two-point vertex",
    "tadpole": "tadpole",
    "bubble": "one loop",
    "sunset": "sunset",
    "insertion": "tadpole with the two-point vertex inside",
    "double tadpole": "tadpole with a tadpole inside",
}
_ELSEWHERE = "In Python, feynkern.graphs.derive gives it in full."


def heading(label: str, graph: Graph, suffix: str = "") -> Heading:
    return Heading(spans("Graph ", Name(label), f": {_TITLES[graph.shape]}{suffix}"), label)


def drawing(graph: Graph) -> Sketch:
    return graph_sketch(graph.shape, graph.field.style, [x.field.style for x in graph.lines])


def _measure(derived: GraphDerivation) -> str:
    return "∫_k ∫_l " if derived.graph.shape in ("sunset", "double tadpole") else "∫_k "


def graph_section(derived: GraphDerivation, plan: Plan) -> Iterator[Block]:
    yield heading(derived.label, derived.graph)
    yield drawing(derived.graph)
    yield from _lines_and_vertices(derived, plan)
    yield from _symmetry_factor(derived)
    yield from _color(derived)
    if not derived.blocks:
        yield paragraph("Result", "The contraction vanishes.")
        return
    if derived.graph.field.kind.lorentz_indices:
        yield from _open_tensor(derived)
    general, four = (list(projections(derived, four)) for four in (False, True))
    yield from [paragraph("Projections", "For any $d$:"), *general]
    if four != general:
        yield from [paragraph("", "At $d = 4$:"), *four]
    yield from final_integral(derived, plan)
    yield from emitted_source(derived, plan)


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
            spans("trial functions"),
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
                            for x in theory.propagators_of(line.field)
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
                spans(Name(vertex.name)),
                spans(Name(", ".join(map(str, vertex.ends)))),
                spans(math(", ".join(map(str, derived.contraction.momenta(v))))),
            )
            for v, vertex in enumerate(graph.vertices)
        ),
    )


def _symmetry_factor(derived: GraphDerivation) -> Iterator[Block]:
    graph = derived.graph
    origin = "the order of $exp(−S)$ and each set of like legs"
    sign = " Putting the ghosts in order gives a minus sign." * (graph.sign < 0)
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


def _structure(color: Color) -> Math:
    """A placed colour structure, with a and b outside and c_i on line i."""

    def index(name: str) -> ColorIndex:
        own, summed, vertex = name.partition("#")
        if summed:
            return ColorIndex(f"{own}{int(vertex) + 1}")
        return ColorIndex({"mu": "a", "nu": "b"}.get(name) or f"c{int(name[1:]) + 1}")

    kinds = {x.__name__: x for x in (StructureConstant, SymmetricConstant, ColorDelta)}
    return joined([math(kinds[kind](*map(index, names))) for kind, names in color], " ")


def _color(derived: GraphDerivation) -> Iterator[Block]:
    first, second = (derived.contraction.structures(vertex) for vertex in (0, 1))
    color, unit = derived.color, " δ^{ab}" if derived.graph.field.adjoint else ""
    if not any(first + second):
        yield paragraph("Colour factor", "No line carries colour, so it is 1.")
        return
    yield paragraph(
        "Colour factor", "The external legs carry $a$ and $b$, and line $i$ carries $c_i$."
    )
    if max(len(first), len(second)) > MOST_COLUMNS:
        yield paragraph(
            "", f"There are {len(first)} by {len(second)} pairs of structures. {_ELSEWHERE}"
        )
    elif min(len(first), len(second)) == 1:
        pairs = [x + y for x in first for y in second]
        for pair, value in zip(pairs, color if color.is_Matrix else [color], strict=True):
            yield equation(_structure(pair), " = ", bracketed(value), unit * (value != 0))
    else:
        for mark, structures in (("T", first), ("T′", second)):
            named = [
                math(f"{mark}_{{{i + 1}}} = ", _structure(x) if x else "1")
                for i, x in enumerate(structures)
            ]
            yield equation(joined(named, ",\u2002 "))
        yield Table(
            (
                spans(f"$T T′{'/' * bool(unit)}{unit.strip()}$"),
                *(spans(f"$T′_{{{j + 1}}}$") for j in range(color.cols)),
            ),
            tuple(
                (spans(f"$T_{{{i + 1}}}$"), *map(spans, color.row(i))) for i in range(color.rows)
            ),
        )
        if derived.graph.shape == "sunset":
            yield from _structure_sums(derived)


def _structure_sums(derived: GraphDerivation) -> Iterator[Block]:
    """One structure against itself and against the others, as it is done by hand."""
    contraction, trace = derived.contraction, derived.self_energy.projections[0]
    first, second = contraction.structures(0), contraction.structures(1)

    def value(pairs: Sequence[tuple[int, int]]) -> Expr:
        tensors = (contraction.tensor(["whole"] * 3, (first[i], second[j])) for i, j in pairs)
        return compact(
            Numerator.combine(
                trace.apply(close(x, derived.graph.field.kind.spinor)) for x in tensors
            ).in_four_dimensions()
        )

    others = [(0, j) for j in range(1, len(second))]
    own, rest, row = value([(0, 0)]), value(others), value([(0, 0), *others])
    whole = value([(i, j) for i in range(len(first)) for j in range(len(second))])
    if count_ops([own, rest, row, whole]) < _LONGEST / 5:
        yield paragraph(
            "",
            "With the Lorentz indices contracted too, by $δ$ on each line at $d = 4$: "
            "$T_1$ against "
            "$T′_1$ and against the other structures, and then the whole vertex squared.",
        )
        yield equation("T_1 · V = ", own, " + ", rest, " = ", row, ",\u2002 V · V = ", whole)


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
            negative = term.as_coeff_Mul()[0] < 0
            sign = ("− " if negative else "+ ") if i else " = − " if negative else " = "
            body = product(S.NegativeOne, term) if negative else term
            yield equation(math("\u2002") if i else head, sign, measure, body)


def _open_tensor(derived: GraphDerivation) -> Iterator[Block]:
    head = math("Π_{μν}")
    size = sum(
        len(y) for block in derived.blocks for x in block.open_tensor.values() for _, y in x.parts
    )
    if size > _LONGEST / 2:
        yield paragraph("Open Lorentz tensor", f"Multiplied out, it has {size} terms. {_ELSEWHERE}")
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
            yield from _sum(head, _measure(derived), terms)
        shown = terms


def projections(derived: GraphDerivation, four: bool) -> Iterator[Block]:
    """Equal projections share a line. With tensor lines, the others follow from Π_T and Π_L."""
    energy = derived.self_energy
    names = energy.basis if "longitudinal" in energy.parts else [x.name for x in energy.projections]
    size = sum(len(y) for block in derived.blocks for _, y in block.projected[names[0]][1].parts)
    if size > _LONGEST / 2 and not derived.blocks[0].averaged:
        yield paragraph("", f"Each has about {size} terms. {_ELSEWHERE}")
        return
    equal: dict[tuple[Expr, ...], list[Math]] = defaultdict(list)
    for name in names:
        terms = (
            product(x.numerator(name, four, across=four), x.propagators) for x in derived.blocks
        )
        equal[tuple(terms)].append(projection_symbol(name, derived.label))
    for found, heads in equal.items():
        yield from _sum(joined(heads, " = "), _measure(derived), found)
