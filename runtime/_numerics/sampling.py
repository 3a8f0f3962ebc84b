"""Interpolation from a logarithmic grid to many fixed momenta, and its transpose."""

from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import bsr_array, csc_array

from .grid import Array, Indices
from .log_grid import LogGrid

Slopes = tuple[bool, bool]  # whether a function goes on linearly in ln p below and above the grid

_CHUNK = 4096  # points worked on at a time, so that they stay in the processor's cache
_FARTHEST = 80.0  # in ln p; further out a function is constant


@lru_cache(maxsize=32)
def _to_coefficients(grid: LogGrid, slopes: Slopes) -> Array:
    """[coefficient, node]: each panel's Chebyshev series, and then each end's value and slope."""
    panels, width = len(grid.edges) - 1, grid.degree + 1
    matrix = np.zeros((panels + 2, width, grid.size))
    for panel in range(panels):
        matrix[panel, :, panel * grid.degree :][:, :width] = grid.to_values
    ends = ((0, grid.degree), (grid.size - 1, grid.size - 1 - grid.degree))
    for block, (end, inner), sloped in zip(matrix[panels:], ends, slopes, strict=True):
        block[0, end] = 1
        block[1, [end, inner]] = (
            np.array([1, -1]) * sloped / np.log(grid.nodes[end] / grid.nodes[inner])
        )
    return matrix.reshape(-1, grid.size)


class Sampler:
    """For the momenta `p` [point] in units of the cutoff, each of which belongs to one `row`."""

    def __init__(self, grid: LogGrid, p: Array, row: Indices | None = None) -> None:
        self.grid, self.p, self.row = grid, p, row
        panels, width = len(grid.edges) - 1, grid.degree + 1
        self._block, self._basis = grid.panel_of(p).astype(np.int32), np.empty((len(p), width))
        for part in (slice(i, i + _CHUNK) for i in range(0, len(p), _CHUNK)):
            self._basis[part] = grid.chebyshev(p[part], self._block[part].astype(np.intp))
        for block, end in ((panels, grid.edges[0]), (panels + 1, grid.edges[-1])):
            outside = np.flatnonzero(p < end if block == panels else p > end)
            with np.errstate(divide="ignore"):
                distance = np.clip(np.log(p[outside] / end), -_FARTHEST, _FARTHEST)
            self._basis[outside, 1:] = 0
            self._basis[outside, 1], self._block[outside] = distance, block
        self._steps = np.arange(len(p) + 1, dtype=np.int32)
        shape = len(p), (panels + 2) * width
        self._matrix = bsr_array((self._basis[:, None], self._block, self._steps), shape)

    def __call__(self, values: Array, slopes: Slopes) -> Array:
        """From [node] to [point]."""
        return np.asarray(self._matrix @ (_to_coefficients(self.grid, slopes) @ values))

    @cached_property
    def _row_and_block(self) -> Indices:
        assert self.row is not None
        return (self.row * (len(self.grid.edges) + 1) + self._block).astype(np.int32)

    def gradient(self, weights: Array, slopes: Slopes, rows: int) -> Array:
        """[row, node]: how each row's Σ weights [point] × function changes with its nodes."""
        shape = rows * (len(self.grid.edges) + 1), len(self.p)
        sums = csc_array((weights, self._row_and_block, self._steps), shape) @ self._basis
        return np.asarray(sums.reshape(rows, -1) @ _to_coefficients(self.grid, slopes))
