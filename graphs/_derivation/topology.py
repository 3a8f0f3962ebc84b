"""The one-particle-irreducible two-point graphs with one or two vertices, by Wick's theorem.

Every contraction is counted. Those that differ only by exchanges of like legs are one graph, so
its symmetry factor is their number over the factorials in the expansion of exp(−S).
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import factorial, prod

from sympy import Rational

from .._algebra.flow import Flow
from .._rules.interactions import parity
from .._rules.notation.fields import GHOST, End, Field
from .._rules.notation.records import Leg
from .._rules.theory import Interaction, Theory

Slot = tuple[int, int]  # a vertex of the graph, and one of its legs
Contraction = tuple[tuple[Slot, Slot], ...]

P = Flow.named("p")


@dataclass(frozen=True)
class Line:
    """A propagator. `momentum` flows into the vertex at `head`, out of the one at `tail`."""

    field: Field
    head: Slot
    tail: Slot
    momentum: Flow


@dataclass(frozen=True)
class Graph:
    """p enters at the slot `entry`, on the first vertex, and leaves at `exit`."""

    field: Field
    vertices: tuple[Interaction, ...]
    entry: Slot
    exit: Slot
    lines: tuple[Line, ...]
    sign: int  # from putting the anticommuting fields in order
    contractions: int = 0

    @property
    def factorials(self) -> tuple[int, ...]:
        """The n of each 1/n!: for the order of the expansion, and for each set of like legs."""
        like = (n for vertex in self.vertices for n in Counter(vertex.ends).values())
        return tuple(n for n in (len(self.vertices), *like) if n > 1)

    @property
    def factor(self) -> Rational:
        return Rational(self.sign * self.contractions, prod(map(factorial, self.factorials)))

    @property
    def index_names(self) -> dict[Slot, str]:
        """mu where p enters and nu where it leaves; hn and tn at the head and tail of line n."""
        names = {self.entry: "mu", self.exit: "nu"}
        for n, line in enumerate(self.lines):
            names |= {line.head: f"h{n}", line.tail: f"t{n}"}
        return names

    @property
    def shape(self) -> str:
        if self.exit[0] == 1:
            return "bubble" if len(self.lines) == 2 else "sunset"
        return ("tree", "tadpole", "insertion", "double tadpole")[len(self.lines)]


def enumerate_graphs(theory: Theory, field: Field, outgoing: End | None = None) -> list[Graph]:
    """The graphs of a field's self-energy, or those that turn it into `outgoing`."""
    # A fermion's k stays on the fermion line where a vertex changes its flavour.
    rank = {
        x: (x != field, not (field.kind.spinor and x.kind.spinor), i)
        for i, x in enumerate(theory.fields)
    }
    graphs: list[Graph] = []
    for vertices in _vertex_choices(theory, End(field), (outgoing or End(field)).partner):
        ends = {(v, i): end for v, x in enumerate(vertices) for i, end in enumerate(x.ends)}
        found: dict[object, Graph] = {}
        for entry, exit_, pairs in _contractions(
            ends, End(field), (outgoing or End(field)).partner
        ):
            if len(vertices) == 2 and sum(a[0] != b[0] for a, b in pairs) < 2:
                continue  # one cut would part it
            kinds = Counter(frozenset((slot[0], ends[slot]) for slot in pair) for pair in pairs)
            key = (exit_[0], frozenset(kinds.items()))
            if key not in found:
                ranked = sorted(pairs, key=lambda x: (x[0][0] == x[1][0], rank[ends[x[0]].field]))
                lines = _route(ranked, ends, crossing=exit_[0] == 1)
                sign = _fermion_sign(ends, entry, exit_, pairs)
                found[key] = Graph(field, vertices, entry, exit_, lines, sign)
            # Either vertex may be the one that p enters; only the first was counted.
            found[key] = replace(found[key], contractions=found[key].contractions + len(vertices))
        graphs.extend(found.values())
    return [_dressed(x) for x in graphs if not (theory.needs_dse and x.shape == "double tadpole")]


def _vertex_choices(theory: Theory, first: End, last: End) -> list[tuple[Interaction, ...]]:
    """The vertices, one or two, that could make a graph with these external legs."""
    varied = () if theory.needs_dse else theory.solved_fields
    available = [*(Interaction((End(x).partner, End(x))) for x in varied), *theory.interactions]
    entered = [x for x in available if first in x.ends]
    partners = {end.partner for x in entered for end in x.ends}
    joined = [y for y in available if not partners.isdisjoint(y.ends)]
    pairs = [
        (x, y)
        for x in entered
        for y in joined
        if last in x.ends + y.ends and sum(end.partner in x.ends for end in y.ends) >= 2
    ]
    return [*product(entered), *pairs]


def ends_in_reach(theory: Theory, field: Field) -> set[End]:
    """All that a graph of one or two vertices could turn a field into."""
    near = {end for x in theory.interactions if End(field) in x.ends for end in x.ends}
    partners = {end.partner for end in near}
    far = {end for x in theory.interactions if not partners.isdisjoint(x.ends) for end in x.ends}
    return near | partners | {end.partner for end in far}


def _dressed(graph: Graph) -> Graph:
    """Where p passes both vertices, the first is dressed. The second has the barred leg."""
    first, *others = graph.vertices
    if graph.exit[0] == 0 or first.dressed is None:
        return graph
    return replace(graph, vertices=(first.dressed, *others))


def rerouted(bubble: Graph) -> Graph:
    """With k on the other line."""
    first, second = bubble.lines
    lines = replace(first, momentum=-second.momentum), replace(second, momentum=-first.momentum)
    return replace(bubble, lines=lines)


def one_point_graphs(theory: Theory) -> Iterator[Graph]:
    """The cubic vertices with two legs joined, where the third is an invariant scalar."""
    for vertex in (x for x in theory.interactions if len(x.ends) == 3):
        for outside, head, tail in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
            field, inside = vertex.ends[outside].field, vertex.ends[head]
            if inside.partner == vertex.ends[tail] and not Leg(field, 1).indices:
                line = Line(inside.field, (0, head), (0, tail), Flow.named("k"))
                yield Graph(field, (vertex,), (0, outside), (0, outside), (line,), 1)


def _contractions(
    ends: dict[Slot, End], first: End, last: End
) -> Iterator[tuple[Slot, Slot, Contraction]]:
    for entry, exit_ in product(ends, repeat=2):
        if entry[0] == 0 and entry != exit_ and (ends[entry], ends[exit_]) == (first, last):
            rest = [slot for slot in ends if slot not in (entry, exit_)]
            yield from ((entry, exit_, pairs) for pairs in _pairings(rest, ends))


def _pairings(slots: Sequence[Slot], ends: dict[Slot, End]) -> Iterator[Contraction]:
    if not slots:
        yield ()
    for other in slots[1:]:
        if ends[other] == ends[slots[0]].partner:
            rest = [slot for slot in slots[1:] if slot != other]
            yield from (((slots[0], other), *pairs) for pairs in _pairings(rest, ends))


def _route(
    pairs: Sequence[tuple[Slot, Slot]], ends: dict[Slot, End], crossing: bool
) -> tuple[Line, ...]:
    """k and l go to the lines in order; the last line between two vertices takes what is left."""
    between = [pair for pair in pairs if pair[0][0] != pair[1][0]]
    loop_momenta = iter("kl")
    inflow = P if crossing else Flow()
    lines = []
    for head, tail in pairs:
        if between and (head, tail) == between[-1]:
            lines.append(Line(ends[head].field, tail, head, inflow))
        else:
            lines.append(Line(ends[head].field, head, tail, Flow.named(next(loop_momenta))))
            inflow += lines[-1].momentum
    return tuple(lines)


def _fermion_sign(ends: dict[Slot, End], entry: Slot, exit_: Slot, pairs: Contraction) -> int:
    """The parity of bringing ⟨c c̄ (vertices)⟩ into a product of pairs ⟨c c̄⟩."""
    position = {slot: i + 2 for i, slot in enumerate(ends)}
    order = [0, position[exit_], position[entry], 1] if ends[entry].field.kind.anticommutes else []
    for pair in pairs:
        if ends[pair[0]].field.kind.anticommutes:
            order += [position[slot] for slot in sorted(pair, key=lambda x: ends[x].barred)]
    return parity(order)


def label(graph: Graph, theory: Theory) -> str:
    """The name of a graph in arXiv:1408.5313. Others add their fields to such a name."""
    main = theory.fields[0]
    ghost = next((field for field in theory.fields if field.kind == GHOST), None)
    fields = (graph.field, *(line.field for line in graph.lines))
    if graph.shape == "bubble" and fields in ((main, ghost, ghost), (ghost, ghost, main)):
        return "2a" if graph.field == main else "ghost"
    shapes = ("tree", "tadpole", "bubble", "sunset", "insertion", "double tadpole")
    name = ("1a", "1b", "2b", "2c", "2d", "2e")[shapes.index(graph.shape)]
    return name if set(fields) == {main} else "_".join([name, *(field.name for field in fields)])
