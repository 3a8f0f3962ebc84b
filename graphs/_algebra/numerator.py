"""What multiplies the propagators under an integral."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import prod

from sympy import Add, Expr, Mul, S, Symbol
from sympy.polys.rings import PolyElement

from .dimension import at_four
from .symbols import RING, SQUARES, k2, l2, p2, q2, r2

# For each square, values of (d, p², k², l², p·k, p·l, k·l) at which it vanishes.
_ZEROS = {
    p2: (11, 0, 3, 5, 7, 13, 17),
    k2: (11, 3, 0, 5, 7, 13, 17),
    l2: (11, 3, 5, 0, 7, 13, 17),
    q2: (11, 3, 7, 19, -5, 13, 17),
    r2: (11, 3, 7, 20, -5, 13, -23),
}


@dataclass(frozen=True)
class Numerator:
    """Σ factor × polynomial, over a product of squared momenta.

    A factor holds the parameters and form factors; its polynomial d and the scalar products.
    """

    parts: tuple[tuple[Expr, PolyElement], ...] = ()
    below: tuple[Symbol, ...] = ()

    @staticmethod
    def of(parts: Iterable[tuple[Expr, PolyElement]], below: Iterable[Symbol] = ()) -> Numerator:
        """Collect like factors, and cancel what divides every polynomial."""
        total: dict[Expr, PolyElement] = {}
        for factor, polynomial in parts:
            number, rest = factor.as_coeff_Mul(rational=True)
            term = polynomial if number is S.One else polynomial * RING.domain.convert(number)
            total[rest] = total[rest] + term if rest in total else term
        total = {factor: x for factor, x in total.items() if x}
        kept = []
        for square in sorted(below, key=str):
            divided = _divided(total, square)
            if divided is None:
                kept.append(square)
            else:
                total = divided
        ordered = sorted(total.items(), key=lambda item: item[0].sort_key())
        return Numerator(tuple(ordered), tuple(kept))

    @staticmethod
    def combine(weighted: Iterable[tuple[Expr, Numerator]]) -> Numerator:
        """A linear combination, whose weights may hold parameters."""
        terms = list(weighted)
        below: list[Symbol] = []
        for _, term in terms:
            below += missing(term.below, below)
        parts = [
            (weight * factor, times_squares(polynomial, missing(below, term.below)))
            for weight, term in terms
            for factor, polynomial in term.parts
        ]
        return Numerator.of(parts, below)

    def times(self, polynomial: PolyElement, *below: Symbol) -> Numerator:
        """Times a polynomial other than zero, over more squares. Nothing is cancelled."""
        return Numerator(tuple((x, y * polynomial) for x, y in self.parts), self.below + below)

    def in_four_dimensions(self) -> Numerator:
        return Numerator.of(at_four(self.parts), self.below)

    def as_expr(self) -> Expr:
        return Add(*(x * y.as_expr() for x, y in self.parts)) / Mul(*self.below)


def _divided(parts: dict[Expr, PolyElement], square: Symbol) -> dict[Expr, PolyElement] | None:
    """Each polynomial over a square, if none leaves a remainder."""
    zero = _ZEROS[square]
    for polynomial in parts.values():  # a quick test that most fail
        if sum(x * prod(map(pow, zero, powers)) for powers, x in polynomial.items()):
            return None
    divided = {factor: polynomial.div(SQUARES[square]) for factor, polynomial in parts.items()}
    if any(remainder for _, remainder in divided.values()):
        return None
    return {factor: quotient for factor, (quotient, _) in divided.items()}


def missing(wanted: Iterable[Symbol], present: Iterable[Symbol]) -> list[Symbol]:
    """The squares of `wanted` that `present` lacks, counted with their multiplicity."""
    rest = list(wanted)
    for square in present:
        if square in rest:
            rest.remove(square)
    return rest


def times_squares(polynomial: PolyElement, squares: Iterable[Symbol]) -> PolyElement:
    for square in squares:
        polynomial = polynomial * SQUARES[square]
    return polynomial
