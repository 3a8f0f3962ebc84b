"""The equations at one resolution, and their iteration to self-consistency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import ConvergenceError, UnphysicalError
from ..._numerics.anderson import anderson
from ..._numerics.grid import Array, Grid, Mask
from ..._numerics.resolution import Resolution
from ..batch import Batch
from ..scheme import Failures
from .equation import Equation, trial_function
from .gap import Gap
from .graphs import Graphs

_REACH = 3.0  # the sunset at p ≤ 1 samples propagators up to here


class System:
    """The equations at one resolution.

    The unknowns x [point, function × node] are the trial functions over those of first order.
    With `cut`, they vanish above the cutoff.
    """

    def __init__(
        self, batch: Batch, gap: Gap, own: Mapping[str, Equation], resolution: Resolution, cut: bool
    ) -> None:
        self.batch, self.gap, self.own, self.resolution, self.cut = batch, gap, own, resolution, cut
        self.grid = resolution.grid.inside if self.cut else resolution.grid
        # All graphs come first, so that their operators are assembled in one pass.
        self.shares = Graphs(
            batch, [{key: 1.0} for key in batch.model.shares], resolution, self.cut
        )
        sums = [x for name in batch.varied for x in (own[name].resummed, own[name].expanded)]
        self.graphs = Graphs(batch, sums, resolution, self.cut)
        p = self.grid.nodes
        self.weight = np.stack([batch.weight(name) for name in batch.varied], axis=1)
        self.free = np.stack([batch.free_inverse(name, p) for name in batch.varied], axis=1)
        self.unit = trial_function(self.weight, self.free, gap.tadpole_at(p), 0.0)
        self.strength = 1.0

    def select(self, rows: Sequence[int]) -> System:
        return System(
            self.batch.select(rows), self.gap.select(rows), self.own, self.resolution, self.cut
        )

    def functions(self, x: Array) -> dict[str, Array]:
        values = x.reshape(self.unit.shape) * self.unit
        return {name: values[:, i] for i, name in enumerate(self.batch.varied)}

    def step(self, x: Array) -> Array:
        sums = self.graphs(self.functions(x))[..., : self.grid.size]
        resummed, expanded = sums[:, 0::2], self.strength * sums[:, 1::2]
        image = trial_function(self.weight, self.free, resummed, expanded) / self.unit
        has_pole = (self.free <= self.weight * resummed).reshape(x.shape).max(axis=1)
        return np.where(has_pole[:, None], np.nan, image.reshape(x.shape))

    def negative(self, x: Array) -> Mask:
        """Where the propagators that enter the results are not positive."""
        return (x.reshape(self.unit.shape) <= 0) & (self.grid.nodes <= _REACH)


@dataclass(frozen=True)
class Start:
    """The unknowns at the resolution below."""

    grid: Grid
    x: Array


def _start(system: System, below: Start | None) -> Array:
    rows, functions, size = system.unit.shape
    if below is None:
        return np.ones((rows, functions * size))
    x = below.x.reshape(rows * functions, -1) @ below.grid.matrix(system.grid.nodes)
    return x.reshape(rows, -1)


def iterate(system: System, below: Start | None, target: float) -> tuple[Array, Array, Failures]:
    start = _start(system, below)
    failures = {} if below else _infrared_divergences(system, start)
    x, residual = anderson(
        system.step, start, target, limit=1 if len(failures) == len(start) else 40
    )
    for i in np.flatnonzero((residual > target) | system.negative(x).any(axis=(1, 2))).tolist():
        if i not in failures:
            try:
                x[i], residual[i] = _continue(system.select([i]), target)
            except ConvergenceError as error:
                failures[i] = error
    return x, residual, failures


def _infrared_divergences(system: System, x: Array) -> Failures:
    """Π/p² of a massless field must level off, or its propagator has no infrared limit."""
    if not system.gap.massless.any():
        return {}
    lowest = system.step(x).reshape(system.unit.shape)[..., :2] - 1
    rising = np.abs(lowest[..., 0]) > 2 * np.abs(lowest[..., 1])
    return {
        i: UnphysicalError(
            f"Infrared divergence: {system.batch.varied[j]} has no mass at first order, yet its "
            "self-energy does not vanish like p². It needs a mass term, or a four-point vertex "
            "whose tadpole gives one."
        )
        for i, j in np.argwhere(rising & system.gap.massless).tolist()
    }


def _continue(system: System, target: float) -> tuple[Array, float]:
    """Follow the solution from the first-order one, turning the second-order graphs on in steps."""
    x = np.ones((1, system.unit[0].size))
    reached, stride = 0.0, 0.25
    while stride > 1e-3:
        system.strength = min(1.0, reached + stride)
        goal = target if system.strength == 1 else 1e-5
        trial, residual = anderson(system.step, x, goal)
        negative = np.argwhere(system.negative(trial)[0])
        if residual[0] > goal or (len(negative) and stride > 0.05):
            stride /= 2
        elif len(negative):
            name, p = system.batch.varied[negative[0, 0]], system.grid.nodes[negative[0, 1]]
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
