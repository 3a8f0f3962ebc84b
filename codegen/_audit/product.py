"""A graph as the product of its vertices and lines, before anything is contracted."""

from collections.abc import Iterator

from sympy import Add, Expr, Symbol, count_ops

from ...graphs._algebra.flow import Flow
from ...graphs._algebra.lorentz import scalar_product
from ...graphs._algebra.symbols import PRODUCTS
from ...graphs._derivation.contraction import square_of
from ...graphs._derivation.steps import GraphDerivation
from ...graphs._derivation.topology import Graph, Line, Slot
from ...graphs._rules.notation.fields import Field
from ...graphs._rules.notation.matrices import Slash
from ...graphs._rules.notation.records import legs_of
from ...graphs._rules.notation.tensors import (
    ColorIndex,
    Component,
    Dot,
    FundamentalIndex,
    LorentzIndex,
    MultipletIndex,
    Vector,
)
from ...graphs._rules.theory import Theory
from .document import LONGEST, Block, Equation, joined, paragraph
from .formulas import Math, math, symbol

# An index where p enters, where it leaves, and at the head and the tail of a line.
_LETTERS = {
    ColorIndex: ("a", "b", "c", "c"),
    FundamentalIndex: ("j", "i", "i", "i"),
    MultipletIndex: ("t", "s", "s", "s"),
    LorentzIndex: ("mu", "nu", "alpha", "beta"),
}


def index(kind: type[Symbol], name: str) -> Symbol:
    """The index that the contraction calls mu, nu, hn or tn, or name#vertex if it is summed."""
    own, summed, vertex = name.rpartition("#")
    letters = _LETTERS[kind]
    if summed:
        taken = any(own in x[2:] for x in _LETTERS.values())
        return kind(f"{own}{'x' * taken}{int(vertex) + 1}")
    if name in ("mu", "nu"):
        return kind(letters[name == "nu"])
    return kind(f"{letters[2 + (name[0] == 't')]}{int(name[1:]) + 1}")


def measure(graph: Graph) -> str:
    return "∫_k ∫_l " if graph.shape in ("sunset", "double tadpole") else "∫_k "


def short(momentum: Flow) -> str:
    """A line's momentum as k, l, q or r, with its sign."""
    return "-" * (momentum.parts[0][1] < 0) + str(square_of(momentum).name[0])


def along_the_arrow(graph: Graph, line: Line) -> tuple[Slot, Slot, Flow]:
    """The leg that a line leaves, the unbarred one that it enters, and its momentum that way."""
    if graph.vertices[line.head[0]].ends[line.head[1]].barred:
        return line.head, line.tail, -line.momentum
    return line.tail, line.head, line.momentum


def entry(matrix: Math, row: Symbol, column: Symbol) -> Math:
    i, j = math(row), math(column)
    return math("(", matrix, ")", Math(f"_{{{i.tex} {j.tex}}}", f"[{i.text},{j.text}]"))


def _head(graph: Graph, vertex: int) -> Math:
    """A vertex that is a matrix in colour, and stands in no fermion line, shows its entry."""
    name, rule = math(_vertex_name(graph, vertex)), graph.vertices[vertex]
    legs = [(not x.barred, i) for i, x in enumerate(rule.ends) if x.field.fundamental]
    explicit = rule.expression is None or rule.expression.has(FundamentalIndex)
    if explicit or len(legs) != 2 or all(rule.ends[i].field.kind.spinor for _, i in legs):
        return name
    return entry(
        name, *(index(FundamentalIndex, graph.index_names[vertex, i]) for _, i in sorted(legs))
    )


def _placed(derived: GraphDerivation, vertex: int) -> Expr:
    """A vertex's rule, with the indices and momenta of its place in the graph."""
    graph, rule = derived.graph, derived.graph.vertices[vertex].expression
    assert rule is not None
    names = graph.index_names
    indices = {
        x: index(type(x), f"{x.name}#{vertex}") for x in rule.atoms(ColorIndex, LorentzIndex)
    }
    for i, leg in enumerate(legs_of(graph.vertices[vertex].ends)):
        indices |= {x: index(type(x), names[vertex, i]) for x in leg.indices}
    flows = {Vector(f"p{i + 1}"): x for i, x in enumerate(derived.contraction.momenta(vertex))}

    def routed(x: Expr) -> Expr:
        first = flows[x.args[0]]
        if not isinstance(x, Dot):
            rest = [indices[y] for y in x.args[1:]]
            return Add(*(n * x.func(Vector(name), *rest) for name, n in first.parts))
        if x.args[0] == x.args[1]:
            return square_of(first)
        return scalar_product(first, flows[x.args[1]], PRODUCTS).as_expr()

    return rule.xreplace(indices | {x: routed(x) for x in rule.atoms(Dot, Component, Slash)})


def _whole(field: Field, theory: Theory) -> Math:
    """The name of a field's propagator, all its parts together."""
    name = symbol(theory.propagators_of(field)[0].name)
    return Math(f"{{{name.tex}}}", name.text)


def _line(graph: Graph, n: int, theory: Theory) -> Math:
    line = graph.lines[n]
    momentum = along_the_arrow(graph, line)[2] if line.field.kind.charged else line.momentum
    lower = f"_{{α_{n + 1} β_{n + 1}}}" * line.field.kind.lorentz_indices
    plain = f"_α{n + 1}β{n + 1}" * line.field.kind.lorentz_indices
    return math(_whole(line.field, theory), Math(math(lower).tex, plain), f"({short(momentum)})")


def _vertex_name(graph: Graph, vertex: int) -> str:
    return f"{'Γ' if graph.vertices[vertex].is_dressed else 'V'}_{vertex + 1}"


def _factors(graph: Graph, theory: Theory) -> list[Math]:
    """Each fermion line against its arrow, and then all that commutes."""
    vertices = {v: math(f"(−{_vertex_name(graph, v)})") for v in range(len(graph.vertices))}
    lines = {n: _line(graph, n, theory) for n in range(len(graph.lines))}
    entering = {}
    for n, line in enumerate(graph.lines):
        if line.field.kind.spinor:
            start, end, _ = along_the_arrow(graph, line)
            entering[end[0]] = (n, start[0])
    found = []
    if graph.field.kind.spinor:
        at = graph.exit[0]
        while at != graph.entry[0]:
            n, before = entering.pop(at)
            found += [vertices.pop(at), lines.pop(n)]
            at = before
        found.append(vertices.pop(at))
    while entering:
        at, loop = min(entering), []
        while at in entering:
            n, before = entering.pop(at)
            loop += [vertices.pop(at), lines.pop(n)]
            at = before
        found.append(math("tr[", joined(loop, " "), "]"))
    return [*found, *vertices.values(), *lines.values()]


def product_formulas(derived: GraphDerivation) -> list[Math]:
    """The product, and then each of its vertices."""
    graph, theory = derived.graph, derived.contraction.theory
    kind = graph.field.kind
    head = math(symbol(kind.self_energy), "_{μν}" * kind.lorentz_indices)
    factor = kind.sign * derived.factor
    weight = {1: math(""), -1: math("−")}.get(factor) or math(factor, " ")
    found = [math(head, " = ", weight, measure(graph), joined(_factors(graph, theory), " "))]
    for v, vertex in enumerate(graph.vertices):
        if vertex.expression is None:
            name = _whole(vertex.ends[0].field, theory)
            value = math("(", name, "^{(0)})⁻¹ − ", name, "⁻¹")
        elif count_ops(vertex.expression) > LONGEST:
            continue
        else:
            value = math(_placed(derived, v))
        found.append(math(_head(graph, v), " = ", value))
    return found


def uncontracted(derived: GraphDerivation) -> Iterator[Block]:
    sign = " It has one more minus sign, since $Σ = −Π$." * (derived.graph.field.kind.sign < 0)
    yield paragraph(
        "Product",
        f"The symmetry factor, the vertices and the lines, before they are contracted.{sign}",
    )
    yield from map(Equation, product_formulas(derived))
