"""Interpolation from a logarithmic grid to many fixed momenta, and its transpose.

A panel's polynomial is tabulated as cubics on narrow cells, which are good to about 1e-12. A point
then needs two stored numbers and a few operations, whatever the degree.
"""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .grid import Array, Indices, Mask
from .log_grid import LogGrid

Slopes = tuple[bool, bool]  # whether a function goes on linearly in ln p below and above the grid

_CELLS = 32  # of a panel, for each degree of its polynomial
_FARTHEST = 80.0  # in ln p; further out a function is constant


class _Cells(NamedTuple):
    """The first lies under the grid and the last above it. `numbers` count them at the `knots`."""

    knots: Array
    numbers: Array
    origin: Array  # [cell], in ln p
    scales: Array  # [panel, power]: the powers of one over a cell's width


@lru_cache(maxsize=32)
def _cells(grid: LogGrid) -> _Cells:
    ends, count = np.log(grid.bounds), _CELLS * grid.degree
    width, numbers = np.diff(ends)[:, None] / count, 1.0 + count * np.arange(len(ends))
    return _Cells(
        np.concatenate([ends[:1] - _FARTHEST, ends, ends[-1:] + _FARTHEST]),
        np.concatenate([[0.0], numbers, numbers[-1:]]),
        np.concatenate([ends[:1], (ends[:-1, None] + width * np.arange(count)).ravel(), ends[-1:]]),
        width ** -np.arange(4.0),
    )


@cache
def _to_cubics(degree: int) -> Array:
    """[power, polynomial, cell]: Chebyshev's, in a variable that runs from 0 to 1 in each cell."""
    count, t = _CELLS * degree, (1 + np.array([-1, -(0.2**0.5), 0.2**0.5, 1])) / 2
    values = chebvander(2 * (np.arange(count) + t[:, None]) / count - 1, degree).transpose(0, 2, 1)
    rises = np.tensordot(np.linalg.inv(t[1:, None] ** [1, 2, 3]), values[1:] - values[0], 1)
    return np.concatenate([values[:1], rises])


def _ends(grid: LogGrid, slopes: Slopes) -> list[tuple[int, int, float]]:
    """Each end's node, its panel's other end, and the slope for a difference of 1 between them."""
    pairs = (0, grid.degree), (grid.size - 1, grid.size - 1 - grid.degree)
    return [
        (end, inner, sloped / np.log(grid.nodes[end] / grid.nodes[inner]))
        for (end, inner), sloped in zip(pairs, slopes, strict=True)
    ]


def interpolated(grid: LogGrid, values: Array, slopes: Sequence[Slopes], p: Array) -> Array:
    """From `values` [function, node] to a few momenta `p` in units of the cutoff."""
    result = grid.interpolate(values, p)
    ratios = np.maximum(p, 1e-300) / grid.bounds[[0, -1], None]
    below, above = np.log(ratios)
    past = np.clip(below, -_FARTHEST, 0), np.clip(above, 0, _FARTHEST)
    for row, own, sloped in zip(result, values, slopes, strict=True):
        for distance, (end, inner, slope) in zip(past, _ends(grid, sloped), strict=True):
            row += slope * (own[end] - own[inner]) * distance
    return result


def cubics(grid: LogGrid, values: Array, slopes: Slopes) -> Array:
    """The table [power, cell] of `values` [node], which a `Sampler` reads."""
    cells = _cells(grid)
    series = values[grid.nodes_of(np.arange(len(cells.scales)))] @ grid.to_values.T
    table = np.zeros((4, len(cells.origin)))
    for row, scale, matrix in zip(table, cells.scales.T, _to_cubics(grid.degree), strict=True):
        np.matmul(series * scale[:, None], matrix, out=row[1:-1].reshape(len(series), -1))
    for cell, (end, inner, slope) in zip((0, -1), _ends(grid, slopes), strict=True):
        table[:2, cell] = values[end], slope * (values[end] - values[inner])
    return table


def to_nodes(grid: LogGrid, moments: Array) -> Array:
    """From `moments` [..., panel, polynomial] to the weights [..., node] with the same sums."""
    weights = moments @ grid.to_values
    result = np.zeros((*weights.shape[:-2], grid.size))
    result[..., :-1] = weights[..., :-1].reshape(*weights.shape[:-2], -1)
    result[..., grid.degree :: grid.degree] += weights[..., -1]
    return result


class _Runs(NamedTuple):
    """The points in `order` of row and panel. Each run of one such `key` has its start."""

    order: Indices
    x: Array  # from −1 to 1 in a panel, and the distance in ln p past the grid
    starts: Indices
    keys: Indices


class Sampler:
    """For the momenta `p` [point], in which each row has its start, and the last its end."""

    def __init__(self, grid: LogGrid, p: Array, cutoff: float, starts: Indices) -> None:
        self.grid, self.p, self.starts, self.rows = grid, p, starts, len(starts) - 1
        cells = _cells(grid)
        logarithm = np.log(np.clip(p / cutoff, *np.exp(cells.knots[[0, -1]])))
        self._cell = np.interp(logarithm, cells.knots, cells.numbers).astype(np.intp)
        self._offset = logarithm - cells.origin.take(self._cell)

    def read(self, table: Array) -> Array:
        """From a table of `cubics` to [point]."""
        total = table[3].take(self._cell)
        for row in table[2::-1]:
            total *= self._offset
            total += row.take(self._cell)
        return total

    @cached_property
    def outside(self) -> Mask:
        return (self._cell == 0) | (self._cell == len(_cells(self.grid).origin) - 1)

    @cached_property
    def _runs(self) -> _Runs:
        cells, count = _cells(self.grid), _CELLS * self.grid.degree
        panel = (self._cell + count - 1) // count  # counted from the region under the grid
        key = (
            np.repeat(np.arange(self.rows) * (len(cells.scales) + 2), np.diff(self.starts)) + panel
        )
        order = np.argsort(key.astype(np.min_scalar_type(key.max(initial=0))), kind="stable")
        ends = cells.knots[1:-1]
        middle = np.concatenate([ends[:1], (ends[1:] + ends[:-1]) / 2, ends[-1:]])
        scale = np.concatenate([[1.0], 2 / np.diff(ends), [1.0]])
        x = (cells.origin[self._cell] - middle[panel] + self._offset) * scale[panel]
        key = key[order]
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        return _Runs(order, x[order], starts, key[starts])

    def moments(self, weights: Array, degree: int) -> Array:
        """[row, panel, polynomial]: the sums of `weights` [point] × Chebyshev's polynomials.

        The first panel is the region under the grid, and the last is that above it.
        """
        order, x, starts, keys = self._runs
        sums = np.empty((degree + 1, len(starts)))
        term, twice = weights[order], 2 * x
        before, spare = term * x, np.empty_like(x)
        for row in sums:
            np.add.reduceat(term, starts, out=row)
            np.subtract(np.multiply(twice, term, out=spare), before, out=before)
            term, before = before, term
        result = np.zeros((self.rows * (len(self.grid.edges) + 1), degree + 1))
        result[keys] = sums.T
        return result.reshape(self.rows, -1, degree + 1)

    def gradient(self, weights: Array, slopes: Slopes) -> Array:
        """[row, node]: how each row's Σ weights [point] × function changes with its nodes."""
        moments = self.moments(weights, self.grid.degree)
        result = to_nodes(self.grid, moments[:, 1:-1])
        for panel, (end, inner, slope) in zip((0, -1), _ends(self.grid, slopes), strict=True):
            result[:, end] += moments[:, panel, 0] + slope * moments[:, panel, 1]
            result[:, inner] -= slope * moments[:, panel, 1]
        return result
