"""A scheme with trial functions, as problems for the ladder.

The first-order gap equation is solved first. It gives the lightest mass, which sets how far the
grid reaches into the infrared, and the propagators that the unknowns are measured against.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...._errors import ConvergenceError, FeynkernError, InputError
from ..._model.records import Model, Propagator
from ..._numerics.resolution import RUNGS, Resolution, depth_for, first_rung, resolution
from ..._results.formulas import Tables
from ..._results.records import Layout
from ..batch import Batch
from ..peaks import step_widths
from ..report import about
from ..scheme import Point, Problem, Rung, Settings
from .equation import Equation
from .functions import Equations, constants, trial_layout
from .gap import LIGHTEST, Gap, solve_gap
from .sharpening import sharpened
from .system import Start, System, iterate

BATCH = 128  # points solved together
_MOST_NODES = 640  # an operator grows like their cube. Only a steep grid can have more.


class TrialScheme(ABC):
    """A subclass says which graphs stand where in D = Δ − Δ Π Δ."""

    has_second_order = True

    @abstractmethod
    def equation(self, model: Model, propagator: Propagator, part: str) -> Equation:
        """What one part of a trial propagator obeys."""

    def second_order(self, model: Model, propagator: Propagator, part: str) -> Equation:
        """What gives the propagator that is reported as that of second order."""
        return self.equation(model, propagator, part)

    def check(self, model: Model, settings: Settings) -> None:
        if model.truncation.needs:
            raise InputError(
                f"The theory {model.name} {model.truncation.needs}, which the scheme "
                f"{settings.scheme} has no place for. Use the scheme dse."
            )

    def problems(
        self, model: Model, points: Sequence[Point], settings: Settings
    ) -> Iterator[tuple[list[int], Problem | FeynkernError]]:
        for start in range(0, len(points), BATCH):
            whole = Batch(model, points[start : start + BATCH])
            for alike in _groups(whole.kinds()):
                try:
                    found = list(self._split(whole.select(alike), settings))
                except InputError as error:
                    found = [(list(range(len(alike))), error)]
                for rows, problem in found:
                    yield [start + alike[i] for i in rows], problem

    def _split(
        self, batch: Batch, settings: Settings
    ) -> Iterator[tuple[list[int], Problem | FeynkernError]]:
        """Points share a problem if they need the same grid, and have the same massless fields."""
        model = batch.model
        gap, failures = solve_gap(batch, settings)
        undefined = InputError("With these parameters, a vertex is infinite or not a real number.")
        failures |= dict.fromkeys(batch.undefined(), undefined)
        yield from (([i], failure) for i, failure in sorted(failures.items()))
        own = {x.name: [self.equation(model, x, part) for part in x.parts] for x in model.solved}
        second = {
            x.name: [self.second_order(model, x, part) for part in x.parts]
            for x in model.solved
            if x.part != "longitudinal"
        }
        lines = [name for x in batch.varied for name in x.lines]
        steep = _steepness(batch, settings)
        keys = [
            None if i in failures else (depth_for(mass), steep[i], *gap.massless[i])
            for i, mass in enumerate(gap.mass)
        ]
        for rows in (rows for rows in _groups(keys) if rows[0] not in failures):
            depth = depth_for(gap.mass[rows[0]])
            if depth > depth_for(LIGHTEST):
                yield rows, _too_light()
                continue
            massless = [x for x, y in zip(lines, gap.massless[rows[0]], strict=True) if y]
            chosen = batch.select(rows)
            layout = trial_layout(chosen, own, second, massless)
            panels = depth, steep[rows[0]]
            yield rows, _Problem(chosen, gap.select(rows), own, layout, settings, *panels)


def _steepness(batch: Batch, settings: Settings) -> list[int]:
    """For each point, how many panels must shrink toward the cutoff for the given lines."""
    q = np.geomspace(LIGHTEST, 1, 61)
    widths = np.ones(len(batch.points))
    for line in batch.given_at(settings.cutoff * q).values():
        widths = np.minimum(widths, step_widths(q, line, settings.tol))
    return [depth_for(x) if x < 1 else 0 for x in widths]


def _too_light() -> ConvergenceError:
    return ConvergenceError(
        "A mass is under a millionth of the cutoff, too light for the momentum grid. "
        "Raise the coupling or the mass."
    )


def _groups(keys: Sequence[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for i, key in enumerate(keys):
        groups[key].append(i)
    return list(groups.values())


@dataclass
class _Problem:
    batch: Batch
    gap: Gap
    equations: Equations
    layout: Layout
    settings: Settings
    depth: int
    steep: int
    start: Start | None = None

    @property
    def rungs(self) -> range:
        first, stop = first_rung(self.settings.tol), RUNGS
        while self._resolution(stop - 1).grid.size > _MOST_NODES:
            first, stop = min(first, stop - 4), stop - 1
        return range(first, stop)

    def _resolution(self, rung: int) -> Resolution:
        reach = 2.0 if self.settings.regulator == "lines" else None
        return resolution(rung, self.depth, reach, self.settings.cutoff, self.steep)

    def climb(self, rung: int) -> Rung:
        cut = self.settings.regulator == "lines"
        chosen = self._resolution(rung)
        system = System(self.batch, self.gap, self.equations, chosen, cut)
        target = self.settings.tol * (1e-2 if self.start else 3e-2)
        x, residual, failures = iterate(system, self.start, max(target, 2e-12))
        grid = system.grid.inside
        shares = system.shares(x)[..., : grid.size]
        if self.start:  # the first resolution is never returned
            grid, shares = sharpened(system, x, shares)
        self.start = Start(system.grid, x)
        tables = Tables(grid, chosen.cutoff, self.batch.model.shares, shares, constants(self.batch))
        return Rung(self.layout, tables, residual, failures, about(self.batch.model, self.settings))

    def keep(self, points: Sequence[int]) -> None:
        if self.start and len(points) < len(self.batch.points):
            self.batch, self.gap = self.batch.select(points), self.gap.select(points)
            self.start = Start(self.start.grid, self.start.x[list(points)])
