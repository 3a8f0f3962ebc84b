"""Functions in a form factor that are known only when the kernels run."""

from collections.abc import Hashable
from functools import cache

from sympy import Function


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
