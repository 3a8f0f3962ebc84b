"""Nodes for ∫ d⁴k/(2π)⁴ over |k| < 1, for integrands that peak at k = 0 and q = |p + k| = 0.

Of k and q, call the smaller s and the larger t. Polar coordinates about s = 0 then see both sharp
points as their origin, while t stays within a factor of three. Each node is used twice, as
(k, q) = (s, t) and as (t, s), so that what is odd in p·k cancels exactly at small p.

A cell is an interval of s, and the angles at which t lies in one panel of the grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .grid import Array, Indices, gauss
from .resolution import Resolution

_CHUNK = 12_000  # nodes worked on at a time, so that they stay in the processor's cache


@dataclass(frozen=True)
class Cells:
    """Arrays are indexed by cell, radial node and angle. The cells have all t < 1, or all t > 1."""

    row: Indices  # which external momentum
    s_panel: Indices
    t_panel: Indices
    inside: bool
    p: Array
    s: Array
    t: Array
    cosine: Array  # between p and s
    weight: Array

    def sides(self) -> Iterator[tuple[Array, Array, Array]]:
        """k, cos θ and q for each use of the nodes. Past the cutoff, t cannot be k."""
        yield self.s, self.cosine, self.t
        if self.inside:
            yield self.t, -(self.p + self.s * self.cosine) / self.t, self.s


def cells(p: Array, resolution: Resolution, cut: bool = False) -> Iterator[Cells]:
    """The nodes for each of the momenta `p` > 0. `cut` leaves out q > 1."""
    grid = resolution.grid
    row, s, ds = _radial(p, resolution)
    s_panel = grid.panel_of(s[:, resolution.radial // 2])
    first = np.maximum(grid.panel_of(np.maximum(s, p[row, None] - s).min(axis=1)), s_panel)
    count = grid.panel_of(p[row] + s[:, -1]) - first + 1
    interval = np.repeat(np.arange(len(row)), count)
    t_panel = first[interval] + np.arange(len(interval)) - (np.cumsum(count) - count)[interval]
    inside = grid.bounds[t_panel] < 1
    step = _CHUNK // (resolution.radial * resolution.angular)
    for side in (True,) if cut else (True, False):
        chosen = np.flatnonzero(inside == side)
        for start in range(0, len(chosen), step):
            part = chosen[start : start + step]
            i = interval[part]
            yield _angular(p, row[i], s[i], ds[i], t_panel[part], side, resolution)


def _radial(p: Array, resolution: Resolution) -> tuple[Indices, Array, Array]:
    """The row, nodes and weights of each interval of s.

    The range of angles begins to shrink, like a square root, at s = p/2 and at s = |1 − p|. Above
    such a kink the variable is √(s − kink), and intervals grow geometrically from two close kinks.
    """
    edges = resolution.grid.inside.bounds
    kinks = np.sort(np.stack([p / 2, np.abs(1 - p)], axis=1), axis=1)
    gaps = (kinks[:, 1:] - kinks[:, :1]) * np.array([2.0, 12.0])
    graded = np.where(gaps < 0.25 * kinks[:, 1:], kinks[:, 1:] + gaps, 0.0)
    ladder = kinks[:, :1] * np.array([5.0, 25.0])
    ladder = np.where(ladder < edges[1] / 2, ladder, 0.0)
    points = np.concatenate(
        [np.broadcast_to(edges, (len(p), len(edges))), kinks, graded, ladder], 1
    )
    points = np.sort(np.minimum(points, 1.0), axis=1)
    row, column = np.nonzero(np.diff(points, axis=1) > 0)
    low, high = points[row, column], points[row, column + 1]
    passed = np.where(kinks[row] <= low[:, None], kinks[row], 0.0).max(axis=1)
    origin = np.where(low > 0, passed, -100 * high)[:, None]  # far away, the map is linear
    start, end = np.sqrt(low[:, None] - origin), np.sqrt(high[:, None] - origin)
    x, w = gauss(resolution.radial)
    width = (high - low)[:, None] / (start + end)
    root = start + width * x
    return row, low[:, None] + width * x * (root + start), 2 * root * width * w


def _angular(
    momenta: Array,
    row: Indices,
    s: Array,
    ds: Array,
    t_panel: Indices,
    inside: bool,
    resolution: Resolution,
) -> Cells:
    grid, count = resolution.grid, resolution.angular
    p = momenta[row, None]
    low = np.maximum(grid.bounds[t_panel, None], s)
    high = np.append(grid.bounds[1:-1], np.inf)[t_panel, None]
    first, last = (
        np.arccos(np.clip(((t - s) * (t + s) - p * p) / (2 * p * s), -1, 1)) for t in (high, low)
    )
    span = np.maximum(last - first, 0.0)[..., None]
    x, w = gauss(count)
    whole = span == np.pi  # then equal steps are Gauss's rule for the weight sin²θ
    cosine = np.cos(
        first[..., None] + span * np.where(whole, np.arange(1, count + 1) / (count + 1), x)
    )
    weight = np.where(whole, 1 / (count + 1), w) * (1 - cosine * cosine)
    weight *= span * (s**3 * ds / (4 * np.pi**3))[..., None]
    s_panel = grid.panel_of(s[:, resolution.radial // 2])
    p, s = p[..., None], s[..., None]
    t = np.sqrt(p * p + s * s + 2 * p * s * cosine)
    # Nodes of no weight may lie outside the cell, where nothing is to be evaluated.
    t = np.clip(t, low[..., None], np.maximum(high, low)[..., None])
    return Cells(row, s_panel, t_panel, inside, p, s, t, cosine, weight)
