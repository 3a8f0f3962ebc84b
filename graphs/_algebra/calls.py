"""Functions in a form factor that are known only when the kernels run."""

from collections.abc import Hashable
from functools import cache

from sympy import Expr, Function, Rational, S, sqrt


class Call(Function):
    """A solved function or a table, at the momentum whose square is the argument.

    Each function is a subclass, which has its name, and says in `source` what it stands for.
    """

    source: Hashable
    is_real = True
    is_number = False

    def _eval_evalf(self, prec: int) -> None:
        return None


@cache
def call_type(name: str, source: Hashable) -> type[Call]:
    return type(name, (Call,), {"source": source})


def with_stand_ins(expression: Expr) -> Expr:
    """With a smooth, positive function in place of each call, a different one for each name."""

    def stand_in(call: Call) -> Expr:
        shift = Rational(sum(i * x for i, x in enumerate(type(call).__name__.encode(), 1)), 97)
        return S.One + 1 / sqrt(shift + call.args[0])

    return expression.replace(lambda x: isinstance(x, Call), stand_in)
