"""The constants in a user's expression, in forms that keep their value and cost sympy nothing.

An ordinary float becomes a fraction, so that the algebra is exact. A many-digit exponent and a
constant of extreme size stay floats, since sympy would build and factor huge integers from them.
"""

from collections.abc import Mapping

from sympy import Basic, Expr, Float, Mul, Pow, exp, log

from ..._algebra.constants import ORDINARY, exact
from .form_factors import is_opaque

_SHORT = 100  # the largest numerator and denominator of an exact exponent
_FOLDED = 10**100  # a factor beyond this size, or its inverse, goes into the exponential beside it


def with_constants(expression: Expr, replaced: Mapping[Basic, Basic]) -> Expr:
    """`expression` with its constants in their final form, and with `replaced` put in."""
    done = dict(replaced)

    def visit(node: Basic) -> Basic:
        if node not in done:
            done[node] = rebuilt(node)
        return done[node]

    def rebuilt(node: Basic) -> Basic:
        if node.is_Float:
            return exact(node)
        if node.is_Rational:
            return node if max(abs(node.p), node.q) <= ORDINARY**2 else _float(node)
        if node.is_Mul and (folded := _folded(node)) is not None:
            return Mul(*map(visit, folded))
        args = [visit(x) for x in node.args]
        if node.is_Pow:
            return Pow(args[0], _exponent(*args))
        return node if args == list(node.args) else node.func(*args)

    return visit(expression)


def _float(number: Expr) -> Float:
    """With the digits that tell a fraction from its neighbours, up to a limit."""
    return Float(number, 15 + min(min(abs(number.p), number.q).bit_length() // 3, 400))


def _folded(product: Mul) -> list[Expr] | None:
    """sympy writes exp(1000.0 x − 1000.0) as 5e-435 exp(1000.0 x). This takes that step back."""
    number, rest = product.as_coeff_Mul()
    factors = list(Mul.make_args(rest))
    power = next((x for x in factors if isinstance(x, exp)), None)
    if power is None or not number.is_finite or 1 / Float(_FOLDED) < abs(number) < _FOLDED:
        return None
    shift = exact(log(Float(abs(number), 30)))
    factors[factors.index(power)] = exp(power.exp + shift, evaluate=False)
    return [*factors, number / abs(number) if number.is_Rational else exact(number / abs(number))]


def _exponent(base: Expr, power: Expr) -> Expr:
    """A polynomial keeps its whole power, and is refused if that is too high."""
    if power.is_Integer and power > 0 and not is_opaque(Pow(base, 2, evaluate=False)):
        return power
    if power.is_Rational and max(abs(power.p) / power.q, power.q) > _SHORT:
        return Float(power, 15)
    return power
