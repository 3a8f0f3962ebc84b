"""Functions of momentum as continuous piecewise polynomials.

Each panel has Gauss-Lobatto nodes, and shares its end nodes with its neighbours. No node lies at
p = 0, which is reached by extrapolation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Rows = Indices | slice

_FIRST_NODE = 0.01  # over the first edge


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    x, w = legendre.leggauss(count)
    return (x + 1) / 2, w / 2


def gauss_on_panels(edges: Array, count: int) -> tuple[Array, Array]:
    """The same between each two neighbours of `edges`, both as [panel, node]."""
    nodes, weights = gauss(count)
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * nodes, widths * weights


def vanishes_at_zero(values: Array) -> Mask:
    """Whether `values` [..., node] fall by half from the second node to the first, as [..., 1]."""
    return np.abs(values[..., :1]) <= np.abs(values[..., 1:2]) / 2


@cache
def _lobatto(degree: int) -> tuple[Array, Array]:
    """The nodes on [−1, 1], and the matrix that turns values there into Chebyshev coefficients."""
    inner = legendre.legroots(legendre.legder([0] * degree + [1])).real  # numpy may give complex
    x = np.concatenate([[-1.0], (inner - inner[::-1]) / 2, [1.0]])
    return x, np.linalg.inv(chebyshev.chebvander(x, degree))


@dataclass(frozen=True)
class Grid:
    """`edges` rise from 0 and include the cutoff, 1."""

    edges: tuple[float, ...]
    degree: int

    @cached_property
    def bounds(self) -> Array:
        return np.array(self.edges)

    @cached_property
    def _maps(self) -> tuple[Array, Array]:
        """The middle and half-width [panel] of the span of each panel's nodes."""
        low, high = np.array([_FIRST_NODE * self.edges[1], *self.edges[1:-1]]), self.bounds[1:]
        return (high + low) / 2, (high - low) / 2

    @cached_property
    def nodes(self) -> Array:
        """[node]"""
        middle, half = self._maps
        p = middle[:, None] + half[:, None] * _lobatto(self.degree)[0]
        p[:, -1] = self.bounds[1:]
        return np.concatenate([p[0, :1], p[:, 1:].ravel()])

    @cached_property
    def inside(self) -> Grid:
        """The part up to the cutoff. Its nodes are the first of this grid's."""
        return Grid(self.edges[: self.edges.index(1.0) + 1], self.degree)

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.degree + 1

    @property
    def to_values(self) -> Array:
        """[polynomial, node of a panel]: turns `chebyshev` into the weights of the nodes."""
        return _lobatto(self.degree)[1]

    def panel_of(self, p: Array) -> Indices:
        """A momentum on an edge belongs to the panel below, and one past the top to the last."""
        return np.searchsorted(self.bounds[1:-1], p)

    def nodes_of(self, panel: Indices) -> Indices:
        """The numbers of the nodes of each `panel` [entry], as [entry, node of the panel]."""
        return panel[:, None] * self.degree + np.arange(self.degree + 1)

    def _local(self, p: Array, panel: Indices) -> Array:
        """From −1 to 1 across the panel's nodes. A function is constant past the grid's top."""
        middle, half = self._maps
        return np.minimum((p - middle[panel]) / half[panel], 1.0)

    def polynomials(self, p: Array, panel: Indices, weight: Array | float = 1.0) -> Array:
        """The Chebyshev polynomials of `panel` times `weight`, as [polynomial, *p.shape]."""
        x = self._local(p, panel)
        values = np.empty((self.degree + 1, *x.shape))
        values[0], values[1], twice = weight, weight * x, 2 * x
        for n in range(2, self.degree + 1):
            np.multiply(twice, values[n - 1], out=values[n, ...])
            values[n] -= values[n - 2]
        return values

    def chebyshev(self, p: Array, panel: Indices) -> Array:
        """The Chebyshev polynomials of `panel`, as [*p.shape, polynomial]."""
        return np.moveaxis(self.polynomials(p, panel), 0, -1)

    def series(self, values: Array) -> Array:
        """The Chebyshev coefficients [panel, polynomial, point] of p² × `values` [point, node].

        The values may end with any panel.
        """
        nodes = self._panel_nodes[: values.shape[1] // self.degree]
        return self._to_series[: len(nodes)] @ values.T[nodes]

    @cached_property
    def _panel_nodes(self) -> Indices:
        """[panel, node of the panel]"""
        return self.nodes_of(np.arange(len(self.edges) - 1))

    @cached_property
    def _to_series(self) -> Array:
        """[panel, polynomial, node of the panel]"""
        return self.to_values * self.nodes[self._panel_nodes][:, None] ** 2

    def interpolate(self, values: Array, p: Array) -> Array:
        """From `values` [..., node] to [..., *p.shape], by Clenshaw's recurrence."""
        series = values[..., self._panel_nodes] @ self.to_values.T  # [..., panel, polynomial]
        panel = self.panel_of(p)
        x = self._local(p, panel)
        twice, total, before = 2 * x, series[..., -1].take(panel, axis=-1), np.zeros(())
        for n in range(self.degree - 1, 0, -1):
            total, before = series[..., n].take(panel, axis=-1) + twice * total - before, total
        return series[..., 0].take(panel, axis=-1) + x * total - before

    def interpolator(self, p: Array) -> Callable[[Array], Array]:
        """What takes values [point, node] to the momenta `p` [momentum], as [point, momentum]."""
        matrix = cache(lambda: self.matrix(p))
        return lambda x: self.interpolate(x, p) if len(x) == 1 else x @ matrix()

    def matrix(self, p: Array) -> Array:
        """The weights [node, momentum] with which `values @ matrix(p)` interpolates to `p`."""
        panel = self.panel_of(p)
        matrix = np.zeros((self.size, len(p)))
        weights = self.chebyshev(p, panel) @ self.to_values
        matrix[self.nodes_of(panel), np.arange(len(p))[:, None]] = weights
        return matrix

    @cached_property
    def probes(self) -> Array:
        """Where two resolutions are compared: near 0, at the nodes, and between them."""
        nodes = self.inside.nodes
        return np.concatenate([[1e-6 * nodes[0]], nodes, (nodes[1:] + nodes[:-1]) / 2])

    @cached_property
    def radial_weights(self) -> Array:
        """∫ d⁴k/(2π)⁴ over |k| < 1, as [node of `inside`], with k² × integrand interpolated."""
        inside = self.inside
        k, dk = (x.ravel() for x in gauss_on_panels(inside.bounds, self.degree + 8))
        return inside.matrix(k) @ (k * dk) * inside.nodes**2 / (8 * np.pi**2)
