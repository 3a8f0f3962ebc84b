"""The peaks of a table that are narrow enough to fall between the nodes.

A table has no steps to follow, but it has no feature between its rows either.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..grid import Array, Mask
from ..loops import Function
from .intervals import Interval
from .stencil import DIFFERENCES, SPACINGS, STENCIL, STRETCHES, TO_MIDDLE

_ALONE = 4  # how far a peak stands out of what the nodes around it show, as they do for noise
_FAINT = 1e-9  # a relative height that rounding can make
_ULPS = 1e-13  # keeps the outermost rows inside the table, whatever their rounding
_RESOLVED = 3  # the width of a cell, over its distance from a peak and that peak's width


@dataclass(frozen=True, eq=False)
class Peaks:
    """A table as a function of p², with the `middles` and `widths` of its peaks in p².

    A step at an end of the table is a peak of no width.
    """

    function: Function  # of p
    middles: Array
    widths: Array

    def __call__(self, square: Array) -> Array:
        return self.function(np.sqrt(np.maximum(np.asarray(square), 0.0)))

    def enclose(self, u: Interval) -> Interval:
        """The range of its values at the ends of `u`, and on the peaks between them."""
        values = np.array([self(np.clip(x, *u)) for x in (*u, *self.middles)])
        return Interval(np.fmin.reduce(values), np.fmax.reduce(values))

    def is_smooth(self, u: Interval) -> Mask:
        peaks = ((u.distance(x), y) for x, y in zip(self.middles, self.widths, strict=True))
        return np.all([u.width < _RESOLVED * np.hypot(x, y) if y else x > 0 for x, y in peaks], 0)


def find_peaks(function: Function, rows: Array) -> Peaks | None:
    """`rows` are the table's momenta, rising. A dip counts too, and so does a single stray row."""
    rows = rows[rows > 0]
    heights, alone = np.zeros(len(rows)), np.zeros(len(rows), bool)
    with np.errstate(all="ignore"):
        values = function(rows * np.r_[1 + _ULPS, np.ones(len(rows) - 2), 1 - _ULPS])
        for spacing in SPACINGS[::-1]:
            about = np.array([function(rows * np.exp(x * spacing * STENCIL)) for x in STRETCHES])
            missed = np.median(abs(values - TO_MIDDLE @ about), axis=0)
            shown = np.median(abs(DIFFERENCES @ about).max(axis=1), axis=0)
            found = missed > _ALONE * shown + _FAINT * abs(values)
            heights, alone = np.where(found, missed, heights), alone | found
        steps = _steps(function, rows, values)
    if not (alone.any() or len(steps)):
        return None
    runs = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(alone)) + 1)
    runs = [x for x in runs if alone[x[0]]]
    areas = heights * np.gradient(rows**2)
    middles = [rows[x[heights[x].argmax()]] ** 2 for x in runs]
    widths = [areas[x].sum() / heights[x].max() for x in runs]
    return Peaks(function, np.array([*middles, *steps**2]), np.array([*widths, *0 * steps]))


def _steps(function: Function, rows: Array, values: Array) -> Array:
    """The ends at which a table drops to zero, unless it has no weight left there."""
    ends, weight = rows[[0, -1]], rows**2 * abs(values)
    drops = function(ends * [1 - _FAINT, 1 + _FAINT]) == 0
    return np.asarray(ends[drops & (weight[[0, -1]] > _FAINT * weight.max())])
