"""The value of a scalar expression, with as many digits as its cancellations need."""

from collections.abc import Callable, Mapping

import sympy
from mpmath import MPContext, mpc
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef

from .calls import Call

_DIGITS = (40, 120, 800)
_LARGEST_ARGUMENT = 1e300  # of exp or sin; the work grows with the digits before the point
_NAMES = {"Abs": "fabs"}
_SLOW = {"exp", "sinh", "cosh", "tanh", "coth", "sech", "csch"}
_SLOW |= {"sin", "cos", "tan", "cot", "sec", "csc"}

_mp = MPContext()  # of our own, so that the user's precision stays as it is


def value_of(expression: Expr, values: Mapping[Expr, complex]) -> mpc:
    """`expression` with `values` put in, to twenty digits; nan where it has no finite value."""
    previous = None
    for digits in _DIGITS:
        with _mp.workdps(digits):
            try:
                result = _mp.mpc(_value(expression, {x: _mp.convert(y) for x, y in values.items()}))
            except (ZeroDivisionError, OverflowError, TypeError):
                result = _mp.mpc(_mp.nan)
            if previous and abs(result - previous) <= 1e-20 * abs(result):
                break
        previous = result
    return result if _mp.isfinite(result) else _mp.mpc(_mp.nan)


def is_finite(value: mpc) -> bool:
    return bool(_mp.isfinite(value))


def _value(node: Basic, known: dict[Basic, mpc]) -> mpc:
    if node not in known:
        known[node] = _new_value(node, lambda x: _value(x, known))
    return known[node]


def _new_value(node: Basic, value: Callable[[Basic], mpc]) -> mpc:
    if node.is_Rational:
        return _mp.mpf(node.p) / node.q
    if node is sympy.I:
        return _mp.j
    if node.is_Float or node.is_NumberSymbol:
        return _mp.make_mpf(node._as_mpf_val(_mp.prec))
    if isinstance(node, sympy.Piecewise):
        return next((value(x) for x, test in node.args if _holds(test, value)), _mp.nan)
    args = [value(x) for x in node.args]
    if node.is_Add:
        return _mp.fsum(args)
    if node.is_Mul:
        return _mp.fprod(args)
    name = type(node).__name__
    if (node.is_Pow or name in _SLOW) and abs(args[-1]) > _LARGEST_ARGUMENT:
        raise OverflowError
    if node.is_Pow:
        return _mp.power(*args)
    if name in ("Max", "Min"):
        return (max if name == "Max" else min)(args)
    if name == "Heaviside":
        return args[1] if args[0] == 0 else _mp.mpf(args[0] > 0)
    if hasattr(_mp, _NAMES.get(name, name)) and not isinstance(node, Call | AppliedUndef):
        return getattr(_mp, _NAMES.get(name, name))(*args)
    return _stand_in(name, *args)


def _stand_in(name: str, argument: mpc) -> mpc:
    """For a function that is known only at run time: smooth, positive, and its name's own."""
    shift = _mp.mpf(sum(i * x for i, x in enumerate(name.encode(), 1))) / 97
    return 1 + 1 / _mp.sqrt(shift + argument)


def _holds(condition: Basic, value: Callable[[Basic], mpc]) -> bool:
    if condition.is_Relational:
        difference = value(condition.lhs) - value(condition.rhs)
        sign = "=" if difference == 0 else ">" if difference > 0 else "<"
        return bool(sign != "=" if condition.rel_op == "!=" else sign in condition.rel_op)
    return bool(
        condition.func(*(_holds(x, value) for x in condition.args)) if condition.args else condition
    )
