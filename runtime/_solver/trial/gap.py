"""The first-order gap equation D⁻¹ = D₀⁻¹ − Π₁, on a coarse grid that reaches any mass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...._errors import UnphysicalError
from ..._numerics.anderson import anderson
from ..._numerics.grid import Array, Grid, Mask
from ..._numerics.resolution import LIGHTEST, Resolution
from ..batch import Batch
from ..report import FIRST_ORDER
from ..scheme import Failures
from .graphs import Graphs

_GRID = Grid((0.0, *(4.0**n for n in range(-12, 3))), 4)


@dataclass(frozen=True)
class Gap:
    """Arrays are indexed by point, varied function and node."""

    tadpole: Array  # a polynomial in p, which the grid holds exactly
    massless: Mask
    mass: Array  # the lightest one that matters

    def select(self, rows: Sequence[int]) -> Gap:
        chosen = list(rows)
        return Gap(self.tadpole[chosen], self.massless[chosen], self.mass[chosen])

    def tadpole_at(self, p: Array) -> Array:
        return self.tadpole @ _GRID.matrix(p)


def solve_gap(batch: Batch, tol: float) -> tuple[Gap, Failures]:
    """The solution, and the points that have none. The unknown is ln D, which keeps D positive."""
    varied = (batch.model.propagators[name] for name in batch.varied)
    sums = [batch.model.self_energy(x.field, x.part, FIRST_ORDER) for x in varied]
    graphs = Graphs(batch, sums, Resolution(_GRID, 0, 0), cut=False)
    p = _GRID.nodes
    weight = np.stack([batch.weight(name) for name in batch.varied], axis=1)
    free = np.stack([batch.free_inverse(name, p) for name in batch.varied], axis=1)

    def tadpole(x: Array) -> Array:
        values = weight * np.exp(x.reshape(free.shape))
        return graphs({name: values[:, i] for i, name in enumerate(batch.varied)})

    def step(x: Array) -> Array:
        return -np.log(free - weight * tadpole(x)).reshape(x.shape)

    # With no negative mass in it, the start gives the largest tadpole there can be.
    clipped = [np.maximum(batch.free_coefficients(name), 0) for name in batch.varied]
    start = -np.log(np.hstack([polyval(p**2, x.T) for x in clipped]))
    x, residual = anderson(step, start, 1e-4, limit=200)
    first_order = tadpole(x)
    result = free - weight * first_order
    failures: Failures = {
        i: UnphysicalError(
            "No physical solution: the first-order gap equation has none with positive "
            "propagators. A mass term or a tadpole is negative."
        )
        for i in np.flatnonzero((residual > 1e-4) | (weight <= 0).any(axis=(1, 2))).tolist()
    }
    # A tadpole that falls from the second node to the first vanishes at p = 0.
    constant = np.abs(first_order[..., 0]) > np.abs(first_order[..., 1]) / 2
    at_zero = np.hstack([batch.free_coefficients(name)[:, :1] for name in batch.varied])
    at_zero -= weight[..., 0] * first_order[..., 0] * constant
    # The mass is where the inverse propagator has doubled.
    doubled = result >= 2 * at_zero[..., None]
    after = np.where(doubled.any(axis=2), doubled.argmax(axis=2), len(p) - 1)
    rise = np.take_along_axis(result, after[..., None], axis=2)[..., 0] / at_zero - 1
    mass = np.nan_to_num(p[after] / np.sqrt(np.abs(rise)), nan=1.0)
    # A propagator of small weight, as D_L at small ξ, changes the others by about that weight,
    # and by about the square of its mass.
    mass = np.where(weight[..., 0] < 1e-2, np.maximum(mass, LIGHTEST), mass)
    matters = (at_zero != 0) & (weight[..., 0] > 0.1 * tol)
    lightest = np.where(matters, np.minimum(mass, 1.0), 1.0).min(axis=1)
    return Gap(first_order, at_zero == 0, lightest), failures
