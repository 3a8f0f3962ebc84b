"""The functions that a rules file may call or put conditions on: solved ones, and tables."""

from __future__ import annotations

import sys
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path

from sympy import Expr, S, sympify

from ...._errors import RulesError, unknown
from ...._files import PathLike
from ..._algebra.calls import call_type
from ..running.hints import CONDITION_FORM
from ..running.ledger import calling_place, made
from ..running.syntax import is_equated
from .tensors import Dot, Momentum

CONTINUATIONS = ("constant", "power", "zero")


def square(argument: Momentum | Expr | float) -> Expr:
    """A function takes a momentum, or the square of one."""
    return argument**2 if isinstance(argument, Momentum) else sympify(argument)


@dataclass(frozen=True)
class Solved:
    """One function of a propagator that is solved for. `role` says which, as in "dressing"."""

    propagator: str
    role: str

    def __call__(self, argument: Momentum | Expr | float) -> Expr:
        at = square(argument)
        # sympy would make the comparison False, and the condition would be lost in silence.
        if not at.has(Dot) and (place := calling_place()) and is_equated(place):
            raise RulesError(f"a call of a function makes no condition. {CONDITION_FORM}")
        return call_type(f"{self.propagator}.{self.role}", self)(at)

    def at(self, momentum: Expr | float) -> Value:
        """Its value at a momentum (not a square), for a condition: `S.A.at(mu) == 1`."""
        return Value(self, momentum)

    def _sympy_(self) -> Expr:
        raise RulesError("a function needs an argument: a momentum, or the square of one")


@dataclass(frozen=True, eq=False)
class Value:
    """`factor` times a solved function at one momentum, or with `inverse` over it."""

    function: Solved
    momentum: Expr | float
    inverse: bool = False
    factor: Expr = S.One

    def __eq__(self, value: object) -> Condition:  # type: ignore[override]
        if isinstance(value, Value):
            raise RulesError("a condition sets a function to a number or a parameter")
        return Condition(self.function, self.momentum, self.inverse, sympify(value) / self.factor)

    def __mul__(self, factor: Expr | float) -> Value:
        return replace(self, factor=self.factor * factor)

    def __rtruediv__(self, factor: Expr | float) -> Value:
        return replace(self, inverse=not self.inverse, factor=factor / self.factor)

    __rmul__ = __mul__


@dataclass(frozen=True)
class Condition:
    """A renormalization condition. With `inverse`, it is 1 over the function that has the value."""

    function: Solved
    momentum: Expr
    inverse: bool
    value: Expr

    def __post_init__(self) -> None:
        made(self, "condition", f"on {self.function.propagator}", (self.function, self.momentum))

    def __bool__(self) -> bool:
        raise RulesError("a condition is neither true nor false. Put conditions in a list")


@dataclass(frozen=True)
class Table:
    """A function of one momentum from a file, which is read as `feynkern compare` reads data.

    `below` and `above` say how it goes on past its ends: as a "constant", as the "power" through
    its two outermost rows, or as "zero". A relative path starts at the folder of the rules.
    """

    path: PathLike
    _: KW_ONLY
    below: str = ""
    above: str = ""
    columns: str | None = None
    unit: str | None = None
    as_propagator: bool = field(default=False, repr=True)  # a dressing function is divided by p²

    def __post_init__(self) -> None:
        if not (self.below and self.above):
            raise RulesError(
                'say how the table goes on past its ends, as in below="constant", above="power". '
                f"Each is one of: {', '.join(CONTINUATIONS)}"
            )
        for end in (self.below, self.above):
            if end not in CONTINUATIONS:
                raise RulesError(str(unknown("continuation", end, CONTINUATIONS)))
        if self.columns is not None and not isinstance(self.columns, str):
            object.__setattr__(self, "columns", ",".join(self.columns))
        caller = Path(sys._getframe(2).f_globals.get("__file__", "."))
        object.__setattr__(self, "path", (caller.parent / self.path).resolve())
        if not Path(self.path).is_file():
            raise RulesError(f"there is no table {self.path}")

    def __call__(self, argument: Momentum | Expr | float) -> Expr:
        return call_type(f"table:{self!r}", self)(square(argument))

    def _sympy_(self) -> Expr:
        raise RulesError("a table needs an argument: a momentum, or the square of one")
