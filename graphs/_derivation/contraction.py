"""A graph's vertices and lines multiplied out, leaving the two external Lorentz indices open."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from sympy import Add, Expr, I, Mul, S, Symbol

from ..._errors import RulesError
from .._algebra.color import ColorFactor, chain_mark, contract_color, delta_mark
from .._algebra.dirac import FIVE, Chain, Word, trace_of
from .._algebra.flow import Flow
from .._algebra.lorentz import (
    MARK,
    LorentzTensor,
    Structure,
    add,
    component,
    multiply,
    pair,
    scalar_product,
)
from .._algebra.numerator import Numerator
from .._algebra.sparse import Sparse
from .._algebra.symbols import PRODUCTS, RING, SQUARES, k2, p2
from .._rules.notation.fields import Field, Part
from .._rules.notation.form_factors import routed
from .._rules.notation.records import Propagator
from .._rules.notation.tensors import Dot
from .._rules.theory import Theory
from .._rules.vertices.placing import Placement
from .topology import Graph, Line, P, Slot

MU, NU = MARK + "mu", MARK + "nu"
# The key of i p̸ in a fermion's open tensor. That of the unit matrix is ().
SLASH: Structure = (("slash", "p"),)

_PRODUCTS = {chain: Sparse.of(x) for chain, x in PRODUCTS.items()}

Color = tuple[ColorFactor, ...]
OpenTensor = dict[Structure, Numerator]
Lines = tuple[tuple[str, Symbol], ...]  # each trial function, and the square that it depends on


@dataclass(frozen=True)
class _Piece:
    """The terms of a placed vertex that share a colour structure, a factor and Dirac matrices."""

    color: Color
    factor: Expr
    tensor: LorentzTensor
    word: Word = ()


def square_of(momentum: Flow) -> Symbol:
    """The symbol for the square of a line's momentum."""
    value = scalar_product(momentum, momentum, PRODUCTS)
    return next(symbol for symbol, polynomial in SQUARES.items() if polynomial == value)


class Contraction:
    """The algebra of one graph. Each vertex enters as −V, from the expansion of exp(−S)."""

    def __init__(self, graph: Graph, theory: Theory) -> None:
        self.graph, self.theory = graph, theory
        self._names = graph.index_names
        self._momenta = {graph.entry: P, graph.exit: -P}
        for line in graph.lines:
            self._momenta |= {line.head: line.momentum, line.tail: -line.momentum}
        self._pieces = [self._place(v) for v in range(len(graph.vertices))]
        if len(self._pieces) == 1:
            self._pieces.append([_Piece((), S.One, {(): RING.one})])

    def momenta(self, vertex: int) -> list[Flow]:
        """What flows into each leg of a vertex."""
        return [self._momenta[vertex, i] for i in range(len(self.graph.vertices[vertex].ends))]

    def _place(self, vertex: int) -> list[_Piece]:
        interaction = self.graph.vertices[vertex]
        names = [self._names[vertex, i] for i in range(len(interaction.ends))]
        if not interaction.vertices:  # the two-point vertex; its scalar is put in by `blocks`
            field, ends = interaction.ends[0].field, _joined(names)
            color: Color = (("ColorDelta", ends),) if field.adjoint else ()
            color += (("Generators", ends),) if field.fundamental else ()
            color += tuple((size, ends) for size in _multiplets(field))
            metric = (pair(*(MARK + x for x in names)),) if field.kind.lorentz_indices else ()
            return [_Piece(color, S.NegativeOne, {metric: RING.one})]
        place = Placement(names, self.momenta(vertex), str(vertex))
        groups: dict[tuple[Color, Expr, Word], list[tuple[object, LorentzTensor]]] = defaultdict(
            list
        )
        for term in interaction.terms:
            dots = {x: routed_product(x, place) for x in term.factor.atoms(Dot)}
            number, factor = routed(term.factor, dots).as_coeff_Mul(rational=True)
            color = tuple((kind, _joined(indices)) for kind, indices in place.color(term))
            for word, tensor in (place.tensor(term, PRODUCTS) or {(): {}}).items():
                groups[color, factor, word].append((-RING(number), tensor))
        return [_Piece(color, x, add(terms), word) for (color, x, word), terms in groups.items()]

    def pieces(self, vertex: int) -> Sequence[_Piece]:
        """The terms of −V, with the indices and momenta of its place."""
        return self._pieces[vertex]

    def structures(self, vertex: int) -> list[Color]:
        """The distinct colour structures of a vertex."""
        return list(dict.fromkeys(piece.color for piece in self._pieces[vertex]))

    def color_factor(self, first: Color, second: Color) -> Expr:
        """The coefficient of the unit matrix in the product of two colour structures."""
        traces, field = contract_color(first + second), self.graph.field
        unit = [("mu", "nu")] * field.adjoint + [(chain_mark("nu", "mu"),)] * field.fundamental
        key = tuple(sorted(unit + [(delta_mark("mu", "nu"),)] * len(_multiplets(field))))
        if set(traces) - {key}:
            raise RulesError("the self-energy is not diagonal in colour")
        factor = traces.get(key, S.Zero) / (2 if field.adjoint else 1)
        return factor.xreplace(dict(self.theory.fixed))

    def tensor(
        self,
        parts: Sequence[Part],
        only: tuple[Color, Color] | None = None,
        inserted: Part = "scalar",
        five: bool = False,
    ) -> OpenTensor:
        """The open tensor with the given projector on each line, without the symmetry factor.

        `only` keeps one colour structure of each vertex. A fermion's two-point vertex is 1, or
        i k̸ where "slash" is `inserted`. With `five`, it is γ₅ times a fermion's self-energy.
        """
        if not self.graph.field.kind.spinor:
            return self._contracted(parts, only, inserted, ())
        head = (FIVE,) * five
        scalar, slash = (self._contracted(parts, only, inserted, x) for x in (head, ("p", *head)))
        # X = i p̸ a + b has b = tr X/4 and a = −i tr(p̸ X)/4p².
        found: OpenTensor = {(): Numerator.combine((S.One / 4, x) for x in scalar.values())}
        found[SLASH] = Numerator.combine((-I / 4, x.times(RING.one, p2)) for x in slash.values())
        return {key: x for key, x in found.items() if x.terms}

    def _contracted(
        self, parts: Sequence[Part], only: tuple[Color, Color] | None, inserted: Part, probe: Word
    ) -> OpenTensor:
        lines = [_sparse(self._line(*x)) for x in zip(self.graph.lines, parts, strict=True)]
        phase = (-I) ** list(parts).count("slash") * (I if inserted == "slash" else S.One)
        terms: dict[Structure, list[tuple[Expr, Sparse]]] = defaultdict(list)
        for first in self._pieces[0]:
            partners: dict[Expr, list[tuple[object, LorentzTensor]]] = defaultdict(list)
            for second in self._pieces[1]:
                if only not in (None, (first.color, second.color)):
                    continue
                right = _sparse(second.tensor)
                for chain in self.chains((first.word, second.word), parts, inserted, probe):
                    right = multiply(right, _sparse(trace_of(chain)), _PRODUCTS)
                for color in Add.make_args(self.color_factor(first.color, second.color)):
                    number, factor = (phase * color * second.factor).as_coeff_Mul(rational=True)
                    partners[factor].append((Sparse.constant(number), right))
            left = _sparse(first.tensor)
            for line in lines if partners else []:
                left = multiply(left, line, _PRODUCTS)
            for factor, weighted in partners.items():
                for structure, value in multiply(left, add(weighted), _PRODUCTS).items():
                    terms[structure].append((first.factor * factor, value))
        below = [
            square_of(line.momentum)
            for line, part in zip(self.graph.lines, parts, strict=True)
            if part in ("transverse", "longitudinal")
        ]
        tensor = {x: Numerator.of_sparse(terms[x], below) for x in sorted(terms)}
        return {structure: value for structure, value in tensor.items() if value.terms}

    def words(self, vertex: int) -> list[Word]:
        """The distinct products of Dirac matrices in a vertex."""
        return list(dict.fromkeys(piece.word for piece in self._pieces[vertex]))

    def chains(
        self, words: Sequence[Word], parts: Sequence[Part], inserted: Part, probe: Word
    ) -> list[Chain]:
        """The product of matrices along each fermion line, for these words in the vertices.

        The external fermion's line is closed by `probe`. Factors of i are left out.
        """
        graph = self.graph
        # For each vertex, the line at its unbarred leg and the vertex where it ends.
        leaving: dict[int, tuple[Chain, int]] = {}
        for line, part in zip(graph.lines, parts, strict=True):
            if line.field.kind.spinor:
                own, other = sorted((line.head, line.tail), key=self._is_barred)
                leaving[own[0]] = ((self._momenta[own],) * (part == "slash"), other[0])
        if graph.field.kind.spinor:
            leaving[graph.entry[0]] = (probe, graph.exit[0])
        chains = []
        while leaving:
            vertex = graph.exit[0] if graph.exit[0] in leaving else next(iter(leaving))
            chain: list[str | Flow] = []
            while vertex in leaving:
                chain += words[vertex]
                if inserted == "slash" and not graph.vertices[vertex].vertices:
                    chain.append(self._momenta[vertex, 1])
                letters, vertex = leaving.pop(vertex)
                chain += letters
            chains.append(tuple(chain))
        return chains

    def _is_barred(self, slot: Slot) -> bool:
        return self.graph.vertices[slot[0]].ends[slot[1]].barred

    def _line(self, line: Line, part: Part) -> LorentzTensor:
        """A line's projector; unless it is δ, times the square of its momentum."""
        if not line.field.kind.lorentz_indices:
            return {(): RING.one}
        head, tail = MARK + self._names[line.head], MARK + self._names[line.tail]
        metric: LorentzTensor = {(pair(head, tail),): RING.one}
        if part == "whole":
            return metric
        ends = [component(line.momentum, index, RING.one) for index in (head, tail)]
        along = multiply(ends[0], ends[1], PRODUCTS)
        if part == "longitudinal":
            return along
        return add([(SQUARES[square_of(line.momentum)], metric), (-1, along)])

    def blocks(self, five: bool = False) -> Iterator[tuple[Lines, OpenTensor]]:
        """The open tensor for each choice of functions on the lines."""
        squares = [square_of(line.momentum) for line in self.graph.lines]
        for choice in product(*(self.theory.lines_of(x.field) for x in self.graph.lines)):
            parts = [x.part for x in choice]
            lines = tuple((x.name, square) for x, square in zip(choice, squares, strict=True))
            if self.graph.shape != "insertion":
                found = [(lines, self.tensor(parts, five=five))]
            elif any(x.propagator.given for x in choice):
                continue
            else:  # D (D₀⁻¹ − D⁻¹) D = D D₀⁻¹ D − D
                found = [(lines, self._with_free_inverse(parts, choice[0].propagator, five))]
                if parts[1] != "slash":
                    plain = self.tensor(parts, five=five)
                    found.append((lines[:1], {key: x.times(-RING.one) for key, x in plain.items()}))
            yield from (block for block in found if block[1])

    def _with_free_inverse(
        self, parts: Sequence[Part], propagator: Propagator, five: bool
    ) -> OpenTensor:
        form = propagator.form
        above = form.weight * (Add(*(x * k2**n for n, x in enumerate(form.numerator))) or 1)
        polynomials: dict[Part, Sequence[Expr]] = {"scalar": form.inverse}
        if propagator.field.kind.spinor:
            polynomials = {"slash": form.inverse, "scalar": form.mass}
        terms = defaultdict(list)
        for inserted, coefficients in polynomials.items():
            for key, x in self.tensor(parts, inserted=inserted, five=five).items():
                for n, coefficient in enumerate(coefficients):
                    terms[key].append((Mul(coefficient, 1 / above), x.times(SQUARES[k2] ** n)))
        return {key: total for key, x in terms.items() if (total := Numerator.combine(x)).terms}


def _sparse(tensor: LorentzTensor) -> LorentzTensor:
    return {structure: Sparse.of(x) for structure, x in tensor.items()}


def _multiplets(field: Field) -> list[Expr]:
    """The number of its flavours or components, if it has any."""
    if not field.is_multiplet:
        return []
    size = S(field.flavours if field.components is None else field.components)
    return [size.replace(lambda x: x.is_Symbol, lambda x: Symbol(x.name))]


def _joined(names: Sequence[str]) -> tuple[str, ...]:
    """Propagators are diagonal in colour, so both ends of a line share one colour index."""
    return tuple("h" + name[1:] if name[0] == "t" and "#" not in name else name for name in names)


def routed_product(dot: Dot, place: Placement) -> Expr:
    """A scalar product inside a form factor. A square keeps its symbol, to lose no digits."""
    if dot.args[0] == dot.args[1]:
        return square_of(place.momentum(dot.args[0]))
    return place.product(dot, PRODUCTS).as_expr()
