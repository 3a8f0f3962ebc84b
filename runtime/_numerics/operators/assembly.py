"""Kernels summed over the quadrature's nodes into operators."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import UnphysicalError
from ..grid import Array, Grid, Indices
from ..loops import Kernel, Values
from ..quadrature import Cells, cells
from ..resolution import Resolution
from .pattern import Pattern, pattern

Parameters = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Bundle:
    """Bubbles' kernels that share the values of their form factors' parameters, and a pattern.

    Their operators are one array [kernel, block, coefficient].
    """

    kernels: tuple[Kernel, ...]
    parameters: Parameters
    cut: bool
    folded: bool
    resolution: Resolution

    @property
    def pattern(self) -> Pattern:
        return pattern(self.resolution.grid, self.cut, self.folded)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.kernels), *self.pattern.shape


def kernel_values(
    kernel: Kernel,
    point: Sequence[Array | float],
    parameters: Values,
    weight: Array | float,
    cutoff: float,
) -> Array:
    """The kernel at (p, k, cos θ, q) in units of the cutoff, with the measure's unit.

    It must be finite wherever the weight is not zero.
    """
    p, k, cosine, q = point
    if cutoff == 1:
        values = kernel(p, k, cosine, q, parameters)
    else:
        values = cutoff**4 * kernel(cutoff * p, cutoff * k, cosine, cutoff * q, parameters)
    if (
        not np.isfinite(values).all()
        and not np.isfinite(values := np.where(weight, values, 0.0)).all()
    ):
        at = "".join(
            f", {name} = {value!r}"
            for name, value in parameters.items()
            if isinstance(value, float)
        )
        raise UnphysicalError(
            f"A form factor is infinite or not real at some momenta ({kernel.__name__}{at}). "
            "With the loop regulator, it must be finite above the cutoff too."
        )
    return values


def assemble_tadpole(kernel: Kernel, parameters: Parameters, resolution: Resolution) -> Array:
    """The matrix [k, p], from the nodes inside the cutoff to all nodes."""
    grid, unit = resolution.grid, resolution.cutoff
    k = grid.inside.nodes[:, None]
    values = kernel(unit * grid.nodes, unit * k, 0.0, 1.0, dict(parameters))
    return unit**4 * values * grid.radial_weights[:, None]


def assemble_bubbles(bundles: Sequence[Bundle]) -> list[Array]:
    """The operators of bundles at one resolution, in one pass over its nodes."""
    resolution = bundles[0].resolution
    operators = [np.zeros(x.shape) for x in bundles]
    for chunk in cells(resolution.grid.nodes, resolution, all(x.cut for x in bundles)):
        reached = [x for x in zip(bundles, operators, strict=True) if chunk.inside or not x[0].cut]
        _add_cells(chunk, reached)
    return operators


def _add_cells(chunk: Cells, targets: Sequence[tuple[Bundle, Array]]) -> None:
    bundles = [bundle for bundle, _ in targets]
    moments = _moments(chunk, _integrands(chunk, bundles), bundles[0].resolution.grid)
    (row, s_panel, t_panel), blocks = _blocks(chunk, moments)
    integrands = iter(blocks.swapaxes(0, 1))
    for bundle, operators in targets:
        squares = operators.reshape(*operators.shape[:2], *blocks.shape[2:])
        place = bundle.pattern.block(row, s_panel, t_panel)
        for square in squares:
            square[place] = next(integrands)  # no other chunk has cells in these blocks
        if chunk.inside and not bundle.folded:
            place = bundle.pattern.block(row, t_panel, s_panel)
            for square in squares:
                square[place] += next(integrands).swapaxes(1, 2)


def _integrands(chunk: Cells, bundles: Sequence[Bundle]) -> Array:
    """The kernels as [integrand, cell, radius, angle], by bundle, then side, then kernel.

    A folded bundle has one side, which is the sum of both.
    """
    sides = list(chunk.sides())
    point = np.empty((4, len(sides), *chunk.t.shape))  # p, k, cos θ, q
    point[0] = chunk.p
    for i, side in enumerate(sides):
        point[1, i], point[2, i], point[3, i] = side
    counts = [len(x.kernels) * (1 if x.folded else len(sides)) for x in bundles]
    integrands = np.empty((sum(counts), *chunk.t.shape))
    for bundle, part in zip(bundles, np.split(integrands, np.cumsum(counts)[:-1]), strict=True):
        parameters, cutoff = dict(bundle.parameters), bundle.resolution.cutoff
        for i, kernel in enumerate(bundle.kernels):
            values = kernel_values(kernel, list(point), parameters, chunk.weight, cutoff)
            if bundle.folded and chunk.inside:
                np.add(values[0], values[1], out=part[i])
            else:
                part[i :: len(bundle.kernels)] = values
    return integrands


def _moments(chunk: Cells, integrands: Array, grid: Grid) -> Array:
    """∫ integrand × Tₙ(t)/t² × Tₘ(s)/s² over each cell, as [cell, integrand, n, m]."""
    s, t = chunk.s[..., 0], chunk.t
    at_s = grid.polynomials(s, chunk.s_panel[:, None], 1 / (s * s))  # [m, cell, radius]
    at_t = grid.polynomials(t, chunk.t_panel[:, None, None], chunk.weight / (t * t))
    over_angles = integrands.transpose(1, 2, 0, 3) @ at_t.transpose(1, 2, 3, 0)
    over_radii = over_angles.reshape(*s.shape, -1).transpose(0, 2, 1) @ at_s.transpose(1, 2, 0)
    return over_radii.reshape(len(s), len(integrands), len(at_t), len(at_s))


def _blocks(chunk: Cells, moments: Array) -> tuple[Indices, Array]:
    """The row and the panels of s and t [3, block], with the sum of the moments of their cells."""
    keys = np.array([chunk.row, chunk.s_panel, chunk.t_panel])
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
    counts = np.diff(starts, append=len(order))
    blocks = moments.take(order[starts], axis=0)
    for n in range(1, counts.max()):
        blocks[counts > n] += moments.take(order[starts[counts > n] + n], axis=0)
    return keys[:, order[starts]], blocks
