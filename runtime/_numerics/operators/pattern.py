"""Which parts of a bubble's operator are stored, and how it is applied.

A bubble is Σ W[p, K, Q, n, m] f[K, m] g[Q, n], where f[K, m] is the coefficient of the Chebyshev
polynomial m on the panel K of k, and g that on the panel Q of q. Since |k − q| ≤ p ≤ k + q, each
pair of panels reaches one range of the nodes p. Pairs with like ranges form a band, which is a
dense matrix. An operator is stored as the blocks [block, n × m] of one band after the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..grid import Array, Grid, Indices

_SPARE = 1000  # zeros that a band may store to take in one more pair
_SLACK = 1 + 1e-12  # against rounding at the ends of a range


class Band(NamedTuple):
    rows: slice  # of the nodes p
    columns: slice  # of the products [pair × n × m]
    blocks: slice  # by row, and within a row by pair


class Operator(NamedTuple):
    """`bands` has the rows, the columns and the matrix of each band."""

    size: int
    bands: Sequence[tuple[slice, slice, Array]]

    def __call__(self, products: Array) -> Array:
        """The bubble [point, node]."""
        bubble = np.zeros((self.size, products.shape[1]))
        for rows, columns, matrix in self.bands:
            part = bubble[rows]
            part += matrix.dot(products[columns])
        return bubble.T


@dataclass(frozen=True, eq=False)
class Pattern:
    """A `folded` one serves f = g alone, and holds (K, Q) and (Q, K) as their sum."""

    grid: Grid
    folded: bool
    k_panel: Indices  # [pair]
    q_panel: Indices  # [pair]
    bands: tuple[Band, ...]
    origin: Indices  # [K, Q]: the block that the row 0 would have
    stride: Indices  # [K, Q]: from one row's block to the next

    @property
    def shape(self) -> tuple[int, int]:
        """Of an operator's blocks."""
        return self.bands[-1].blocks.stop, (self.grid.degree + 1) ** 2

    def block(self, row: Indices, k_panel: Indices, q_panel: Indices) -> Indices:
        return self.origin[k_panel, q_panel] + row * self.stride[k_panel, q_panel]

    def operator(self, blocks: Array) -> Operator:
        return Operator(
            self.grid.size,
            [
                (x.rows, x.columns, blocks[x.blocks].reshape(x.rows.stop - x.rows.start, -1))
                for x in self.bands
            ],
        )

    def products(self, f: Array, g: Array) -> Array:
        """What operators act on, [pair × n × m, point], from f and g [panel, polynomial, point]."""
        _, polynomials, points = f.shape
        products = g.repeat(polynomials, axis=1).take(self.q_panel, axis=0)
        products = products.reshape(len(products), polynomials, -1)  # numpy is fast on long axes
        products *= f.take(self.k_panel, axis=0).reshape(len(products), 1, -1)
        return products.reshape(-1, points)


class _Pair(NamedTuple):
    first: int  # row
    end: int
    k_panel: int
    q_panel: int


@lru_cache(maxsize=64)
def pattern(grid: Grid, cut: bool, folded: bool) -> Pattern:
    """`cut` leaves out q > 1."""
    panels = len(grid.edges) - 1
    origin, stride = np.zeros((2, panels, panels), dtype=np.intp)
    bands: list[Band] = []
    ordered: list[_Pair] = []
    block, size = 0, (grid.degree + 1) ** 2
    for pairs in _banded(_pairs(grid, cut, folded), _SPARE // size):
        first, end = min(x.first for x in pairs), max(x.end for x in pairs)
        for place, x in enumerate(pairs):
            origin[x.k_panel, x.q_panel] = block + place - first * len(pairs)
            stride[x.k_panel, x.q_panel] = len(pairs)
        blocks = slice(block, block + (end - first) * len(pairs))
        columns = slice(size * len(ordered), size * len(ordered + pairs))
        bands.append(Band(slice(first, end), columns, blocks))
        block, ordered = blocks.stop, ordered + pairs
    _, _, k_panel, q_panel = np.array(ordered).T
    return Pattern(grid, folded, k_panel, q_panel, tuple(bands), origin, stride)


def _pairs(grid: Grid, cut: bool, folded: bool) -> list[_Pair]:
    """The pairs of panels that some p reaches, with those of like ranges next to each other."""
    inside = len(grid.inside.edges) - 1
    low, high = grid.bounds[:-1], np.append(grid.bounds[1:-1], np.inf) * _SLACK
    first = np.searchsorted(grid.nodes, low[:, None] / _SLACK - high).tolist()  # [larger, smaller]
    end = np.searchsorted(grid.nodes, high[:, None] + high, side="right").tolist()
    return [
        _Pair(first[t][s], end[t][s], *panels)
        for t in range(inside if cut else len(low))
        for s in range(min(t + 1, inside))
        for panels in ([(s, t)] if folded or s == t or t >= inside else [(s, t), (t, s)])
        if first[t][s] < end[t][s]
    ]


def _banded(pairs: Sequence[_Pair], spare: int) -> list[list[_Pair]]:
    """Each pair joins the band before it, if that adds at most `spare` blocks of zeros."""
    bands: list[list[_Pair]] = []
    first = end = 0
    for pair in pairs:
        wider = min(first, pair.first), max(end, pair.end)
        count = len(bands[-1]) if bands else 0
        added = (wider[1] - wider[0]) * (count + 1) - (end - first) * count
        if bands and added - (pair.end - pair.first) <= spare:
            bands[-1].append(pair)
            first, end = wider
        else:
            bands.append([pair])
            first, end = pair.first, pair.end
    return bands
