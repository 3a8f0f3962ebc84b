"""The sunset as one-loop integrals of one-loop integrals.

The lines l and r = q + l form a loop whose momentum is q = p + k. Averaged over the directions of
l at right angles to q, the numerator is a sum of products outer(p, k) × inner(q, l). Row reduction
finds the fewest inner and outer kernels that span it. They are sums of what the projectors give,
so none is more singular than the graph itself, as single monomials would be.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache
from math import comb
from typing import TypeVar

from sympy import QQ, Expr, S, Symbol
from sympy.external.gmpy import MPQ
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement, ring

from .._algebra.numerator import Numerator, missing, raised, times_squares
from .._algebra.sparse import Monomial, Sparse, packed
from .._algebra.symbols import DIMENSION, RING, d, k2, l2, p2, pk, q2, r2
from .contraction import Lines
from .integrals import Integral, Loop, normalized, sphere_moment

K = TypeVar("K", bound=Hashable)
Row = dict[Monomial, MPQ]  # a polynomial
Inner = dict[Monomial, Numerator]  # the outer coefficient of (l²/q²)^i (l·q/q²)^j

# It begins as RING does, so that the two agree on the monomials of the outer loop.
_NESTED, _, _P2, _K2, _L2, _PK, _LQ = ring([d, p2, k2, l2, pk, Symbol("lq")], QQ)
_Q2 = _P2 + _K2 + 2 * _PK


def sunset_integrals(
    blocks: Mapping[str, Sequence[tuple[Lines, Numerator]]],
) -> dict[str, list[Integral]]:
    """The integrals of each projection, over kernels that all the projections share."""
    everything = [(name, *block) for name, found in blocks.items() for block in found]
    below = [x for x in (l2, r2) if any(x in numerator.below for _, _, numerator in everything)]
    averaged = {
        (name, lines, coupling): _average(polynomial, numerator.below, below)
        for name, lines, numerator in everything
        for coupling, polynomial in numerator.parts
    }
    rows = [row for inner in averaged.values() for row in _transposed(inner)]
    outer: dict[tuple[str, Lines, Expr, Numerator], Numerator] = {}
    for pivot, row in _echelon(rows, lambda x: (2 * x[0] + x[1], x)).items():
        # Powers of q² keep the inner loop finite as q → 0.
        power = max(0, (2 * pivot[0] + pivot[1] + 1) // 2 - len(below))
        number, inner_kernel = normalized(_inner_kernel(row, below, power))
        for key, inner in averaged.items():
            if pivot in inner:
                parts = [(number * x, y) for x, y in inner[pivot].parts]
                outer[*key, inner_kernel] = Numerator.of(
                    parts, [*inner[pivot].below, *[q2] * power]
                )
    result: dict[str, list[Integral]] = {name: [] for name in blocks}
    for (name, lines, coupling, inner_kernel), terms in _in_a_basis(outer).items():
        at = {square: function for function, square in lines}
        inner_loop = Loop(inner_kernel, (at[l2],), at[r2])
        result[name] += [Integral(w, coupling, Loop(x, (at[k2],), inner_loop)) for w, x in terms]
    return result


@cache
def _mean_power_of_pl(power: int) -> Sparse:
    """⟨(p·l)^n⟩ q^{2n}, from p·l = (p·q)(l·q)/q² + p⊥·l⊥."""
    along = (_P2 + _PK) * _LQ
    across = (_P2 * _K2 - _PK**2) * (_L2 * _Q2 - _LQ**2)
    mean = sum(
        along ** (power - n) * across ** (n // 2) * comb(power, n) * sphere_moment(n, DIMENSION - 1)
        for n in range(0, power + 1, 2)
    )
    return Sparse.of(mean)


def _average(polynomial: PolyElement, below: Sequence[Symbol], common: Sequence[Symbol]) -> Inner:
    whole = raised(Sparse.of(polynomial), missing(common, below))
    by_power: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))  # that of p·l
    for (_, n_p, n_k, n_l, n_pk, n_pl, n_kl), number in whole.items(RING.ngens):
        for n in range(n_kl + 1):  # k·l = l·q − p·l
            monomial = packed((0, n_p, n_k, n_l, n_pk, n_kl - n))
            by_power[n_pl + n][monomial] += number * comb(n_kl, n) * (-1) ** n
    top, mean = max(by_power), Sparse({})
    for n in range(top + 1):  # over q² to the power `top`
        mean = raised(mean, [q2]) + Sparse(by_power[n], whole.denominator) * _mean_power_of_pl(n)
    groups: dict[Monomial, dict[int, int]] = defaultdict(dict)
    for (_, n_p, n_k, n_l, n_pk, n_lq), number in mean.items(_NESTED.ngens):
        groups[n_l, n_lq][packed((0, n_p, n_k, 0, n_pk))] = number
    outer = [x for x in below if x not in common]
    result = {}
    for inner_powers, terms in groups.items():
        power = sum(inner_powers) - top - len(common)
        scaled = raised(Sparse(terms, mean.denominator), [q2] * power)
        result[inner_powers] = Numerator.of_sparse([(S.One, scaled)], outer + [q2] * -power)
    return result


def _coordinates(functions: Mapping[K, Numerator]) -> tuple[list[Symbol], dict[K, PolyElement]]:
    """Rational functions as polynomials over one denominator."""
    below: list[Symbol] = []
    for function in functions.values():
        below += missing(function.below, below)
    return below, {
        key: times_squares(x.parts[0][1], missing(below, x.below)) for key, x in functions.items()
    }


def _transposed(inner: Inner) -> Iterable[Row]:
    """For each outer monomial, the polynomial in the inner variables that it multiplies."""
    rows: dict[Monomial, Row] = defaultdict(dict)
    for inner_powers, polynomial in _coordinates(inner)[1].items():
        for outer_powers, number in polynomial.terms():
            rows[outer_powers][inner_powers] = number
    return rows.values()


def _echelon(
    rows: Sequence[Row], key: Callable[[Monomial], tuple[int, Monomial]]
) -> dict[Monomial, Row]:
    """A basis of the rows, by pivot. A row's weight on each is its own entry at that pivot."""
    columns = sorted({column for row in rows for column in row}, key=key, reverse=True)
    place = {column: j for j, column in enumerate(columns)}
    entries = {i: {place[column]: x for column, x in row.items()} for i, row in enumerate(rows)}
    reduced, pivots = DomainMatrix(entries, (len(rows), len(columns)), QQ).rref()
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
    basis = {
        pivot: normalized(Numerator.of([(S.One, RING(row))], below))
        for pivot, row in _echelon(list(polynomials.values()), lambda x: (0, x)).items()
    }
    return {
        key: [(QQ.to_sympy(x[at]) * n, kernel) for at, (n, kernel) in basis.items() if at in x]
        for key, x in polynomials.items()
    }
