"""Kernels in the variables p, k and c = cos θ, in forms that lose no digits.

Each irreducible factor is a sum of p^i k^j times a factored polynomial in c. Terms of different
order in k/p then never cancel, however large or small that ratio is.
"""

from collections import defaultdict
from functools import cache

from sympy import QQ, Add, Expr, Mul, S, Symbol, symbols
from sympy.polys.rings import PolyElement, ring

from ...graphs._algebra.compact import product
from ...graphs._algebra.factoring import factor_list
from ...graphs._algebra.numerator import Numerator
from ...graphs._algebra.symbols import RING, k2, p2, pk, q2
from .primitives import keeping_digits, primitive


class _Variable(Symbol):
    """Differs from a parameter of the same name."""


p, k, c, q = VARIABLES = symbols("p k c q", cls=_Variable)

_POLAR, _P, _K, _C = ring([p, k, c], QQ)
_Q2 = _P**2 + _K**2 + 2 * _P * _K * _C
_LIKELY = (_Q2, _C - 1, _C + 1, _K - _P)  # factors that vanish somewhere
_SYMMETRIC = _P**2 + _K**2 + _P * _K * _C  # half of p² + k² + q², common in form factors
_IN_POLAR = {p2: p**2, k2: k**2, q2: q**2, pk: p * k * c}


def stable_form(kernel: Numerator) -> Expr:
    below = Mul(*kernel.below).xreplace(_IN_POLAR)
    return Add(*(stable_term(factor, polynomial, below) for factor, polynomial in kernel.parts))


def stable_term(factor: Expr, polynomial: PolyElement = RING.one, below: Expr = S.One) -> Expr:
    """factor × polynomial / below, of which the last is in the new variables already."""
    return product(_form_factor(factor), _factored(polynomial), 1 / below)


@cache
def _form_factor(factor: Expr) -> Expr:
    return keeping_digits(_in_polar(primitive(factor)), VARIABLES)


def _in_polar(node: Expr) -> Expr:
    """Functions are not evaluated again, since sympy would take the momenta to be complex."""
    if not node.has(*_IN_POLAR):
        return node
    if not node.args:
        return _IN_POLAR[node]
    plain = node.is_Add or node.is_Mul or node.is_Pow
    return node.func(*map(_in_polar, node.args), evaluate=plain)


@cache
def _factored(polynomial: PolyElement) -> Expr:
    polar = _POLAR(
        {
            (2 * n_p + n_pk, 2 * n_k + n_pk, n_pk): number
            for (_, n_p, n_k, _, n_pk, _, _), number in polynomial.terms()
        }
    )
    number, factors = factor_list(polar, (*_LIKELY, _SYMMETRIC))
    return product(QQ.to_sympy(number), *(_nested(factor) ** n for factor, n in factors))


def _nested(factor: PolyElement) -> Expr:
    """Horner's scheme in k."""
    if factor == _Q2:
        return q**2
    if factor.degree(_P) == factor.degree(_K) == 0:
        return _horner(factor)
    terms: dict[tuple[int, int], PolyElement] = defaultdict(lambda: _POLAR.zero)
    for (n_p, n_k, n_c), number in factor.items():
        terms[n_k, n_p] += _C**n_c * number
    total = S.Zero
    for power in range(factor.degree(_K), -1, -1):
        here = (product(_in_cosine(x), p**n_p) for (n_k, n_p), x in terms.items() if n_k == power)
        total = total * k + Add(*here)
    return total


@cache
def _in_cosine(polynomial: PolyElement) -> Expr:
    number, factors = factor_list(polynomial, _LIKELY[1:3])
    return product(QQ.to_sympy(number), *(_horner(factor) ** n for factor, n in factors))


@cache
def _horner(polynomial: PolyElement) -> Expr:
    total = S.Zero
    for power in range(polynomial.degree(_C), -1, -1):
        total = total * c + QQ.to_sympy(polynomial.coeff(_C**power))
    return total
