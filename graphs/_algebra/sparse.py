"""Polynomials with whole coefficients over one denominator, for the long products.

sympy's own spend most of their time on fractions and on tuples of exponents. Here a monomial is
one integer with a byte for each exponent, so that monomials multiply by adding.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from math import comb, gcd, lcm

from sympy import QQ, Rational
from sympy.polys.rings import PolyElement, PolyRing

Monomial = tuple[int, ...]


# The same few monomials and fractions come again and again.
_remembered = lru_cache(maxsize=2**16)
_fraction = _remembered(QQ.dtype)


@_remembered
def packed(powers: Monomial) -> int:
    return int.from_bytes(bytes(powers), "little")


@_remembered
def _unpacked(monomial: int, variables: int) -> Monomial:
    return tuple(monomial.to_bytes(variables, "little"))


class Sparse:
    """Σ number × monomial / `denominator`, with no number zero. Exponents stay under 256."""

    __slots__ = ("denominator", "terms")

    def __init__(self, terms: dict[int, int], denominator: int = 1) -> None:
        self.terms = terms if all(terms.values()) else {m: x for m, x in terms.items() if x}
        self.denominator = denominator

    @staticmethod
    def of(polynomial: PolyElement) -> Sparse:
        below = lcm(*{int(x.denominator) for x in polynomial.values()})
        terms = polynomial.items()
        return Sparse(
            {packed(m): int(x.numerator) * (below // int(x.denominator)) for m, x in terms}, below
        )

    @staticmethod
    def constant(number: Rational) -> Sparse:
        return Sparse({0: number.p}, number.q)

    def items(self, variables: int) -> Iterator[tuple[Monomial, int]]:
        return ((_unpacked(m, variables), x) for m, x in self.terms.items())

    def in_ring(self, ring: PolyRing) -> PolyElement:
        count, below, terms = ring.ngens, self.denominator, self.terms.items()
        return ring.zero.new({_unpacked(m, count): _fraction(x, below) for m, x in terms})

    def in_lowest_terms(self) -> Sparse:
        common = gcd(self.denominator, *self.terms.values())
        if common == 1:
            return self
        return Sparse({m: x // common for m, x in self.terms.items()}, self.denominator // common)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sparse):
            return NotImplemented
        first, second = self.in_lowest_terms(), other.in_lowest_terms()
        return (first.denominator, first.terms) == (second.denominator, second.terms)

    def __hash__(self) -> int:
        return hash(frozenset(self.in_lowest_terms().terms.items()))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Sparse) -> Sparse:
        below = lcm(self.denominator, other.denominator)
        own, theirs = below // self.denominator, below // other.denominator
        total = self.terms.copy() if own == 1 else {m: own * x for m, x in self.terms.items()}
        for m, x in other.terms.items():
            total[m] = total.get(m, 0) + theirs * x
        return Sparse(total, below)

    def __mul__(self, other: Sparse) -> Sparse:
        short, long = self.terms, other.terms
        if len(short) > len(long):
            short, long = long, short
        total: dict[int, int] = {}
        for first, x in short.items():
            if not total:
                total = {first + second: x * y for second, y in long.items()}
                continue
            get = total.get
            for second, y in long.items():
                total[first + second] = get(first + second, 0) + x * y
        return Sparse(total, self.denominator * other.denominator)

    def taylor(self, at: int, order: int) -> Sparse:
        """The coefficient of (x − `at`)^order, where x is the first variable."""
        total: dict[int, int] = {}
        for m, x in self.terms.items():
            if (power := m % 256) >= order:
                term = x * comb(power, order) * at ** (power - order)
                total[m - power] = total.get(m - power, 0) + term
        return Sparse(total, self.denominator)

    def over(self, divisor: Sparse) -> Sparse | None:
        """The exact quotient, if there is one.

        The divisor is a variable that it holds nowhere else, plus terms with whole coefficients.
        """
        variable = min(m for m, x in divisor.terms.items() if x == 1)
        others = [(m, x) for m, x in divisor.terms.items() if m != variable]
        by_power: dict[int, dict[int, int]] = {}
        for m, x in self.terms.items():
            by_power.setdefault(m // variable % 256, {})[m] = x
        quotient = {}
        for power in range(max(by_power, default=0), 0, -1):
            lower = by_power.setdefault(power - 1, {})
            for m, x in by_power[power].items():
                if x:
                    quotient[m - variable] = x
                    for other, y in others:
                        lower[m - variable + other] = lower.get(m - variable + other, 0) - x * y
        return None if any(by_power.get(0, {}).values()) else Sparse(quotient, self.denominator)
