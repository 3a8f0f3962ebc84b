"""The first-order gap equation D⁻¹ = D₀⁻¹ − Π₁, on a coarse grid that reaches any mass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import UnphysicalError
from ..._numerics.anderson import anderson
from ..._numerics.grid import Array, Grid, Mask, Rows, vanishes_at_zero
from ..._numerics.resolution import Resolution
from ..batch import Batch, FreeForm
from ..report import FIRST_ORDER
from ..scheme import Failures, Settings
from .graphs import Graphs
from .lines import Lines

LIGHTEST = 1e-6  # mass that the solver resolves; below it, rounding spoils Σ/p²
_GRID = Grid((0.0, *(4.0**n for n in range(-12, 3))), 4)
_RESIDUAL = 1e-4


@dataclass(frozen=True)
class Gap:
    """Momenta and masses are in units of the cutoff."""

    tadpole: Array  # [point, line, node]: a polynomial in p, which the grid holds exactly
    massless: Mask  # [point, line]
    mass: Array  # [point]: the lightest one that matters

    def select(self, rows: Sequence[int]) -> Gap:
        chosen = list(rows)
        return Gap(self.tadpole[chosen], self.massless[chosen], self.mass[chosen])

    def tadpole_at(self, p: Array) -> Array:
        """[point, line, momentum]"""
        return self.tadpole @ _GRID.matrix(p)


def solve_gap(batch: Batch, settings: Settings) -> tuple[Gap, Failures]:
    """The solution, and the points that have none.

    The unknown is ln D, which keeps D positive. That of σ_S is the mass function over the cutoff.
    """
    cutoff, model = settings.cutoff, batch.model
    sums = [model.self_energy(x.field, y, FIRST_ORDER) for x in batch.varied for y in x.parts]
    graphs = Graphs(batch, sums, Resolution(_GRID, 0, 0, cutoff), cut=False)
    lines = Lines(batch, cutoff * _GRID.nodes)
    positive, zero = lines.positive[:, None], np.zeros_like(lines.free)

    def unknowns(values: Array) -> Array:
        """From the lines [point, line, node] to x [point, line × node]. σ_S follows its σ_V."""
        x = np.where(positive, np.log(values), values / np.roll(values, 1, axis=1) / cutoff)
        return x.reshape(len(x), -1)

    def tadpole(x: Array, rows: Rows = slice(None)) -> Array:
        """Π₁ [point, line, node] for some points."""
        x = x.reshape(len(x), *zero.shape[1:])
        values = np.where(positive, np.exp(x), cutoff * x * np.exp(np.roll(x, 1, axis=1)))
        return graphs(lines.by_name(values, rows), rows)

    def step(x: Array, rows: Rows) -> Array:
        return unknowns(lines.solve(tadpole(x, rows), zero[rows], rows))

    # With no negative mass in it, the start gives the largest tadpole there can be.
    forms = [batch.free_form(x) for x in batch.varied]
    clipped = [FreeForm(x.weight, np.maximum(x.inverse, 0)).inverse_at(lines.p) for x in forms]
    start = unknowns(lines.solve(zero, zero, free=np.concatenate(clipped, axis=1)))
    x, residual = anderson(step, start, _RESIDUAL, 200)
    first_order = tadpole(x)
    lost = (residual > _RESIDUAL) | (lines.weight <= 0).any(axis=(1, 2))
    negative = np.min([form.inverse[:, 0, 0] for form in forms], axis=0) < 0
    failures: Failures = {i: _no_solution(negative[i]) for i in np.flatnonzero(lost).tolist()}
    massless, mass = _masses(lines, forms, first_order, settings)
    return Gap(first_order, massless, mass), failures


def _no_solution(negative_mass_term: bool) -> UnphysicalError:
    cause = (
        "A mass term is negative, so the symmetry may be broken. That needs a field with an "
        "expectation value, which feynkern does not solve for."
        if negative_mass_term
        else "A tadpole or a free propagator is negative."
    )
    return UnphysicalError(
        "No physical solution: the first-order gap equation has none with positive "
        f"propagators. {cause}"
    )


def _masses(
    lines: Lines, forms: Sequence[FreeForm], tadpole: Array, settings: Settings
) -> tuple[Mask, Array]:
    """Which lines [point, line] have a pole at p = 0, and the lightest mass [point]."""
    batch, p = lines.batch, _GRID.nodes
    inverse = lines.free - lines.weight * tadpole  # [point, line, node]
    constant = ~vanishes_at_zero(tadpole)[..., 0]
    at_zero = np.hstack([x.inverse[..., 0] for x in forms])  # [point, line]
    weights = [np.repeat(x.weight[:, :1], x.inverse.shape[1], axis=1) for x in forms]
    at_zero -= np.hstack(weights) * tadpole[..., 0] * constant
    # The mass is where the inverse propagator has doubled.
    doubled = inverse >= 2 * at_zero[..., None]
    after = np.where(doubled.any(axis=2), doubled.argmax(axis=2), len(p) - 1)
    rise = np.take_along_axis(inverse, after[..., None], axis=2)[..., 0] / at_zero - 1
    mass = np.nan_to_num(p[after] / np.sqrt(np.abs(rise)), nan=1.0)
    massless, matters = at_zero == 0, at_zero != 0
    for propagator, i in lines.places():
        if propagator.spinor:
            massless[:, i], massless[:, i + 1] = propagator.lines[1] not in batch.lines, False
            mass[:, i + 1] = np.abs(at_zero[:, i + 1] / at_zero[:, i]) / settings.cutoff
            continue
        # A propagator of small weight, as D_L at small ξ, changes the others by about that weight,
        # and by about the square of its mass.
        weight = batch.coupling(propagator.weight)
        mass[:, i] = np.where(weight < 1e-2, np.maximum(mass[:, i], LIGHTEST), mass[:, i])
        matters[:, i] &= weight > 0.1 * settings.tol
    others = [*lines.given.values(), *np.moveaxis(lines.weight, 1, 0)]
    masses = [*np.where(matters, mass, 1.0).T, *map(_bend, others)]
    return massless, np.minimum(np.min(masses, axis=0), 1.0)


def _bend(values: Array) -> Array:
    """The momentum [point] at which a function [point, node] leaves its infrared power law."""
    slope = np.diff(np.log(np.abs(values))) / np.diff(np.log(_GRID.nodes))
    bent = np.abs(slope - slope[:, :1]) > 0.5
    return np.where(bent.any(axis=1), _GRID.nodes[bent.argmax(axis=1)], 1.0)
