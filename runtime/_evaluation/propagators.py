"""The user's propagators, from callables or tables, as checked functions of arrays."""

from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from .._numerics.features.peaks import Peaks, find_peaks
from .._numerics.grid import Array
from .._numerics.loops import Function

_FEWEST_ROWS = 8


@dataclass(frozen=True)
class Given:
    """`rough` uses every other row of a table, to show what the interpolation costs."""

    smooth: Function
    rough: Function
    peaks: tuple[Peaks, ...] = ()  # of the tables that it is made from


def adopt(name: str, given: object) -> Given:
    """`given` is a callable, or a table as a pair (p, values)."""

    def checked(function: Function) -> Function:
        def evaluate(p: Array) -> Array:
            values = np.broadcast_to(function(p.flatten()), p.size)
            if np.iscomplexobj(values) or not np.isfinite(values).all():
                where = p.flat[np.argmin(np.isfinite(values) & np.isreal(values))]
                raise InputError(f"The given {name} is not a finite real number at p = {where:g}.")
            return values.reshape(p.shape)

        return evaluate

    if callable(given):
        function = checked(_vectorized(given))
        return Given(function, function)
    p, values = _columns(name, given)
    half = np.unique([*range(0, len(p), 2), len(p) - 1])
    smooth, rough = _spline(name, p, values), _spline(name, p[half], values[half])
    peaks = find_peaks(lambda x: smooth(np.minimum(x, p[-1])), p)
    return Given(checked(smooth), checked(rough), (peaks,) if peaks else ())


def _vectorized(function: Function) -> Function:
    try:
        function(np.array([0.25, 0.5]))
    except (TypeError, ValueError):  # written for one number at a time
        return np.vectorize(function, otypes=[float])
    return function


def _columns(name: str, table: object) -> tuple[Array, Array]:
    try:
        array = np.asarray(table).astype(float, casting="same_kind")
        p, values = array.T if array.shape[1:] == (2,) else array
        rows = len(p)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a function of p, or a table as two real columns (p, values) "
            f"of one length."
        ) from None
    if rows < _FEWEST_ROWS or not np.isfinite(array).all() or p.min() < 0:
        raise InputError(
            f"The table of {name} needs at least {_FEWEST_ROWS} rows of finite numbers, with p ≥ 0."
        )
    order = np.argsort(p)
    if (np.diff(p[order]) == 0).any():
        raise InputError(f"The table of {name} repeats a momentum. Average those rows first.")
    return p[order], values[order]


def _spline(name: str, p: Array, values: Array) -> Function:
    """A cubic spline, in logarithms where it can be. Below the table it goes on as a power."""
    from scipy.interpolate import CubicSpline

    positive = (values > 0).all()

    def variable(x: Array) -> Array:
        return np.log(x) if p[0] > 0 else np.arcsinh(x / p[1])

    knots = variable(p)
    spline = CubicSpline(knots, np.log(values) if positive else values)

    def evaluate(x: Array) -> Array:
        if x.max() > p[-1] * (1 + 1e-6):
            raise InputError(
                f"The table of {name} ends at p = {p[-1]:g}, but the graph needs it further: up to "
                "p + 1 for one loop and p + 2 for the sunset. Extend it, or use regulator='lines'."
            )
        u = variable(x)
        y = spline(np.maximum(u, knots[0]))
        return np.exp(y + spline(knots[0], 1) * np.minimum(u - knots[0], 0)) if positive else y

    return evaluate
