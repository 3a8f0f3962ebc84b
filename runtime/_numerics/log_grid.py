"""Functions of momentum as continuous piecewise polynomials in ln p, over many decades."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .grid import Array, Grid, Indices


@dataclass(frozen=True)
class LogGrid(Grid):
    """`edges` are positive, and include the cutoff, 1. Past its ends a function is constant."""

    @cached_property
    def _maps(self) -> tuple[Array, Array]:
        """The middle and half-width of each panel, in ln p."""
        ends = np.log(self.bounds)
        return (ends[1:] + ends[:-1]) / 2, np.diff(ends) / 2

    @cached_property
    def nodes(self) -> Array:
        middle, half = self._maps
        unit = Grid((0.0, 1.0, 3.0), self.degree).nodes[self.degree :] - 2  # on [−1, 1]
        p = np.exp(middle[:, None] + half[:, None] * unit)
        p[:, -1] = self.bounds[1:]
        return np.concatenate([self.bounds[:1], p[:, 1:].ravel()])

    @cached_property
    def inside(self) -> LogGrid:
        return LogGrid(self.edges[: self.edges.index(1.0) + 1], self.degree)

    def _local(self, p: Array, panel: Indices) -> Array:
        middle, half = self._maps
        logarithm = np.log(np.maximum(p, self.edges[0]))
        return np.clip((logarithm - middle[panel]) / half[panel], -1.0, 1.0)

    @cached_property
    def probes(self) -> Array:
        """Where two resolutions are compared: at 0, at the nodes, and between them."""
        nodes = self.inside.nodes
        return np.concatenate([[0.0], nodes, np.sqrt(nodes[1:] * nodes[:-1])])

    def tails(self, values: Array) -> Array:
        """What interpolation leaves out on each panel, about: from [..., node] to [..., panel]."""
        series = values[..., self._panel_nodes] @ self.to_values.T
        return np.maximum(np.abs(series[..., -1]), np.abs(series[..., -2]) / 4)

    def split(self, pieces: Indices) -> tuple[float, ...]:
        """The edges, with each panel cut into so many pieces.

        Those of a panel at the cutoff shrink toward it, since functions are not smooth there.
        """
        edges = [self.edges[0]]
        for low, high, count in zip(self.edges, self.edges[1:], pieces.tolist(), strict=False):
            shares = np.arange(1, count) / count
            if 1.0 in (low, high):
                shares = 3.0 ** np.arange(1 - count, 0)
                shares = 1 - shares[::-1] if high == 1 else shares
            edges += [*(low * (high / low) ** shares).tolist(), high]
        return tuple(edges)
