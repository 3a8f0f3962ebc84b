"""Floats as exact numbers, where that costs nothing."""

from fractions import Fraction
from math import ulp

from sympy import Float, Number, Rational

ORDINARY = 10**30  # a constant beyond this size, or below its inverse, stays a float


def exact(number: Float) -> Number:
    """The fraction that a float stands for: 0.9 is 9/10, and 0.7/3 is 7/30."""
    if number and not 1 / Float(ORDINARY) <= abs(number) <= ORDINARY:
        return number
    value = float(number)
    simple = Fraction(value).limit_denominator(10**6)
    return Rational(simple if abs(simple - value) <= 4 * ulp(value) else Fraction(repr(value)))
