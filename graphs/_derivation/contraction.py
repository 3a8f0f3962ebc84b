"""A graph's vertices and lines multiplied out, leaving the two external Lorentz indices open."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from sympy import Add, Expr, Mul, S, Symbol

from ..._errors import RulesError
from .._algebra.color import ColorFactor, contract_color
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
from .._algebra.symbols import PRODUCTS, RING, SQUARES, k2
from .._rules.fields import Part
from .._rules.form_factors import routed
from .._rules.free import free_form
from .._rules.notation import Dot
from .._rules.placing import Placement
from .._rules.records import Propagator
from .._rules.theory import Theory
from .topology import Graph, Line, P, Slot

MU, NU = MARK + "mu", MARK + "nu"

Color = tuple[ColorFactor, ...]
OpenTensor = dict[Structure, Numerator]
Lines = tuple[tuple[str, Symbol], ...]  # each trial function, and the square that it depends on


@dataclass(frozen=True)
class _Piece:
    """The terms of a placed vertex that share a colour structure and a factor."""

    color: Color
    factor: Expr
    tensor: LorentzTensor


def square_of(momentum: Flow) -> Symbol:
    """The symbol for the square of a line's momentum."""
    value = scalar_product(momentum, momentum, PRODUCTS)
    return next(symbol for symbol, polynomial in SQUARES.items() if polynomial == value)


class Contraction:
    """The algebra of one graph. Each vertex enters as −V, from the expansion of exp(−S)."""

    def __init__(self, graph: Graph, theory: Theory) -> None:
        self.graph, self.theory = graph, theory
        self._names: dict[Slot, str] = {graph.entry: "mu", graph.exit: "nu"}
        self._momenta = {graph.entry: P, graph.exit: -P}
        for n, line in enumerate(graph.lines):
            self._names |= {line.head: f"h{n}", line.tail: f"t{n}"}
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
            field = interaction.ends[0].field
            color: Color = (("ColorDelta", _joined(names)),) if field.adjoint else ()
            metric = (pair(*(MARK + name for name in names)),) if field.kind.lorentz_indices else ()
            return [_Piece(color, S.NegativeOne, {metric: RING.one})]
        place = Placement(names, self.momenta(vertex), str(vertex))
        groups: dict[tuple[Color, Expr], list[tuple[object, LorentzTensor]]] = defaultdict(list)
        for term in interaction.terms:
            dots = {x: _routed(x, place) for x in term.factor.atoms(Dot)}
            number, factor = routed(term.factor, dots).as_coeff_Mul(rational=True)
            color = tuple((kind, _joined(indices)) for kind, indices in place.color(term))
            groups[color, factor].append((-RING(number), place.lorentz(term, PRODUCTS)))
        return [_Piece(color, factor, add(terms)) for (color, factor), terms in groups.items()]

    def structures(self, vertex: int) -> list[Color]:
        """The distinct colour structures of a vertex."""
        return list(dict.fromkeys(piece.color for piece in self._pieces[vertex]))

    def color_factor(self, first: Color, second: Color) -> Expr:
        """The coefficient of δ^{ab} in the product of two colour structures."""
        traces = contract_color(first + second)
        unit = (("mu", "nu"),) if self.graph.field.adjoint else ()
        if set(traces) - {unit}:
            raise RulesError("the self-energy is not diagonal in colour")
        return traces.get(unit, S.Zero) / (2 if unit else 1)

    def tensor(self, parts: Sequence[Part], only: tuple[Color, Color] | None = None) -> OpenTensor:
        """The open tensor with the given projector on each line, without the symmetry factor.

        `only` keeps one colour structure of each vertex.
        """
        lines = [self._line(*x) for x in zip(self.graph.lines, parts, strict=True)]
        terms: dict[Structure, list[tuple[Expr, object]]] = defaultdict(list)
        for first in self._pieces[0]:
            partners: dict[Expr, list[tuple[object, LorentzTensor]]] = defaultdict(list)
            for second in self._pieces[1]:
                if only in (None, (first.color, second.color)):
                    for color in Add.make_args(self.color_factor(first.color, second.color)):
                        number, factor = (color * second.factor).as_coeff_Mul(rational=True)
                        partners[factor].append((RING(number), second.tensor))
            left = first.tensor
            for line in lines if partners else []:
                left = multiply(left, line, PRODUCTS)
            for factor, weighted in partners.items():
                for structure, value in multiply(left, add(weighted), PRODUCTS).items():
                    terms[structure].append((first.factor * factor, value))
        below = [
            square_of(line.momentum)
            for line, part in zip(self.graph.lines, parts, strict=True)
            if part != "whole"
        ]
        tensor = {structure: Numerator.of(terms[structure], below) for structure in sorted(terms)}
        return {structure: value for structure, value in tensor.items() if value.parts}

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

    def blocks(self) -> Iterator[tuple[Lines, OpenTensor]]:
        """The open tensor for each choice of trial functions on the lines."""
        squares = [square_of(line.momentum) for line in self.graph.lines]
        for choice in product(*(self.theory.propagators_of(x.field) for x in self.graph.lines)):
            tensor = self.tensor([propagator.part for propagator in choice])
            lines = tuple((x.name, square) for x, square in zip(choice, squares, strict=True))
            if tensor and self.graph.shape == "insertion":  # D (D₀⁻¹ − D⁻¹) D = D²/D₀ − D
                yield lines, {key: _over_free(x, choice[0]) for key, x in tensor.items()}
                yield lines[:1], {key: x.times(-RING.one) for key, x in tensor.items()}
            elif tensor:
                yield lines, tensor


def _joined(names: Sequence[str]) -> tuple[str, ...]:
    """Propagators are diagonal in colour, so both ends of a line share one colour index."""
    return tuple("h" + name[1:] if name[0] == "t" and "#" not in name else name for name in names)


def _routed(dot: Dot, place: Placement) -> Expr:
    """A scalar product inside a form factor. A square keeps its symbol, to lose no digits."""
    if dot.args[0] == dot.args[1]:
        return square_of(place.momentum(dot.args[0]))
    return place.product(dot, PRODUCTS).as_expr()


def _over_free(numerator: Numerator, propagator: Propagator) -> Numerator:
    weight, coefficients = free_form(propagator)
    return Numerator.combine(
        (Mul(coefficient, 1 / weight), numerator.times(SQUARES[k2] ** n))
        for n, coefficient in enumerate(coefficients)
    )
