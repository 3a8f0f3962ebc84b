"""Numbers that come from a fit over a window, and how much they depend on it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ._functions import lowest_momentum

Window = tuple[float, float]

POINTS = 50  # in a window over which a solution's own function is fitted


@dataclass(frozen=True)
class Fitted:
    """`spread` is the range of values when either end of `window` moves by a quarter of its width.

    The width is taken in ln p.
    """

    value: float
    window: Window
    spread: tuple[float, float]

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return "{:.6g} (window {:g} to {:g}; nearby windows give {:.5g} to {:.5g})".format(
            self.value, *self.window, *self.spread
        )


def check_window(window: Sequence[float], highest: float = 1.0) -> Window:
    """A window up to the cutoff `highest`, or with no `highest` in GeV, where it may start at 0."""
    try:
        low, high = map(float, window)
    except (TypeError, ValueError):
        raise InputError(f"A window is two numbers, low and high, not {window!r}.") from None
    bounded = math.isfinite(highest)
    if not (0 <= low < high <= highest and math.isfinite(high)) or (bounded and low == 0):
        rule = f"0 < low < high ≤ {highest:g}" if bounded else "0 ≤ low < high < ∞"
        raise InputError(f"The window {low:g} to {high:g} must have {rule}.")
    return low, high


def window_in(solution: Solution, window: Sequence[float] | None, default: Window) -> Window:
    """A window in a solution's units. The `default` is in shares of the cutoff."""
    cutoff = solution._cutoff
    if window is None and solution._content.about.conditions:
        raise InputError(
            "This solution is renormalized, so a share of its cutoff is no useful window. Give "
            f"window=(low, high), in the unit in which the cutoff is {cutoff:g}."
        )
    checked = check_window([cutoff * x for x in default] if window is None else window, cutoff)
    if checked[0] < lowest_momentum(solution):
        raise InputError(
            f"The window starts at {checked[0]:g}, and this solution is given only from "
            f"p = {lowest_momentum(solution):g} up."
        )
    return checked


def log_points(window: Window) -> Array:
    return np.geomspace(*window, POINTS)


def over_windows(
    fit: Callable[[Window], Sequence[float]], window: Window, highest: float = 1.0
) -> list[Fitted]:
    """Run a fit of several numbers on a window and on its neighbours."""
    low, high = window
    step = (high / (low or high / 10)) ** 0.25
    results = [fit(window)]
    lower, upper = [low / step, (low or high / 10) * step], [high / step, min(high * step, highest)]
    for nearby in [*((x, high) for x in lower), *((low, x) for x in upper)]:
        with suppress(InputError):  # it holds too few points, or ones that cannot be fitted
            results.append(fit(nearby))
    return [
        Fitted(float(x[0]), window, (float(min(x)), float(max(x))))
        for x in zip(*results, strict=True)
    ]


def minimize(
    cost: Callable[[float], float], trials: Array, rough: Callable[[float], float] | None = None
) -> float:
    """The least of `cost`, near the best of the rising `trials`; `rough` may rank them faster."""
    from scipy.optimize import minimize_scalar

    best = int(np.argmin([(rough or cost)(x) for x in trials]))
    low, high = trials[max(best - 2, 0)], trials[min(best + 2, len(trials) - 1)]
    found = minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-10})
    return float(min([low, high, found.x], key=cost))
