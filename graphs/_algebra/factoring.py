"""Factors of a polynomial, found with bounded work."""

from collections.abc import Iterable
from math import gcd, prod

from sympy import QQ
from sympy.polys.rings import PolyElement, PolyRing

from .sparse import Monomial, Sparse

_MAX_BITS = 64  # of a coefficient; sympy's time grows steeply with them
_VALUES = (2, 3, 5, 7, 11, 13, 17, 19)
_FAR_APART = (101, 307, 1009, 2003, 3001, 5003, 7001, 9001)
_ONE_VARIABLE = PolyRing("x", QQ)


def is_worth_factoring(polynomial: PolyElement) -> bool:
    return all(x.bit_length() <= _MAX_BITS for x in _whole(polynomial).values())


def _whole(polynomial: PolyElement) -> dict[Monomial, int]:
    """Its multiple whose coefficients are whole numbers with no common factor."""
    terms = dict(Sparse.of(polynomial).items(polynomial.ring.ngens))
    common = gcd(*terms.values())
    return {x: y // common for x, y in terms.items()}


def factor_list(
    polynomial: PolyElement, likely: Iterable[PolyElement] = ()
) -> tuple[object, list[tuple[PolyElement, int]]]:
    """A number, and factors with their powers.

    Where the coefficients are long, only the variables and the `likely` factors are tried.
    """
    worth, ring = is_worth_factoring(polynomial), polynomial.ring
    lowest = tuple(map(min, zip(*polynomial, strict=True)))
    factors = [(x, n) for x, n in zip(ring.gens, lowest, strict=False) if n]
    polynomial = polynomial.new({ring.monomial_div(x, lowest): y for x, y in polynomial.items()})
    value = _whole_value(polynomial)
    for factor in likely:
        power, factor = 0, -factor if worth and factor.LC < 0 else factor  # sympy's sign
        divisor = _whole_value(factor) or 1
        while polynomial and value % divisor == 0 and not (divided := polynomial.div(factor))[1]:
            polynomial, power, value = divided[0], power + 1, value // divisor
        factors += [(factor, power)] if power else []
    if not worth:
        return polynomial.LC, [*factors, (polynomial.monic(), 1)]
    if polynomial.is_ground:
        return polynomial.LC, factors
    if _is_surely_irreducible(polynomial):
        number = polynomial.content() * (1 if polynomial.LC > 0 else -1)
        return number, [*factors, (polynomial.quo_ground(number), 1)]
    number, others = polynomial.factor_list()
    return number, factors + others


def _whole_value(polynomial: PolyElement) -> int:
    """A number that a factor's own divides, by Gauss's lemma. It rules out most divisions."""
    return sum(y * prod(map(pow, _FAR_APART, x)) for x, y in _whole(polynomial).items())


def _is_surely_irreducible(polynomial: PolyElement) -> bool:
    """A quick proof, for a polynomial that no variable divides.

    If the highest or lowest power of a variable has one term, each factor holds that variable. It
    then stays a factor when the other variables become numbers that keep the degree.
    """
    for degree, i in sorted((n, i) for i, n in enumerate(polynomial.degrees()) if n):
        if all(sum(x[i] == n for x in polynomial) > 1 for n in (0, degree)):
            continue
        coefficients = [QQ.zero] * (degree + 1)
        for powers, number in polynomial.items():
            others = (x**n for j, (x, n) in enumerate(zip(_VALUES, powers, strict=False)) if j != i)
            coefficients[powers[i]] += number * prod(others)
        return bool(coefficients[-1]) and _ONE_VARIABLE.from_list(coefficients[::-1]).is_irreducible
    return False
