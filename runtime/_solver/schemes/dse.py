"""Dyson-Schwinger equations: D⁻¹ = (free inverse, with counterterms) − Π, with full lines.

Π sums the tadpole, the one-loop graphs and the sunset, each with one bare and one dressed vertex.
The unknowns are the logarithms of the inverse propagators on a grid in ln p, found by Newton's
method. It reports the propagators themselves, and the counterterms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...._errors import FeynkernError, InputError
from ..._model import Model
from ..scheme import Point, Problem, Rung, Settings

# What follows is imported when it is needed, so that the other schemes start sooner.
if TYPE_CHECKING:
    from ..dyson.neighbours import Neighbours
    from ..dyson.problem import DysonProblem


class Dse:
    has_second_order = False

    def __init__(self, neighbours: Neighbours | None = None) -> None:
        self._neighbours = neighbours
        self._last: DysonProblem | None = None

    def check(self, model: Model, settings: Settings) -> None:
        """Every theory has these equations."""

    def problems(
        self, model: Model, points: Sequence[Point], settings: Settings
    ) -> Iterator[tuple[list[int], Problem | FeynkernError]]:
        from ..dyson.neighbours import Neighbours
        from ..dyson.problem import DysonProblem
        from ..dyson.theory import Theory

        neighbours = self._neighbours or Neighbours()
        for i, point in enumerate(points):
            theory = Theory(model, point, settings)
            try:
                theory.check()
            except InputError as error:
                yield [i], error
                continue
            problem = DysonProblem(theory, neighbours.guide(theory))
            yield [i], problem
            if len(problem.steps) > 1:
                neighbours.add(problem.theory, problem.steps)
            if self._neighbours:
                self._last = problem

    def following(self) -> Dse:
        from ..dyson.neighbours import Neighbours

        return Dse(Neighbours())

    def response(self, point: Point) -> Rung:
        assert self._last
        with np.errstate(all="ignore"):
            return self._last.response(point)
