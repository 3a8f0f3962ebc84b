"""What multiplies the propagators under an integral."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from sympy import Add, Expr, Mul, S, Symbol
from sympy.polys.rings import PolyElement

from ._symbols import DIMENSION, RING, SQUARES, d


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
            number, rest = factor.as_coeff_Mul()
            total[rest] = total.get(rest, RING.zero) + polynomial * RING.domain.convert(number)
        total = {factor: x for factor, x in total.items() if x}
        kept = []
        for square in sorted(below, key=str):
            divided = {factor: x.div(SQUARES[square]) for factor, x in total.items()}
            if any(remainder for _, remainder in divided.values()):
                kept.append(square)
            else:
                total = {factor: quotient for factor, (quotient, _) in divided.items()}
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

    def times(self, polynomial: PolyElement) -> Numerator:
        return Numerator.of(((x, y * polynomial) for x, y in self.parts), self.below)

    def in_four_dimensions(self) -> Numerator:
        parts = (
            (factor.xreplace({d: S(DIMENSION)}), polynomial.subs(RING(d), DIMENSION))
            for factor, polynomial in self.parts
        )
        return Numerator.of(parts, self.below)

    def as_expr(self) -> Expr:
        return Add(*(x * y.as_expr() for x, y in self.parts)) / Mul(*self.below)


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
