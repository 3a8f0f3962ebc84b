"""Interval arithmetic: bounds on an operation's result, from bounds on its operands."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..grid import Array, Mask

_ULP = np.finfo(float).eps
_TINY, _HUGE = np.finfo(float).smallest_subnormal, np.finfo(float).max


class Interval(NamedTuple):
    low: Array
    high: Array

    @property
    def width(self) -> Array:
        """It is infinite where a bound is."""
        return np.fmin(self.high - self.low, np.inf)

    @property
    def largest(self) -> Array:
        return np.maximum(-self.low, self.high)

    def distance(self, point: float = 0.0) -> Array:
        return np.maximum(np.maximum(self.low - point, point - self.high), 0.0)

    def rounded(self) -> "Interval":
        """Widened by one rounding, of which underflow and overflow are cases."""
        low, high = np.minimum(self.low, _HUGE), np.maximum(self.high, -_HUGE)
        return Interval(low - (_ULP * abs(low) + _TINY), high + (_ULP * abs(high) + _TINY))


def _stand_in(u: Array) -> Array:
    """For a function that is known only at run time: smooth, positive and of order one."""
    return 2 + np.arctan(np.arcsinh(u))


FUNCTIONS: dict[str, Callable[..., Array]] = {
    "add": np.add,
    "mul": np.multiply,
    "pow": np.power,
    "max": np.maximum,
    "min": np.minimum,
    "where": lambda u, yes, no: np.where(u > 0, yes, np.where(u <= 0, no, np.nan)),
    "call": _stand_in,
    **{x: getattr(np, x) for x in ("exp", "expm1", "log", "log1p", "fabs")},
    **{x + h: getattr(np, x + h) for x in ("sin", "cos", "tan") for h in ("", "h")},
    **{f"a{x}{h}": getattr(np, f"arc{x}{h}") for x in ("sin", "cos", "tan") for h in ("", "h")},
}
DOMAINS = {"log": (0.0, np.inf), "log1p": (-1.0, np.inf), "acosh": (1.0, np.inf)}
DOMAINS |= dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0))


def enclose(operation: str, *operands: Interval) -> Interval:
    """Bounds on all the real values that `operation` takes on these operands."""
    u, function = operands[0], FUNCTIONS[operation]
    if operation == "where":
        _, yes, no = operands
        low, high = (np.where(u.low > 0, y, x) for x, y in zip(no, yes, strict=True))
        both = (u.low <= 0) & (u.high > 0)
        return Interval(
            np.where(both, np.fmin(low, yes.low), low),
            np.where(both, np.fmax(high, yes.high), high),
        )
    if operation in ("add", "max", "min"):
        low, high = (function(x, y) for x, y in zip(*operands, strict=True))
        return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))
    if operation == "mul":
        return _hull(*(x * y for x in u for y in operands[1]))
    if operation == "pow":
        return _power(*operands)
    if operation in ("fabs", "cosh"):
        return Interval(function(u.distance()), function(u.largest))
    low, high = _hull(
        *(function(np.clip(x, *DOMAINS.get(operation, (-np.inf, np.inf)))) for x in u)
    )
    if operation in ("sin", "cos"):
        top = np.pi / 2 if operation == "sin" else 0.0
        troughs, crests = (_holds(u, x, 2 * np.pi) for x in (top + np.pi, top))
        return Interval(np.where(troughs, -1.0, low), np.where(crests, 1.0, high))
    if operation == "tan":
        pole = _holds(u, np.pi / 2, np.pi)
        return Interval(np.where(pole, -np.inf, low), np.where(pole, np.inf, high))
    return Interval(low, high)


def _hull(*values: Array) -> Interval:
    low, high = reduce(np.fmin, values), reduce(np.fmax, values)
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))


def _holds(u: Interval, point: float, period: float) -> Mask:
    """Whether `u` holds `point`, up to whole periods."""
    return ~(np.floor((u.high - point) / period) < (u.low - point) / period)


def whole_number(u: Interval) -> int | None:
    """The number that `u` stands for, if it is one whole number throughout."""
    single = np.ndim(u.low) == 0 and u.low == u.high and float(u.low).is_integer()
    return int(u.low) if single else None


def _power(base: Interval, exponent: Interval) -> Interval:
    n = whole_number(exponent)
    if n is None:
        return _hull(*(np.maximum(x, 0.0) ** y for x in base for y in exponent))
    if n % 2 == 0:
        return _hull(base.distance() ** float(n), base.largest ** float(n))
    low, high = _hull(base.low ** float(n), base.high ** float(n))
    if n > 0:
        return Interval(low, high)
    pole = base.distance() == 0
    return Interval(np.where(pole, -np.inf, low), np.where(pole, np.inf, high))
