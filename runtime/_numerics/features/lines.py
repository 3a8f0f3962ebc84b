"""Lines through the momenta of a loop, which cross every sheet on which a feature can lie."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..grid import Array, Indices
from .factors import Momenta

ZERO = 1e-30  # stands in for a vanishing momentum


@dataclass(frozen=True)
class Span:
    """Nodes resolve the loop momenta from `lowest` to `cutoff`, at p within `external`."""

    lowest: float
    cutoff: float
    external: tuple[float, float]

    @property
    def sampled(self) -> Array:
        """Some external momenta, rising by a decade at most where the nodes resolve them."""
        low, high = (max(x, ZERO) for x in self.external)
        start = min(max(low, self.lowest), high)
        return np.unique([low, *np.geomspace(start, high, 1 + math.ceil(math.log10(high / start)))])


@dataclass(frozen=True)
class Lines:
    """(ln p, ln s, θ) = start + t × direction, for t from 0 to `length`. Arrays begin with [line].

    s is k, or q on the lines that are `swapped`, and θ is its angle with p.
    """

    start: Array
    direction: Array
    length: Array
    swapped: Array

    @staticmethod
    def between(
        *ends: tuple[tuple[float, float, float], tuple[float, float, float], bool],
    ) -> Lines:
        """From the (p, s, θ) of both ends of each, and whether it is swapped."""
        points = np.array([x[:2] for x in ends])
        points[..., :2] = np.log(points[..., :2])
        step = points[:, 1] - points[:, 0]
        length = abs(step).max(axis=1)
        kept = length > 0.01
        direction = step[kept] / length[kept, None]
        return Lines(points[kept, 0], direction, length[kept], np.array([x[2] for x in ends])[kept])

    def moved(self, chosen: Indices) -> Lines:
        """Neighbours of some lines. A feature that a line only grazes is not on its neighbour."""
        shift = np.where(self.direction[chosen] == 0, [-0.13, -0.07, -0.09], 0.0)
        return Lines(
            self.start[chosen] + shift,
            self.direction[chosen],
            self.length[chosen],
            self.swapped[chosen],
        )

    def at(self, line: Indices, t: Array) -> Momenta:
        """`line` runs along the last axis of `t`."""
        log_p, log_s, angle = (self.start[line, i] + t * self.direction[line, i] for i in range(3))
        p, s, c, other = Momenta.at(np.exp(log_p), np.exp(log_s), angle)
        swap = self.swapped[line]
        cosine = np.where(swap, -(p + s * c) / other, c)
        return Momenta(p, np.where(swap, other, s), cosine, np.where(swap, s, other))


def loop_lines(span: Span) -> Lines:
    """Along k, at two angles for each of the sampled p."""
    return Lines.between(*_along_k(span))


def _along_k(
    span: Span,
) -> list[tuple[tuple[float, float, float], tuple[float, float, float], bool]]:
    first = 0.917 * span.lowest  # no sample falls on k = p, where a quotient may be 0/0
    return [((p, first, x), (p, span.cutoff, x), False) for p in span.sampled for x in (1.21, 2.69)]


def all_lines(span: Span) -> Lines:
    """Along k, q, the angle and p."""
    lowest, cutoff, sampled = span.lowest, span.cutoff, span.sampled
    ends = _along_k(span)
    for p in sampled:
        k = min(max(0.61 * p, 0.917 * lowest), cutoff)
        ends.append(((p, k, 0.01), (p, k, 3.13), False))
        if lowest < p <= cutoff:
            ends.append(((p, 0.917 * lowest, 2.21), (p, 0.83 * p, 2.21), True))
    low, high = min(max(sampled[0], lowest), sampled[-1]), sampled[-1]
    ends.append(((high, 0.999 * cutoff, 0.01), (high, 0.999 * cutoff, 2.1), False))
    ends.append(((low, 0.71 * cutoff, 1.21), (high, 0.71 * cutoff, 1.21), False))
    return Lines.between(*ends)


def lines_through(spot: Array) -> Lines:
    """Short ones along k and along the angle, through (p, k, θ)."""
    p, k, angle = spot
    return Lines.between(
        ((p, 0.9 * k, angle), (p, 1.07 * k, angle), False),
        ((p, k, angle - 0.1), (p, k, angle + 0.07), False),
    )


def soft_lines(span: Span) -> Lines:
    """From the cutoff to zero: along p at two k, then along k, q and all three together."""
    top, low, high = span.cutoff, max(span.external[0], ZERO), max(span.external[1], ZERO)
    p, end = min(0.53 * top, high), ZERO * top
    middle = math.sqrt(span.lowest * top)
    return Lines.between(
        *(((top, k, 1.21), (end, k, 1.21), False) for k in (0.71 * top, 0.71 * middle)),
        *(
            ((x, top, 1.21), (x, end, 1.21), swap)
            for x, swap in ((low, False), (p, False), (p, True))
        ),
        ((0.83 * top, top, 1.21), (0.83 * end, end, 1.21), False),
    )
