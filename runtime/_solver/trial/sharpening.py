"""The one-loop Σ_A of each fermion once more, at a finer resolution.

Σ_A is a small correction to A, so a resolution that is fine enough for A gives Σ_A itself with
about two digits less. Most of the loss lies in its own quadrature and interpolation, so
mending that costs the operators of a few kernels alone.
"""

import numpy as np

from ..._numerics.grid import Array, Grid, vanishes_at_zero
from ..._numerics.resolution import Resolution
from .graphs import Graphs
from .lines import Lines
from .system import System

_ENOUGH = 10  # the degree that needs no help
_MORE_DEGREE, _MORE_NODES = 2, 4


def sharpened(system: System, x: Array, shares: Array) -> tuple[Grid, Array]:
    """The grid up to the cutoff, and on it `shares` [point, share, node] of the unknowns `x`."""
    batch, model, old = system.batch, system.batch.model, system.resolution.grid
    fermions = [y.field for y in batch.varied if y.spinor]
    loops = {share for y in fermions for share in model.self_energy(y, "slash", ["bubble"])}
    rows = [i for i, share in enumerate(model.shares) if share in loops]
    if not rows or old.degree >= _ENOUGH:
        return old.inside, shares
    # One loop at p ≤ 1 reaches q = 2.
    grid = Grid(tuple(edge for edge in old.edges if edge <= 2), old.degree + _MORE_DEGREE)
    radial, angular = system.resolution.radial, system.resolution.angular
    resolution = Resolution(
        grid, radial + _MORE_NODES, angular + _MORE_NODES, system.resolution.cutoff
    )
    p = (grid.inside if system.cut else grid).nodes
    # The operators take p² times a line to be the polynomial.
    weighted = x.reshape(system.unit.shape) * system.unit * system.grid.nodes**2
    lines = Lines(batch, resolution.cutoff * p).by_name(weighted @ system.grid.matrix(p) / p**2)
    graphs = Graphs(batch, [{model.shares[i]: 1.0} for i in rows], resolution, system.cut)
    finer = _lifted(shares, old.inside, grid.inside)
    finer[:, rows] = graphs(lines)[..., : grid.inside.size]
    return grid.inside, finer


def _lifted(values: Array, old: Grid, new: Grid) -> Array:
    """The same curves [..., node] on more nodes. One that vanishes like p² keeps doing so."""
    matrix = old.matrix(new.nodes)
    soft = vanishes_at_zero(values)
    return np.where(soft, (values / old.nodes**2) @ matrix * new.nodes**2, values @ matrix)
