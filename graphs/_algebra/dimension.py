"""The limit d → 4, taken after the poles of a sum have cancelled."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from math import factorial

from sympy import AccumBounds, Add, Derivative, DiracDelta, Dummy, Expr, Pow, S, Subs, expand

from ..._errors import RulesError
from .sparse import Sparse
from .symbols import DIMENSION, d

Part = tuple[Expr, Sparse]  # d is the first variable of the polynomial

_HIGHEST_POLE = 6
_MAX_OPERATIONS = 400  # in a derivative
_UNDEFINED = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, AccumBounds)


def at_four(parts: Iterable[Part]) -> list[Part]:
    """The limit of Σ factor × polynomial at d = 4, taken after its poles have cancelled."""
    finite: list[Part] = []
    poles: dict[tuple[int, Expr], Sparse] = defaultdict(lambda: Sparse({}))
    for factor, polynomial in parts:
        series = laurent(factor)
        for n in range(1 - min(series)):
            term = polynomial.taylor(DIMENSION, n)
            finite += [(series[-n], term)] if -n in series else []
            for order in (x for x in series if x < -n):
                for summand in Add.make_args(series[order]):
                    number, rest = summand.as_coeff_Mul(rational=True)
                    poles[order + n, rest] += term * Sparse.constant(number)
    if any(poles.values()):
        raise RulesError(
            "A vertex gives the self-energy a pole at d = 4, which does not cancel within its "
            "graph. The integrals are done in four dimensions."
        )
    return finite


@lru_cache(maxsize=4096)
def laurent(factor: Expr) -> dict[int, Expr]:
    """The coefficients of (d − 4)^n for n ≤ 0. That of n = 0 is always there."""
    value = factor.xreplace({d: S(DIMENSION)})
    if not value.has(*_UNDEFINED):
        return {0: value}
    masks: dict[Expr, Dummy] = {}
    above, below = _masked(factor, masks).as_numer_denom()
    order = next((n for n in range(_HIGHEST_POLE + 1) if _taylor(below, n, factor) != 0), None)
    if order is None:
        raise _no_limit(factor)
    series: list[Expr] = []
    for n in range(order + 1):
        known = Add(*(x * _taylor(below, order + n - i, factor) for i, x in enumerate(series)))
        series.append(expand((_taylor(above, n, factor) - known) / _taylor(below, order, factor)))
    meanings = {mask: x for x, mask in masks.items()}
    return {n - order: x.xreplace(meanings) for n, x in enumerate(series)}


def _masked(node: Expr, masks: dict[Expr, Dummy]) -> Expr:
    """All that does not depend on d becomes a symbol, so that sympy leaves it alone."""
    if node.is_Rational or node == d:
        return node
    if isinstance(node, Expr) and not node.has(d):
        return masks.setdefault(node, Dummy())
    return node.func(*(_masked(x, masks) for x in node.args)) if node.args else node


def _taylor(expression: Expr, order: int, factor: Expr) -> Expr:
    for _ in range(order):
        if expression.count_ops() > _MAX_OPERATIONS:
            raise _no_limit(factor)
        expression = expression.diff(d)
    value = expression.xreplace({d: S(DIMENSION)})
    large = any(x.exp.is_Integer and abs(x.exp) > 12 for x in value.atoms(Pow))
    if large or value.has(*_UNDEFINED, Derivative, Subs, DiracDelta):
        raise _no_limit(factor)
    return expand(value) / factorial(order)


def _no_limit(factor: Expr) -> RulesError:
    return RulesError(
        f"The factor {factor} of a vertex has no limit at d = 4 that a short series gives. "
        "The integrals are done in four dimensions, so write its value there."
    )
