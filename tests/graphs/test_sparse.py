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
