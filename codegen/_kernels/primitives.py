"""Expressions in the few operations that every language has, and that keep their digits.

A printer needs sums, products, powers, `FUNCTIONS`, `Max`, `Min` and `Where`.
"""

from functools import lru_cache

import sympy
from sympy import Abs, Add, And, Basic, Expr, Float, Function, Mul, Not, Or, Piecewise, S, exp, log
from sympy.codegen.cfunctions import expm1, log1p
from sympy.logic.boolalg import to_nnf

from ..._errors import RulesError
from ...graphs._algebra.values import is_finite, value_of

# By their names in C.
FUNCTIONS: dict[object, str] = {exp: "exp", log: "log", expm1: "expm1", log1p: "log1p", Abs: "fabs"}
_OVER_ONE: dict[object, Function] = {}  # csc x = 1/sin x
_OF_INVERSE: dict[object, Function] = {}  # acsc x = asin(1/x)
for _name, _reciprocal in (("sin", "csc"), ("cos", "sec"), ("tan", "cot")):
    for _h in ("", "h"):
        FUNCTIONS |= {getattr(sympy, x + _name + _h): x + _name + _h for x in ("", "a")}
        _OVER_ONE[getattr(sympy, _reciprocal + _h)] = getattr(sympy, _name + _h)
        _OF_INVERSE[getattr(sympy, "a" + _reciprocal + _h)] = getattr(sympy, "a" + _name + _h)


class Where(Function):
    """Where(u, a, b) is a if u > 0, and b otherwise. The other one need have no value."""

    nargs = 3

    def _eval_evalf(self, prec: int) -> None:
        return None


@lru_cache(maxsize=4096)
def primitive(node: Expr) -> Expr:
    """`node` in those operations. A call of any other function stays, with its argument changed."""
    if node.is_number or not node.args:
        return node
    if isinstance(node, Piecewise):
        return _piecewise(node)
    args = [primitive(x) for x in node.args]
    if node.func in _OVER_ONE:
        return 1 / _OVER_ONE[node.func](*args, evaluate=False)
    if node.func in _OF_INVERSE:
        return _OF_INVERSE[node.func](1 / args[0], evaluate=False)
    if isinstance(node, sympy.sign):
        return Where(args[0], 1, Where(-args[0], -1, 0))
    if isinstance(node, sympy.Heaviside):
        return Where(args[0], 1, Where(-args[0], 0, args[1]))
    if args == list(node.args):
        return node
    return node.func(*args, evaluate=not isinstance(node, Function | sympy.Max | sympy.Min))


def _piecewise(node: Piecewise) -> Expr:
    """Where no condition holds, the value is not a number."""
    result = log(-1 - Abs(min(node.free_symbols, key=str), evaluate=False), evaluate=False)
    for value, condition in reversed(node.args):
        result = _choice(condition, primitive(value), result)
    return result


def _choice(condition: Basic, yes: Expr, no: Expr) -> Expr:
    if condition in (S.true, S.false):
        return yes if condition else no
    if isinstance(condition, Not):
        return _choice(condition.args[0], no, yes)
    if isinstance(condition, And | Or):
        result = yes if isinstance(condition, And) else no
        for x in condition.args:
            result = (
                _choice(x, result, no) if isinstance(condition, And) else _choice(x, yes, result)
            )
        return result
    if not condition.is_Relational:
        return _choice(to_nnf(condition, simplify=False), yes, no)
    excess = primitive(condition.lhs - condition.rhs)
    u = {">": excess, "<=": excess, "<": -excess, ">=": -excess}.get(condition.rel_op)
    u = Abs(excess, evaluate=False) if u is None else u
    return Where(u, yes, no) if condition.rel_op in (">", "<", "!=") else Where(u, no, yes)


def keeping_digits(node: Expr) -> Expr:
    """exp(x) − 1 and log(1 + x) in the forms for small x, and a product of exponentials as one."""
    if node.is_number or not node.args:
        return node
    args = [keeping_digits(x) for x in node.args]
    if args != list(node.args):
        node = node.func(*args, evaluate=node.is_Add or node.is_Mul or node.is_Pow)
    if isinstance(node, log) and node.args[0].as_coeff_Add()[0] == 1:
        return log1p(node.args[0] - 1, evaluate=False)
    if node.is_Add:
        return _with_expm1(node)
    powers = [x for x in node.args if isinstance(x, exp)] if node.is_Mul else []
    if len(powers) > 1:
        rest = Mul(*(x for x in node.args if x not in powers))
        return rest * exp(Add(*(x.exp for x in powers)), evaluate=False)
    return node


def _with_expm1(node: Add) -> Expr:
    """Σ w exp(x), where the weights w add up to 0 and a plain term has x = 0."""
    pairs = [term.as_independent(exp, as_Add=False) for term in node.args]
    if Add(*(w for w, _ in pairs)) != 0 or not all(x == 1 or isinstance(x, exp) for _, x in pairs):
        return node
    if any(x == 1 for _, x in pairs):
        return Add(*(w * expm1(x.exp, evaluate=False) for w, x in pairs if x != 1))
    if len(pairs) > 2:
        return node
    (weight, first), (_, second) = pairs
    gap = first.exp - second.exp  # the larger exponential is taken out, so that nothing overflows
    return weight * Where(gap, -first * expm1(-gap), second * expm1(gap))


def as_float(number: Expr) -> float:
    """A real constant. One that is too small for a float becomes 0."""
    value = value_of(number, {})
    if not (is_finite(value) and value.imag == 0 and abs(value) < 1e300):
        shown = number if number.count_ops() else Float(number, 3)
        raise RulesError(f"The constant {shown!s} is not a real number of ordinary size.")
    return float(value.real)
