"""The quick polynomials and the quick factoring, against sympy's own."""

from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import QQ

from feynkern.graphs._algebra.factoring import factor_list
from feynkern.graphs._algebra.sparse import Sparse
from feynkern.graphs._algebra.symbols import RING, SQUARES

NUMBERS = st.builds(QQ, st.integers(-9, 9).filter(bool), st.integers(1, 6))
POWERS = st.tuples(*[st.integers(0, 2)] * RING.ngens)
FEW = st.tuples(*[st.integers(0, 2)] * 3, *[st.just(0)] * (RING.ngens - 3))


def polynomials(powers=POWERS, least=0):
    return st.dictionaries(powers, NUMBERS, min_size=least, max_size=4).map(RING)


@settings(max_examples=60)
@given(polynomials(), polynomials(), st.sampled_from(list(SQUARES.values())))
def test_sums_products_and_quotients(a, b, square):
    x, y, below = map(Sparse.of, (a, b, square))
    assert (x * y + x).in_ring(RING) == a * b + a
    assert not x + Sparse.of(-a)
    assert (x * below).over(below).in_ring(RING) == a
    assert (x.over(below) is None) == bool(a.rem(square))


@settings(max_examples=60)
@given(st.lists(polynomials(FEW, 1), min_size=1, max_size=2))
def test_factors(parts):
    whole = parts[0] * parts[-1] if len(parts) > 1 else parts[0]
    (number, found), (expected, factors) = factor_list(whole), whole.factor_list()
    assert (number, set(found)) == (expected, set(factors))


@settings(max_examples=40)
@given(polynomials(FEW, 1), st.integers(0, 2), st.integers(0, 2))
def test_likely_factors_change_nothing(rest, first, second):
    _, p2, k2 = RING.gens[:3]
    likely = [k2 - p2, p2 + 2 * k2, p2 * k2 + 1]
    whole = rest * likely[0] ** first * likely[2] ** second
    (number, found), (expected, factors) = factor_list(whole, likely), whole.factor_list()
    assert (number, set(found)) == (expected, set(factors))


@settings(max_examples=40)
@given(polynomials())
def test_series_in_d(a):
    d = RING.gens[0]
    assert sum(Sparse.of(a).taylor(4, n).in_ring(RING) * (d - 4) ** n for n in range(3)) == a
    assert all(Sparse.of(a).taylor(4, n).in_ring(RING).degree(d) <= 0 for n in range(3))


@settings(max_examples=40)
@given(polynomials(least=1))
def test_equal_whatever_the_denominator(a):
    x = Sparse.of(a)
    same = x * Sparse({0: 6}, 6)
    assert len({x, same, x * Sparse({0: 1}, 7), x + x}) == 3
    assert same == x
