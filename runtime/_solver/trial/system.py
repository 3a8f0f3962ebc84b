"""The equations at one resolution, and their iteration to self-consistency."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import ConvergenceError, UnphysicalError
from ..._numerics.anderson import anderson
from ..._numerics.grid import Array, Grid, Mask, Rows
from ..._numerics.likeness import skeleton
from ..._numerics.resolution import Resolution
from ..batch import Batch
from ..scheme import Failures
from .functions import Equations
from .gap import Gap
from .graphs import Graphs
from .lines import Lines

_REACH = 3.0  # the sunset at p ≤ 1 samples propagators up to here
_MANY = 40  # points, from which it pays to predict most of them
_LIKENESS = 1e-7  # to which the points that predict the others must span them
_NEAR = 1e-2  # the largest change of an unknown that a prediction may make


class System:
    """The equations at one resolution.

    The unknowns x [point, line × node] are the trial functions over `unit`, which is their size
    at first order. With `cut`, they vanish above the cutoff.
    """

    def __init__(
        self, batch: Batch, gap: Gap, own: Equations, resolution: Resolution, cut: bool
    ) -> None:
        self.batch, self.gap, self.own, self.resolution, self.cut = batch, gap, own, resolution, cut
        self.grid = resolution.grid.inside if cut else resolution.grid
        equations = [equation for x in batch.varied for equation in own[x.name]]
        sums = [total for x in equations for total in (x.resummed, x.expanded)]
        self.graphs = Graphs(batch, sums, resolution, cut)
        self.lines = Lines(batch, resolution.cutoff * self.grid.nodes)
        self.strength = 1.0
        tadpole = gap.tadpole_at(self.grid.nodes)
        self.unit = first = self.lines.solve(tadpole, np.zeros_like(tadpole))
        if not self.lines.positive.all():
            self.unit = self._with_mass_units(first)
        self.first_order = (first / self.unit).reshape(len(first), -1)
        self._last_x = np.full_like(self.first_order, np.nan)  # of each point's last step

    def _with_mass_units(self, first: Array) -> Array:
        """σ_S may vanish or change sign, so its unit is σ_V times a typical mass."""
        second = self.graphs(self.lines.by_name(first))[:, 1::2, : self.grid.inside.size]
        vector = np.roll(first, 1, axis=1)
        mass = np.abs(first / vector)[..., :1] + np.abs(second).max(axis=2, keepdims=True)
        return np.where(self.lines.positive[:, None], first, vector * np.where(mass > 0, mass, 1))

    def select(self, rows: Sequence[int]) -> System:
        return System(
            self.batch.select(rows), self.gap.select(rows), self.own, self.resolution, self.cut
        )

    def functions(self, x: Array, rows: Rows = slice(None)) -> dict[str, Array]:
        """The lines [point, node] of some points."""
        unit = self.unit[rows]
        return self.lines.by_name(x.reshape(unit.shape) * unit, rows)

    def step(self, x: Array, rows: Rows = slice(None)) -> Array:
        """The right-hand sides at some points, in the units of x. They are NaN if Δ has a pole."""
        self._last_x[rows] = x
        lines, sums = self.lines, self.graphs(self.functions(x, rows), rows)[..., : self.grid.size]
        resummed, expanded = sums[:, 0::2], self.strength * sums[:, 1::2]
        image = lines.solve(resummed, expanded, rows) / self.unit[rows]
        poles = (lines.free[rows] <= lines.weight[rows] * resummed) & lines.positive[:, None]
        if poles.any():
            image[poles.any(axis=(1, 2))] = np.nan
        return image.reshape(x.shape)

    def shares(self, x: Array) -> Array:
        """Each graph's projections, as [point, share, node]."""
        sums = [{key: 1.0} for key in self.batch.model.shares]
        shares, functions = Graphs(self.batch, sums, self.resolution, self.cut), self.functions(x)
        stepped = np.array_equal(x, self._last_x)
        return shares.after(self.graphs, functions) if stepped else shares(functions)

    def negative(self, x: Array) -> Mask:
        """Where [point, line, node] the propagators that enter the results are not positive."""
        watched = self.lines.positive[:, None] & (self.grid.nodes <= _REACH)
        return (x.reshape(self.unit.shape) <= 0) & watched


@dataclass(frozen=True)
class Start:
    """The unknowns at the resolution below."""

    grid: Grid
    x: Array


def _start(system: System, below: Start | None) -> Array:
    """[point, unknown]: the solution at the resolution below, or that of first order."""
    points, lines, _ = system.unit.shape
    if below is None:
        return system.first_order
    x = below.x.reshape(points * lines, -1) @ below.grid.matrix(system.grid.nodes)
    return x.reshape(points, -1)


def _predicted(system: System, start: Array, target: float) -> Array:
    """Solve a few points, and let them tell how the others move from the resolution below.

    Each point has chosen its solution alone at the first resolution, and stays beside it.
    """
    chosen, weights = skeleton(start, _LIKENESS, len(start) // 4)
    x, residual = anderson(lambda x, rows: system.step(x, chosen[rows]), start[chosen], target, 10)
    moves = weights @ (x - start[chosen])
    near = np.abs(moves).max(axis=1, keepdims=True) < _NEAR
    return start + np.where(near & (residual <= target).all(), moves, 0.0)


def iterate(system: System, below: Start | None, target: float) -> tuple[Array, Array, Failures]:
    """The unknowns [point, unknown], their residuals [point], and the points that failed."""
    start = _start(system, below)
    if below and len(start) >= _MANY and np.isfinite(start).all():
        start = _predicted(system, start, target)
    image = system.step(start)
    failures = {} if below else _infrared_divergences(system, image)
    limit = 1 if len(failures) == len(start) else 40
    x, residual = anderson(system.step, start, target, limit, image)
    for i in np.flatnonzero((residual > target) | system.negative(x).any(axis=(1, 2))).tolist():
        if i not in failures:
            try:
                x[i], residual[i] = _continue(system.select([i]), target)
            except ConvergenceError as error:
                failures[i] = error
    return x, residual, failures


def _infrared_divergences(system: System, image: Array) -> Failures:
    """Π/p² of a massless field must level off, or its propagator has no infrared limit."""
    if not system.gap.massless.any():
        return {}
    lowest = image.reshape(system.unit.shape)[..., :2] - 1
    rising = np.abs(lowest[..., 0]) > 2 * np.abs(lowest[..., 1])
    return {
        i: UnphysicalError(
            f"Infrared divergence: {system.lines.names[j]} has no mass at first order, yet its "
            "self-energy does not vanish like p². It needs a mass term, or a four-point vertex "
            "whose tadpole gives one."
        )
        for i, j in np.argwhere(rising & system.gap.massless).tolist()
    }


def _continue(system: System, target: float) -> tuple[Array, float]:
    """Follow the solution from the first-order one, turning the second-order graphs on in steps."""
    x = system.first_order
    reached, stride = 0.0, 0.25
    while stride > 1e-3:
        system.strength = min(1.0, reached + stride)
        goal = target if system.strength == 1 else 1e-5
        trial, residual = anderson(system.step, x, goal)
        negative = np.argwhere(system.negative(trial)[0])
        if residual[0] > goal or (len(negative) and stride > 0.05):
            stride /= 2
        elif len(negative):
            name, p = system.lines.names[negative[0, 0]], system.lines.p[negative[0, 1]]
            raise UnphysicalError(
                f"No physical solution: the propagator {name} turns negative near p = {p:.2g}, "
                "where the second-order graphs outweigh the first-order mass."
            )
        elif system.strength == 1:
            return trial[0], float(residual[0])
        else:
            x, reached, stride = trial, system.strength, stride * 1.5
    raise ConvergenceError(
        "The iteration does not converge. Followed from the first-order solution, it is lost when "
        f"the second-order graphs reach {reached:.0%} of their strength, so there may be no "
        "physical solution. Try a weaker coupling; or, if a vertex grows fast above the cutoff, "
        "the lines regulator."
    )
