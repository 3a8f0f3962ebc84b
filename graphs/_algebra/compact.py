"""Numerators as short sympy expressions, factored the way a person would write them."""

from collections import defaultdict
from functools import cache, lru_cache

from sympy import (
    QQ,
    Add,
    Dummy,
    Expr,
    Mul,
    Pow,
    S,
    Symbol,
    count_ops,
    default_sort_key,
    factor_terms,
)
from sympy.core.function import Application
from sympy.polys.rings import PolyElement, PolyRing, ring

from .factoring import factor_list, is_worth_factoring
from .numerator import Numerator
from .symbols import RING, d, k2, kl, kT2, l2, p2, pk, pl, q2

_MAX_FACTORED = 200  # terms; longer polynomials take long to factor, and seldom do

# With p·k first, a division takes it for the variable.
_ACROSS, _PK, _P2, _K2, _KT2, _ = ring([pk, p2, k2, kT2, d], QQ)
_Q2 = _P2 + _K2 + 2 * _PK
# Dividing by these is far quicker than finding them. The last is half of p² + k² + q².
_LIKELY = (_K2 - _KT2, _P2 * _K2 - _PK**2, _P2 + _K2, _P2 + _K2 + _PK)


def compact(numerator: Numerator, scale: Expr = S.One, across: bool = False) -> Expr:
    """`scale` × `numerator`. With `across`, k⊥² and q² are used where they shorten it."""
    factors: dict[PolyElement, list[Expr]] = defaultdict(list)
    for factor, polynomial in numerator.parts:
        number = polynomial.content() * (1 if polynomial.LC > 0 else -1)
        factors[polynomial.quo_ground(number)].append(RING.domain.to_sympy(number) * factor)
    terms = []
    for polynomial, found in factors.items():
        form = _shortest(polynomial, Mul(*numerator.below), across)
        terms.append(
            product(scale, found[0] if len(found) == 1 else common_factors_out(Add(*found)), form)
        )
    return Add(*terms)


def common_factors_out(total: Expr) -> Expr:
    """Form factors stay whole. sympy would pull numbers out of their bases and exponents."""
    powers = (x for x in total.atoms(Pow) if not (x.exp.is_Integer and abs(x.exp) <= 12))
    whole = sorted({*powers, *total.atoms(Application)}, key=default_sort_key)
    masks = {x: Dummy(f"u{i:04d}") for i, x in enumerate(whole)}
    return factor_terms(total.xreplace(masks)).xreplace({y: x for x, y in masks.items()})


def product(*factors: Expr) -> Expr:
    """A product in which a number is not multiplied into a sum."""
    pieces = [piece for factor in factors for piece in Mul.make_args(factor)]
    number = Mul(*(piece for piece in pieces if piece.is_Rational))
    rest = Mul(*(piece for piece in pieces if not piece.is_Rational))
    if rest.is_Add and number not in (0, 1):
        return Mul(number, rest, evaluate=False)
    return number * rest


def has_minus_sign(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _shortest(polynomial: PolyElement, below: Expr, across: bool) -> Expr:
    if len(polynomial) > _MAX_FACTORED or {l2, pl, kl} & set(_variables(polynomial)):
        return product(factor_terms(polynomial.as_expr()), 1 / below)
    plain = product(_factored(polynomial), 1 / below)
    if not (across and pk in _variables(polynomial)):
        return plain
    given = polynomial.set_ring(_ACROSS)
    reduced = given.rem(_PK**2 - _P2 * (_K2 - _KT2))  # (p·k)² = p² (k² − k⊥²)
    forms = [product(_factored(reduced), 1 / below), plain]
    if below.has(q2):
        whole, rest = reduced.div(_Q2)
        if kT2 in _variables(rest):
            forms.append(
                product(_factored(whole), q2 / below) + product(_factored(rest), 1 / below)
            )
    return min(forms, key=count_ops)


def _variables(polynomial: PolyElement) -> list[Symbol]:
    """Those that it holds, in the order that decides the signs of its factors."""
    degrees = dict(zip(polynomial.ring.symbols, polynomial.degrees(), strict=True))
    return [x for x in (p2, d, k2, l2, kT2, kl, pk, pl) if degrees.get(x, 0) > 0]


@lru_cache(maxsize=4096)
def _factored(polynomial: PolyElement) -> Expr:
    if polynomial.is_ground:
        return polynomial.as_expr()
    if not is_worth_factoring(polynomial):
        return factor_terms(polynomial.as_expr())
    own = _ring(*_variables(polynomial))
    number, factors = factor_list(polynomial.set_ring(own), _likely_in(own))
    return product(QQ.to_sympy(number), *(_tidy(x.set_ring(_ACROSS)) ** n for x, n in factors))


@cache
def _ring(*variables: Symbol) -> PolyRing:
    return PolyRing(variables, QQ)


@cache
def _likely_in(own: PolyRing) -> list[PolyElement]:
    return [x.set_ring(own) for x in _LIKELY if set(_variables(x)) <= set(own.symbols)]


@lru_cache(maxsize=4096)
def _tidy(factor: PolyElement) -> Expr:
    """Collect d into the coefficients, and leave whole numbers on the terms without k⊥²."""
    if factor == _Q2:
        return q2
    held = _variables(factor)
    if len(factor) == 1 or held == [d]:
        return factor.as_expr()
    content = QQ.one
    if kT2 in held and d not in held and len(rest := factor.subs(_KT2, 0)) > 1:
        content = rest.content()
    in_d: dict[tuple[int, ...], list[Expr]] = defaultdict(list)
    for (*powers, n_d), number in factor.terms():
        in_d[tuple(powers)].append(QQ.to_sympy(number / content) * d**n_d)
    terms = []
    for key, found in in_d.items():
        coefficient = factor_terms(Add(*found)) if len(found) > 1 else found[0]
        terms.append(product(coefficient, *map(pow, _ACROSS.symbols, key)))
    return product(QQ.to_sympy(content), Add(*terms))
