"""Nodes for ∫ d⁴k/(2π)⁴ over |k| < 1, for integrands that peak at k = 0 and q = |p + k| = 0.

Of k and q, call the smaller s and the larger t. Polar coordinates about s = 0 then see both sharp
points as their origin, while t stays within a factor of three. Each node is used twice, as
(k, q) = (s, t) and as (t, s), so that what is odd in p·k cancels exactly at small p.

A cell is an interval of s, and the angles at which t lies in one panel of the grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .grid import Array, Indices, gauss
from .resolution import Resolution

_CHUNK = 12_000  # nodes worked on at a time, so that they stay in the processor's cache


@dataclass(frozen=True)
class Cells:
    """Cells that have all t < 1 if they are `inside`, and else all t > 1."""

    row: Indices  # [cell]: which external momentum
    s_panel: Indices  # [cell]
    t_panel: Indices  # [cell]
    inside: bool
    p: Array  # [cell, 1, 1]
    s: Array  # [cell, radius, 1]
    t: Array  # [cell, radius, angle], as are the two below
    cosine: Array  # between p and s
    weight: Array

    def sides(self) -> Iterator[tuple[Array, Array, Array]]:
        """k, cos θ and q for each use of the nodes. Past the cutoff, t cannot be k."""
        yield self.s, self.cosine, self.t
        if self.inside:
            yield self.t, (self.s * self.cosine + self.p) / -self.t, self.s


class _Intervals(NamedTuple):
    """Intervals of s, by rising row."""

    row: Indices  # [interval]
    panel: Indices  # [interval]
    p: Array  # [interval, 1]
    s: Array  # [interval, radius]
    ds: Array  # [interval, radius]: the weights

    def select(self, i: Indices) -> "_Intervals":
        return _Intervals(self.row[i], self.panel[i], self.p[i], self.s[i], self.ds[i])


def cells(p: Array, resolution: Resolution, cut: bool = False) -> Iterator[Cells]:
    """The nodes for the momenta `p` [row] > 0, in chunks. `cut` leaves out q > 1.

    On each side of the cutoff, all cells of a row are in one chunk.
    """
    grid, radial = resolution.grid, _radial(p, resolution)
    least_t = np.maximum(radial.s, radial.p - radial.s).min(axis=1)
    first = np.maximum(grid.panel_of(least_t), radial.panel)
    count = grid.panel_of(radial.p[:, 0] + radial.s[:, -1]) - first + 1  # of the panels of t
    interval = np.repeat(np.arange(len(count)), count)  # [cell]
    t_panel = np.arange(len(interval)) + (first + count - np.cumsum(count))[interval]
    step = _CHUNK // (resolution.radial * resolution.angular)
    for inside in (True,) if cut else (True, False):
        chosen = np.flatnonzero((grid.bounds[t_panel] < 1) == inside)
        rows = radial.row[interval[chosen]]
        for part in np.split(chosen, np.searchsorted(rows, rows[step::step])):
            if len(part):
                yield _angular(radial.select(interval[part]), t_panel[part], inside, resolution)


def _radial(p: Array, resolution: Resolution) -> _Intervals:
    """The intervals for the momenta `p` [row]. None crosses an edge of the grid.

    The range of angles begins to shrink, like a square root, at s = p/2 and at s = |1 − p|. Above
    such a kink the variable is √(s − kink), and intervals grow geometrically from two close kinks.
    """
    edges = resolution.grid.inside.bounds
    kinks = np.sort(np.stack([p / 2, np.abs(1 - p)], axis=1), axis=1)  # [row, 2]
    lower, upper = kinks[:, :1], kinks[:, 1:]
    gaps = (upper - lower) * np.array([2.0, 12.0])
    past_upper = np.where(gaps < 0.25 * upper, upper + gaps, 0.0)
    multiples = lower * np.array([5.0, 25.0])
    past_lower = np.where(multiples < edges[1] / 2, multiples, 0.0)
    ends = np.hstack([np.broadcast_to(edges, (len(p), len(edges))), kinks, past_upper, past_lower])
    ends = np.sort(np.minimum(ends, 1.0), axis=1)  # [row, end]
    row, column = np.nonzero(np.diff(ends, axis=1) > 0)
    low, high = ends[row, column, None], ends[row, column + 1, None]  # [interval, 1]
    kink = np.where(kinks[row] <= low, kinks[row], 0.0).max(axis=1, keepdims=True)
    kink = np.where(low > 0, kink, -100 * high)  # from far away, the map is linear
    root_low, root_high = np.sqrt(low - kink), np.sqrt(high - kink)
    nodes, weights = gauss(resolution.radial)
    width = (high - low) / (root_low + root_high)  # in the root, with no cancellation
    root = root_low + width * nodes
    s = low + width * nodes * (root + root_low)
    panel = resolution.grid.panel_of(s[:, resolution.radial // 2])
    return _Intervals(row, panel, p[row, None], s, 2 * root * width * weights)


def _angular(radial: _Intervals, t_panel: Indices, inside: bool, resolution: Resolution) -> Cells:
    """For each interval, the angles θ at which t ≥ s lies in its `t_panel` [interval]."""
    grid, count = resolution.grid, resolution.angular
    p, s = radial.p[..., None], radial.s[..., None]
    t_low = np.maximum(grid.bounds[t_panel, None, None], s)
    t_high = np.append(grid.bounds[1:-1], np.inf)[t_panel, None, None]
    first_angle, last_angle = (
        np.arccos(np.clip(((t - s) * (t + s) - p * p) / (2 * p * s), -1, 1))
        for t in (t_high, t_low)
    )
    span = np.maximum(last_angle - first_angle, 0.0)
    # Over all angles, equal steps are Gauss's rule for the weight sin²θ.
    equal_steps = np.arange(1, count + 1) / (count + 1), np.full(count, 1 / (count + 1))
    rules = np.stack([gauss(count), equal_steps], axis=1)  # [node or weight, rule, angle]
    nodes, weight = rules.take((span[..., 0] == np.pi).astype(np.intp), axis=1)
    cosine = np.cos(first_angle + span * nodes)
    weight *= (1 - cosine * cosine) * (span * s * s * s * radial.ds[..., None] / (4 * np.pi**3))
    t = np.sqrt(p * p + s * s + 2 * p * s * cosine)
    # Nodes of no weight may lie outside the cell, where nothing is to be evaluated.
    t = np.minimum(np.maximum(t, t_low), np.maximum(t_high, t_low))
    return Cells(radial.row, radial.panel, t_panel, inside, p, s, t, cosine, weight)
