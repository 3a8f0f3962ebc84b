"""Factors of a polynomial, found with bounded work."""

from collections.abc import Iterable

from sympy.polys.rings import PolyElement

_MAX_BITS = 64  # of a coefficient; sympy's time grows steeply with them


def is_worth_factoring(polynomial: PolyElement) -> bool:
    whole = polynomial.clear_denoms()[1].primitive()[1]
    return all(int(x).bit_length() <= _MAX_BITS for x in whole.values())


def factor_list(
    polynomial: PolyElement, likely: Iterable[PolyElement] = ()
) -> tuple[object, list[tuple[PolyElement, int]]]:
    """A number, and factors with their powers.

    Where the coefficients are long, only the variables and the `likely` factors are tried.
    """
    if is_worth_factoring(polynomial):
        number, factors = polynomial.factor_list()
        return number, factors
    factors = []
    for factor in (*polynomial.ring.gens, *likely):
        power = 0
        while not (divided := polynomial.div(factor))[1]:
            polynomial, power = divided[0], power + 1
        factors += [(factor, power)] if power else []
    return polynomial.LC, [*factors, (polynomial.monic(), 1)]
