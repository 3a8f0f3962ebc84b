"""Numerators as short sympy expressions, factored the way a person would write them."""

from collections import defaultdict

from sympy import QQ, Add, Dummy, Expr, Mul, Poly, Pow, S, count_ops, default_sort_key, factor_terms
from sympy.core.function import Application
from sympy.polys.rings import PolyElement, sring

from .factoring import is_worth_factoring
from .numerator import Numerator
from .symbols import RING, d, k2, kl, kT2, l2, p2, pk, pl, q2

_MAX_FACTORED = 200  # terms; longer polynomials take long to factor, and seldom do


def compact(numerator: Numerator, scale: Expr = S.One, across: bool = False) -> Expr:
    """`scale` × `numerator`. With `across`, k⊥² and q² are used where they shorten it."""
    factors: dict[PolyElement, list[Expr]] = defaultdict(list)
    for factor, polynomial in numerator.parts:
        number = polynomial.content() * (1 if polynomial.LC > 0 else -1)
        factors[polynomial.quo_ground(number)].append(RING.domain.to_sympy(number) * factor)
    terms = []
    for polynomial, found in factors.items():
        form = _shortest(polynomial.as_expr(), Mul(*numerator.below), across)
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


def _shortest(polynomial: Expr, below: Expr, across: bool) -> Expr:
    if polynomial.has(l2, pl, kl) or len(Add.make_args(polynomial)) > _MAX_FACTORED:
        return product(factor_terms(polynomial), 1 / below)
    plain = product(_factored(polynomial), 1 / below)
    if not (across and polynomial.has(pk)):
        return plain
    # (p·k)² = p² (k² − k⊥²)
    reduced = Poly(polynomial, pk).rem(Poly(pk**2 - p2 * (k2 - kT2), pk)).as_expr().expand()
    forms = [product(_factored(reduced), 1 / below), plain]
    if below.has(q2):  # q² = p² + k² + 2 p·k
        whole, rest = Poly(reduced, pk).div(Poly(p2 + k2 + 2 * pk, pk))
        if rest.as_expr().expand().has(kT2):
            forms.append(
                product(_factored(whole.as_expr().expand()), q2 / below)
                + product(_factored(rest.as_expr().expand()), 1 / below)
            )
    return min(forms, key=count_ops)


def _factored(polynomial: Expr) -> Expr:
    if polynomial.is_number:
        return polynomial
    if not is_worth_factoring(sring(polynomial, domain=QQ)[1]):
        return factor_terms(polynomial)
    number, factors = Poly(polynomial).factor_list()
    return product(number, *(_tidy(x.as_expr()) ** n for x, n in factors))


def _tidy(factor: Expr) -> Expr:
    """Collect d into the coefficients, and leave whole numbers on the terms without k⊥²."""
    if factor == p2 + k2 + 2 * pk:
        return q2
    momenta = [x for x in (p2, k2, pk, kT2) if factor.has(x)]
    if not (momenta and factor.is_Add):
        return factor
    content = S.One
    if factor.has(kT2) and not factor.has(d) and (rest := factor.subs(kT2, 0)).is_Add:
        content = rest.primitive()[0]
    terms = Poly(factor / content, *momenta).as_dict()
    return product(
        content,
        Add(
            *(
                product(factor_terms(x), *(s**n for s, n in zip(momenta, powers, strict=True)))
                for powers, x in terms.items()
            )
        ),
    )
