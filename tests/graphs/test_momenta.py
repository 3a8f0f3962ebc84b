"""Momenta times scalars, and the reality of scalar products."""

from fractions import Fraction

import pytest
from sympy import Abs, Rational, exp, expand, sqrt

from feynkern import RulesError
from feynkern.graphs import dot, lorentz_index, parameter
from feynkern.graphs._rules.notation.tensors import Momentum

p, q, mu = Momentum.named("p1"), Momentum.named("p2"), lorentz_index("mu")
alpha = parameter("alpha", 0.3)


@pytest.mark.parametrize("z", [alpha, 1 - alpha, Rational(2, 3), sqrt(2), dot(p, q) / q**2])
def test_a_scalar_multiplies_a_momentum_from_either_side(z):
    assert (z * p)[mu] == (p * z)[mu] == z * p[mu]
    assert (p / z)[mu] == p[mu] / z
    mixed = z * p - (1 - z) * q
    assert expand(mixed**2 - z**2 * p**2 + 2 * z * (1 - z) * dot(p, q) - (1 - z) ** 2 * q**2) == 0


def test_floats_and_fractions_keep_their_value():
    assert (0.3 * p)[mu] == (Fraction(3, 10) * p)[mu] == Rational(3, 10) * p[mu]
    assert (1.2345678901234567e-17 * p)[mu] / p[mu] == Rational("1.2345678901234567e-17")


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: alpha + p,
        lambda: p - alpha,
        lambda: alpha - p,
        lambda: alpha / p,
        lambda: sqrt(p),
        lambda: exp(p),
        lambda: abs(p),
        lambda: p < 1,
        lambda: p * q,
        lambda: p / q,
        lambda: q[mu] * p,
    ],
)
def test_a_momentum_is_no_scalar(misuse):
    with pytest.raises(RulesError, match="momentum"):
        misuse()


def test_scalar_products_are_real():
    assert Abs(exp(-dot(p, q))) == exp(-dot(p, q))
    assert sqrt(dot(p, q) ** 2) == Abs(dot(p, q))
    assert sqrt(p**4) == p**2
