"""The sunset as one-loop integrals of one-loop integrals.

The lines l and r = q + l form a loop whose momentum is q = p + k. Averaged over the directions of
l at right angles to q, the numerator is a sum of products outer(p, k) × inner(q, l). Row reduction
finds the fewest inner and outer kernels that span it. They are sums of what the projectors give,
so none is more singular than the graph itself, as single monomials would be.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from math import lcm
from typing import TypeVar

from sympy import QQ, ZZ, Expr, S, Symbol
from sympy.external.gmpy import MPQ
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import ring

from .._algebra.numerator import Numerator, missing, raised
from .._algebra.sparse import Monomial, Sparse, packed
from .._algebra.symbols import DIMENSION, RING, d, k2, l2, p2, pk, q2, r2
from .contraction import Lines
from .integrals import Integral, Loop, normalized, sphere_moment

K = TypeVar("K", bound=Hashable)
Row = dict[Monomial, MPQ]  # a polynomial
WholeRow = dict[Monomial, int]  # a multiple of one
Inner = dict[Monomial, Numerator]  # the outer coefficient of (l²/q²)^i (l·q/q²)^j

# It begins as RING does, so that the two agree on the monomials of the outer loop. In its inner
# variables, u = l²/q² and v = l·q/q², every mean is a polynomial.
_NESTED, _, _P2, _K2, _U, _PK, _V = ring([d, p2, k2, Symbol("u"), pk, Symbol("v")], QQ)
_L2 = Sparse.of((_P2 + _K2 + 2 * _PK) * _U)
_PL_ALONG, _KL_ALONG = (Sparse.of((x + _PK) * _V) for x in (_P2, _K2))  # from l's part along q
_ACROSS = (_P2 * _K2 - _PK**2) * (_U - _V**2)  # p⊥² l⊥²
_MINUS = Sparse.constant(S.NegativeOne)


def sunset_integrals(
    blocks: Mapping[str, Sequence[tuple[Lines, Numerator]]],
) -> dict[str, list[Integral]]:
    """The integrals of each projection, over kernels that all the projections share."""
    everything = [(name, *block) for name, found in blocks.items() for block in found]
    below = [x for x in (l2, r2) if any(x in numerator.below for _, _, numerator in everything)]
    averaged = {
        (name, lines, coupling): _average(polynomial, numerator.below, below)
        for name, lines, numerator in everything
        for coupling, polynomial in numerator.terms
    }
    rows = [row for inner in averaged.values() for row in _transposed(inner)]
    outer: dict[tuple[str, Lines, Expr, Numerator], Numerator] = {}
    for pivot, row in _echelon(rows, lambda x: (2 * x[0] + x[1], x)).items():
        # Powers of q² keep the inner loop finite as q → 0.
        power = max(0, (2 * pivot[0] + pivot[1] + 1) // 2 - len(below))
        number, inner_kernel = normalized(_inner_kernel(row, below, power))
        for key, inner in averaged.items():
            if pivot in inner:
                parts = [(number * x, y) for x, y in inner[pivot].terms]
                outer[*key, inner_kernel] = Numerator.of_sparse(
                    parts, [*inner[pivot].below, *[q2] * power]
                )
    result: dict[str, list[Integral]] = {name: [] for name in blocks}
    for (name, lines, coupling, inner_kernel), terms in _in_a_basis(outer).items():
        at = {square: function for function, square in lines}
        inner_loop = Loop(inner_kernel, (at[l2],), at[r2])
        result[name] += [Integral(w, coupling, Loop(x, (at[k2],), inner_loop)) for w, x in terms]
    return result


@cache
def _mean(n_pl: int, n_kl: int, n_t: int = 0) -> Sparse:
    """The mean of (p·l)^n_pl (k·l)^n_kl t^n_t, with t = p⊥·l⊥ = −k⊥·l⊥."""
    if n_pl:
        return _PL_ALONG * _mean(n_pl - 1, n_kl, n_t) + _mean(n_pl - 1, n_kl, n_t + 1)
    if n_kl:
        return _KL_ALONG * _mean(0, n_kl - 1, n_t) + _MINUS * _mean(0, n_kl - 1, n_t + 1)
    return Sparse.of(_ACROSS ** (n_t // 2) * sphere_moment(n_t, DIMENSION - 1))


def _average(polynomial: Sparse, below: Sequence[Symbol], common: Sequence[Symbol]) -> Inner:
    whole = raised(polynomial, missing(common, below))
    outside: dict[int, dict[Monomial, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    for (_, n_p, n_k, n_l, n_pk, n_pl, n_kl), number in whole.items(RING.ngens):
        outside[n_l][n_pl, n_kl][packed((0, n_p, n_k, 0, n_pk))] = number
    mean = Sparse({})
    for n_l in range(max(outside), -1, -1):
        terms = (Sparse(x, whole.denominator) * _mean(*n) for n, x in outside[n_l].items())
        mean = mean * _L2 + sum(terms, Sparse({}))
    groups: dict[Monomial, dict[int, int]] = defaultdict(dict)
    for (_, n_p, n_k, n_l, n_pk, n_lq), number in mean.items(_NESTED.ngens):
        groups[n_l, n_lq][packed((0, n_p, n_k, 0, n_pk))] = number
    outer = [x for x in below if x not in common] + [q2] * len(common)
    return {
        inner_powers: Numerator.of_sparse([(S.One, Sparse(x, mean.denominator))], outer)
        for inner_powers, x in groups.items()
    }


def _coordinates(functions: Mapping[K, Numerator]) -> tuple[list[Symbol], dict[K, Sparse]]:
    """Rational functions as polynomials over one denominator."""
    below: list[Symbol] = []
    for function in functions.values():
        below += missing(function.below, below)
    return below, {
        key: raised(x.terms[0][1], missing(below, x.below)) for key, x in functions.items()
    }


def _transposed(inner: Inner) -> Iterable[WholeRow]:
    """For each outer monomial, the polynomial in the inner variables that it multiplies."""
    polynomials = _coordinates(inner)[1]
    common = lcm(*(x.denominator for x in polynomials.values()))
    rows: dict[int, WholeRow] = defaultdict(dict)
    for inner_powers, polynomial in polynomials.items():
        for outer_powers, number in polynomial.terms.items():
            rows[outer_powers][inner_powers] = number * (common // polynomial.denominator)
    return rows.values()


def _echelon(
    rows: Sequence[WholeRow], key: Callable[[Monomial], tuple[int, Monomial]]
) -> dict[Monomial, Row]:
    """A basis of the rows, by pivot. A row's weight on each is its own entry at that pivot."""
    columns = sorted({column for row in rows for column in row}, key=key, reverse=True)
    place = {column: j for j, column in enumerate(columns)}
    entries = {i: {place[at]: ZZ(x) for at, x in row.items()} for i, row in enumerate(rows)}
    reduced, pivots = DomainMatrix(entries, (len(rows), len(columns)), ZZ).rref(method="FF")
    basis = reduced.to_dod()
    return {
        columns[pivot]: {columns[j]: x for j, x in basis[i].items()}
        for i, pivot in enumerate(pivots)
    }


def _inner_kernel(row: Row, below: Sequence[Symbol], power: int) -> Numerator:
    """A row as a one-loop kernel, in which (q, l, r) are called (p, k, q)."""
    top = max(sum(powers) for powers in row)
    shift = power + len(below) - top
    terms = {(0, top - i - j + max(shift, 0), i, 0, j, 0, 0): x for (i, j), x in row.items()}
    renamed = [{l2: k2, r2: q2}[square] for square in below]
    return Numerator.of([(S.One, RING(terms))], renamed + [p2] * max(-shift, 0))


def _in_a_basis(functions: Mapping[K, Numerator]) -> dict[K, list[tuple[Expr, Numerator]]]:
    below, polynomials = _coordinates(functions)
    rows = [dict(x.items(RING.ngens)) for x in polynomials.values()]
    basis = {
        packed(pivot): normalized(Numerator.of([(S.One, RING(row))], below))
        for pivot, row in _echelon(rows, lambda x: (0, x)).items()
    }
    return {
        key: [
            (n * x.terms[at] / x.denominator, kernel)
            for at, (n, kernel) in basis.items()
            if at in x.terms
        ]
        for key, x in polynomials.items()
    }
