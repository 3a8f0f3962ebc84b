"""Nodes for ∫ d⁴k/(2π)⁴ over |k| < 1 when p lies anywhere in many decades, or at 0.

Far from p, where k > 2p, they are polar coordinates about k = 0 with the same radii for every p.
What diverges with the cutoff then cancels between two momenta to rounding. Near p, the smaller of
k and q = |p + k| is the radius s and the larger is t, so that both sharp points are an origin.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .grid import Array, Indices, Mask, gauss

_BLOCK = 30_000  # nodes that are worked on at a time, about
_NEAREST = 1e-9  # the least relative width of a radial interval
_RIDGE = 1 + np.array([-0.1, -0.01, -0.001, 0, 0.001, 0.01, 0.1])  # edges in k/p
_UNDER_THE_EDGES = (1e-15, 1e-8, 1e-4, 1e-2, 1e-1)  # intervals for p = 0, over the lowest edge


class Rule(NamedTuple):
    """`least` is the smallest p/k that is taken as it is. It stands in for any smaller one, 0 too,
    since what is odd in p·k would cancel to no digits."""

    radial: int  # nodes in an interval
    digits: float  # that the angles aim at
    least: float


class Radii(NamedTuple):
    """Radial intervals end at `edges`. Under `plain`, the lines are near to powers.

    With `kinked`, the line at q is not smooth at the cutoff, and the angles are cut in two there.
    With `ridged`, the integrand has a kink or a narrow ridge at k = p, and intervals shrink to it.
    """

    edges: tuple[float, ...]
    plain: float
    kinked: bool = False
    ridged: bool = False


@dataclass(frozen=True, eq=False)
class Side:
    """The momenta on one line. Many nodes share one, and `at` [node] leads to it."""

    momenta: Array  # [point]
    starts: Indices  # of each row's points, and their end
    at: Indices

    def spread(self, values: Array) -> Array:
        """From [point] to [node]."""
        return values.take(self.at)

    def gathered(self, weights: Array) -> Array:
        """The sum of the `weights` [node] at each [point]."""
        return np.bincount(self.at, weights, len(self.momenta)).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Nodes:
    """Arrays are [node]. `starts` has that of each row, or external momentum, and their end."""

    starts: Indices
    p: Array
    cosine: Array  # between p and k
    weight: Array
    k: Side
    q: Side

    def point(self, stride: int = 1) -> tuple[Array, Array, Array, Array]:
        """The arguments of a kernel."""
        k, q = (x.momenta.take(x.at[::stride]) for x in (self.k, self.q))
        return self.p[::stride], k, self.cosine[::stride], q


def row_sums(values: Array, starts: Indices) -> Array:
    """From `values` in which each row has its start, and the last its end, to [row]."""
    filled, sums = starts[1:] > starts[:-1], np.zeros(len(starts) - 1)
    sums[filled] = np.add.reduceat(values, starts[:-1][filled])
    return sums


class _Shells(NamedTuple):
    """Spheres of radius s [shell], on which `lowest` < t < `highest`. With `swapped`, q is s."""

    row: Indices
    s: Array
    ds: Array
    lowest: Array
    highest: Array
    swapped: Mask

    def select(self, which: Mask | Indices | slice) -> _Shells:
        return _Shells._make(x[which] for x in self)


def tadpole_nodes(p: Array, radii: Radii, rule: Rule, cutoff: float) -> Nodes:
    """For kernels that are already averaged over the angles."""
    none, edges = np.zeros((len(p), 1)), all_edges(radii)
    row, k, dk = _intervals(edges, none[:, 0] + edges[0], none[:, 0] + 1, none, rule.radial)
    starts = np.searchsorted(row, np.arange(len(p) + 1))
    side = Side(cutoff * k, starts, np.arange(len(k)))
    weight = cutoff**4 * k**3 * dk / (8 * np.pi**2)
    return Nodes(starts, cutoff * np.maximum(p[row], rule.least * k), 0 * k, weight, side, side)


class _Region(NamedTuple):
    """The radii s from `low` to `high` [row], with t under `highest` [row].

    Above each of the `kinks` [row, kink], the range of the angles begins to shrink or to grow.
    """

    low: Array
    high: Array
    kinks: Array
    highest: Array


def bubble_nodes(p: Array, radii: Radii, rule: Rule, cutoff: float, cut: bool) -> list[Nodes]:
    """Blocks for the momenta `p` [row] in units of the cutoff. `cut` leaves out q above it."""
    shells = _all_shells(p, radii, rule, cut)
    count = min(len(p), 1 + int(len(shells.s) * rule.digits / _BLOCK))  # a shell has about so many
    ends = [len(p) * n // count for n in range(count + 1)]
    blocks = []
    for first, last in pairwise(ends):
        block = shells.select(slice(*np.searchsorted(shells.row, [first, last])))
        blocks.append(
            _with_angles(p[first:last], block._replace(row=block.row - first), rule, cutoff)
        )
    return blocks


def _all_shells(p: Array, radii: Radii, rule: Rule, cut: bool) -> _Shells:
    """Those far from `p` [row], and those near it about k = 0 and q = 0, in the order of rows."""
    near = np.minimum(2 * p, 1.0)  # the radius in k of the region near p
    zero, open_end = np.zeros_like(p), np.full_like(p, 1.0 if cut else np.inf)
    parted = (p > 10 ** (4 - rule.digits)) & (radii.kinked and not cut)  # lower, it weighs nothing
    clipped = np.abs(1 - np.maximum(p, rule.least)) * (cut | parted)  # where q reaches the cutoff
    far = _Region(np.maximum(near, all_edges(radii)[0]), zero + 1, clipped[:, None], open_end)
    about_k = _Region(zero, near, np.column_stack([p / 2, clipped, p]), open_end)
    about_q = _Region(
        np.maximum(p - near, 0), near * (p < 2), np.column_stack([p / 2, np.abs(near - p)]), near
    )
    ridge = p[:, None] * (_RIDGE if radii.ridged else _RIDGE[:0])  # [row, edge]

    found = []
    for region, edges in ((far, ridge[:, :0]), (about_k, ridge), (about_q, ridge[:, ::3])):
        row, s, ds = _radial_nodes(p, region, radii, edges, rule.radial)
        swapped = np.full(len(s), region is about_q)
        shells = _Shells(row, s, ds, s * (region is not far), region.highest[row], swapped)
        if region is about_q:
            found += _along_the_ridge(shells, p[row]) if radii.ridged else [shells]
        else:
            found += _parted_at_the_cutoff(shells, parted[row] & (s > clipped[row]))
    joined = _Shells._make(np.concatenate(x) for x in zip(*found, strict=True))
    return joined.select(np.argsort(joined.row, kind="stable"))


def _radial_nodes(
    p: Array, region: _Region, radii: Radii, further: Array, count: int
) -> tuple[Indices, Array, Array]:
    """The row, radius and weight [shell] in a region, with the `further` edges [row, edge]."""
    (low, high, kinks, _), edges = region, all_edges(radii)
    # From 0, one interval takes the powers, and the next a decade up to the first change.
    change = np.where(kinks > _NEAREST * p[:, None], kinks, radii.plain).min(axis=1)
    start = np.where(low > 0, low, np.minimum(change, radii.plain) / 10)
    own = np.where((low > 0)[:, None] | (edges > 9.99 * start[:, None]), edges, 0.0)
    above = _intervals(
        np.column_stack([own, further, 10 * start * (low == 0)]), start, high, kinks, count
    )
    below = _from_zero(np.flatnonzero((low == 0) & (high > 0)), start, count)
    row, s, ds = (np.concatenate(x) for x in zip(above, below, strict=True))
    return row, s, ds


def _parted_at_the_cutoff(shells: _Shells, crossing: Mask) -> list[_Shells]:
    """Those that are `crossing` [shell] as two, with t under the cutoff and with t above it."""
    under = shells._replace(highest=np.where(crossing, 1.0, shells.highest))
    return [under, shells._replace(lowest=np.ones_like(shells.s)).select(crossing)]


def _along_the_ridge(shells: _Shells, p: Array) -> list[_Shells]:
    """The shells about q = 0 in rings that narrow toward k = p [shell]."""
    lowest = np.maximum(shells.lowest, np.abs(p - shells.s))
    highest, rings = np.minimum(shells.highest, p + shells.s), []
    for low, high in pairwise([0, *_RIDGE, np.inf]):
        ring = shells._replace(
            lowest=np.maximum(shells.lowest, low * p), highest=np.minimum(shells.highest, high * p)
        )
        rings.append(ring.select((low * p < highest) & (high * p > lowest)))
    return rings


def all_edges(radii: Radii) -> Array:
    return np.array([*(x * radii.edges[0] for x in _UNDER_THE_EDGES), *radii.edges])


def _from_zero(rows: Indices, end: Array, count: int) -> tuple[Indices, Array, Array]:
    """Shells from 0 to `end` [row], in the variable √s, which tames a power."""
    x, w = gauss(count)
    reach = end[rows, None]
    return np.repeat(rows, count), (reach * x * x).ravel(), (2 * reach * x * w).ravel()


def _intervals(
    edges: Array, low: Array, high: Array, kinks: Array, count: int
) -> tuple[Indices, Array, Array]:
    """The row, radius and weight of each shell from `low` to `high` [row].

    The variable is ln s, and just above one of the `kinks` [row, kink] it is arccosh(s/kink), which
    starts like a square root. Intervals grow geometrically from two kinks that are close.
    """
    kinks = np.sort(kinks, axis=1)
    gaps = np.diff(kinks, axis=1)[..., None] * np.array([2.0, 12.0])
    graded = np.where(gaps < 0.9 * kinks[:, 1:, None], kinks[:, 1:, None] + gaps, 0.0)
    fixed = np.broadcast_to(edges, (len(low), edges.shape[-1]))
    breaks = np.concatenate([fixed, kinks, graded.reshape(len(low), -1), low[:, None]], axis=1)
    breaks = np.sort(np.clip(breaks, low[:, None], np.maximum(high, low)[:, None]), axis=1)
    row, column = np.nonzero(breaks[:, 1:] > breaks[:, :-1] * (1 + _NEAREST))
    start, end = breaks[row, column, None], breaks[row, column + 1, None]
    kink = np.where(kinks[row] <= start, kinks[row], 0.0).max(axis=1, keepdims=True)
    kink *= start < 3 * kink
    # s = (r + kink²/r)/2, with ln r as the variable.
    first, last = (x + np.sqrt((x - kink) * (x + kink)) for x in (start, end))
    x, w = gauss(count)
    width = np.log(last / first)
    r = first * np.exp(width * x)
    s, ds = (r + kink**2 / r) / 2, (r - kink**2 / r) / 2 * width * w
    return np.repeat(row, count), s.ravel(), ds.ravel()


@cache
def _angle_rules(most: int) -> tuple[Array, Array]:
    """Nodes and weights [count, node] on [0, 1]. Count 0 is Gauss's rule with `most` nodes.

    The others are equal steps, which over all angles is Gauss's rule for the weight sin²θ.
    """
    steps = np.arange(most + 2)[:, None] + 1.0
    x, w = np.arange(1, most + 2) / steps, np.ones(most + 1) / steps
    x[0, :most], w[0, :most] = gauss(most)
    return x, w


def _with_angles(momenta: Array, shells: _Shells, rule: Rule, cutoff: float) -> Nodes:
    """Nodes in the angle θ to p, which is one of the `momenta` [row]. t² = p² + s² + 2ps cos θ."""
    s = shells.s
    p = np.maximum(momenta[shells.row], rule.least * s)
    first, last = (  # the range of θ [shell]
        np.arccos(np.clip(((t - s) * (t + s) - p * p) / (2 * p * s), -1, 1))
        for t in (shells.highest, shells.lowest)
    )
    span = last - first
    most = int(1.5 * rule.digits + 2)
    # Each angle gains two powers of the ratio. About q = 0 an odd count would have one at k = p.
    wanted = rule.digits / (-2 * np.log10(np.minimum(np.minimum(p / s, s / p), 0.9))) + 1.5
    steps = np.clip(np.ceil(wanted), 3, most).astype(int)
    whole = span == np.pi
    count = np.where(whole, steps + steps % 2 * shells.swapped, most * (span > 0))
    starts, spread = np.append(0, np.cumsum(count)), partial(np.repeat, repeats=count)
    within = np.arange(starts[-1]) - spread(starts[:-1])  # a node's number on its shell

    tables = _angle_rules(most)  # from here on, arrays are [node]
    place = spread(count * whole * tables[0].shape[1]) + within
    x, w = (table.take(place) for table in tables)
    cosine = np.cos(spread(first) + spread(span) * x)
    weight = (
        spread(cutoff**4 * span * s**3 * shells.ds / (4 * np.pi**3)) * w * (1 - cosine * cosine)
    )
    p, radius, swapped = spread(cutoff * p), spread(cutoff * s), spread(shells.swapped)
    t = np.sqrt(p * p + radius * (radius + 2 * p * cosine))
    of_rows = np.searchsorted(shells.row, np.arange(len(momenta) + 1))  # each row's first shell

    def side(is_t: Mask) -> Side:
        """A line has one momentum for a shell, or for each of its nodes if it `is_t` [shell]."""
        points = np.where(is_t, count, count > 0)
        ends, at = np.append(0, np.cumsum(points)), spread(is_t) * within
        at += spread(ends[:-1])
        values = np.repeat(cutoff * s, points)
        values[np.repeat(is_t, points)] = t[spread(is_t)]
        return Side(values, ends[of_rows], at)

    cosine[swapped] = -(p + radius * cosine)[swapped] / t[swapped]
    k, q = side(shells.swapped), side(~shells.swapped)
    return Nodes(starts[of_rows], p, cosine, weight, k, q)
