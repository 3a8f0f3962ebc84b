"""What multiplies the propagators under an integral."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import prod

from sympy import Add, Expr, Mul, S, Symbol
from sympy.polys.rings import PolyElement

from .dimension import at_four
from .sparse import Sparse
from .symbols import RING, SQUARES

_SQUARES = {square: Sparse.of(x) for square, x in SQUARES.items()}


@dataclass(frozen=True)
class Numerator:
    """Σ factor × polynomial, over a product of squared momenta.

    A factor holds the parameters and form factors; its polynomial d and the scalar products.
    """

    terms: tuple[tuple[Expr, Sparse], ...] = ()
    below: tuple[Symbol, ...] = ()

    @cached_property
    def parts(self) -> tuple[tuple[Expr, PolyElement], ...]:
        """The terms with sympy's polynomials, which can do more but are slower."""
        return tuple((factor, x.in_ring(RING)) for factor, x in self.terms)

    @staticmethod
    def of(parts: Iterable[tuple[Expr, PolyElement]], below: Iterable[Symbol] = ()) -> Numerator:
        """Collect like factors, and cancel what divides every polynomial."""
        return Numerator.of_sparse(((x, Sparse.of(y)) for x, y in parts), below)

    @staticmethod
    def of_sparse(parts: Iterable[tuple[Expr, Sparse]], below: Iterable[Symbol]) -> Numerator:
        total: dict[Expr, Sparse] = {}
        for factor, polynomial in parts:
            number, rest = factor.as_coeff_Mul(rational=True)
            term = polynomial if number is S.One else polynomial * Sparse.constant(number)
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
        return Numerator(tuple((x, y.in_lowest_terms()) for x, y in ordered), tuple(kept))

    @staticmethod
    def combine(weighted: Iterable[tuple[Expr, Numerator]]) -> Numerator:
        """A linear combination, whose weights may hold parameters."""
        return Numerator.sum_of_products((weight, RING.one, x) for weight, x in weighted)

    @staticmethod
    def sum_of_products(products: Iterable[tuple[Expr, PolyElement, Numerator]]) -> Numerator:
        """Σ weight × polynomial × numerator."""
        terms = list(products)
        below: list[Symbol] = []
        for _, _, term in terms:
            below += missing(term.below, below)
        parts = []
        for weight, polynomial, term in terms:
            common = raised(Sparse.of(polynomial), missing(below, term.below))
            parts += [(weight * factor, common * x) for factor, x in term.terms]
        return Numerator.of_sparse(parts, below)

    def times(self, polynomial: PolyElement, *below: Symbol) -> Numerator:
        """Times a polynomial other than zero, over more squares. Nothing is cancelled."""
        other = Sparse.of(polynomial)
        return Numerator(tuple((x, y * other) for x, y in self.terms), self.below + below)

    def in_four_dimensions(self) -> Numerator:
        return Numerator.of_sparse(at_four(self.terms), self.below)

    def as_expr(self) -> Expr:
        return Add(*(x * y.as_expr() for x, y in self.parts)) / Mul(*self.below)


def _divided(parts: dict[Expr, Sparse], square: Symbol) -> dict[Expr, Sparse] | None:
    """Each polynomial over a square, if none leaves a remainder."""
    quotients = {}
    for factor, polynomial in parts.items():
        if (quotient := polynomial.over(_SQUARES[square])) is None:
            return None
        quotients[factor] = quotient
    return quotients


def missing(wanted: Iterable[Symbol], present: Iterable[Symbol]) -> list[Symbol]:
    """The squares of `wanted` that `present` lacks, counted with their multiplicity."""
    rest = list(wanted)
    for square in present:
        if square in rest:
            rest.remove(square)
    return rest


def raised(polynomial: Sparse, squares: Iterable[Symbol]) -> Sparse:
    """Times each of the squares."""
    return prod((_SQUARES[x] for x in squares), start=polynomial)
