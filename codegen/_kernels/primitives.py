"""Expressions in the few operations that every language has, and that keep their digits.

A printer needs sums, products, powers, `FUNCTIONS`, `Max`, `Min` and `Where`.
"""

from collections import defaultdict
from functools import lru_cache

import sympy
from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Expr,
    Float,
    Function,
    Mul,
    Not,
    Or,
    Piecewise,
    S,
    Symbol,
    exp,
    log,
)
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

_FAR = 40  # e^−40 is below the rounding of 1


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


def keeping_digits(node: Expr, variables: tuple[Symbol, ...] = ()) -> Expr:
    """The usual forms with exponentials, in ways that neither cancel nor overflow.

    Terms that differ only in factors without `variables` are also added before they are multiplied.
    """
    if node.is_number or not node.args:
        return node
    args = [keeping_digits(x, variables) for x in node.args]
    if args != list(node.args):
        node = node.func(*args, evaluate=node.is_Add or node.is_Mul or node.is_Pow)
    if isinstance(node, log) and node.args[0].as_coeff_Add()[0] == 1:
        rest = node.args[0] - 1
        small = log1p(rest, evaluate=False)
        return Where(rest.exp - _FAR, rest.exp, small) if isinstance(rest, exp) else small
    if node.is_Add:
        return _with_expm1(_collected(node, variables))
    return _with_one_exponential(node) if node.is_Mul else node


def _collected(node: Add, variables: tuple[Symbol, ...]) -> Expr:
    weights: dict[Expr, list[Expr]] = defaultdict(list)
    for term in node.args:
        weight, shape = (
            term.as_independent(*variables, as_Add=False) if variables else (term, S.One)
        )
        weights[shape].append(weight)
    return Add(*(Add(*found) * shape for shape, found in weights.items()))


def _with_one_exponential(node: Mul) -> Expr:
    """e^u/(a + b e^u) becomes 1/(a e^−u + b), and what exponentials are left become one."""
    power = Add(*(x.exp for x in node.args if isinstance(x, exp)))
    factors = [x for x in node.args if not isinstance(x, exp)]
    changed = len(node.args) - len(factors) > 1
    for i, (base, n) in enumerate(x.as_base_exp() for x in list(factors)):
        a, rest = base.as_independent(exp, as_Add=True)
        b, grown = rest.as_independent(exp, as_Add=False)
        if not (base.is_Add and n.is_Integer and n < 0 and isinstance(grown, exp)):
            continue
        if m := next((m for m in range(1, 1 - max(n, -8)) if power - m * grown.exp == 0), 0):
            flipped = a * exp(-grown.exp, evaluate=False) + b
            factors[i], power, changed = flipped**-m * base ** (n + m), S.Zero, True
    return Mul(*factors) * (exp(power, evaluate=False) if power != 0 else 1) if changed else node


def _with_expm1(node: Expr) -> Expr:
    """Σ w exp(x), where the weights w add up to 0 and a plain term has x = 0."""
    pairs = [term.as_independent(exp, as_Add=False) for term in Add.make_args(node)]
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
