"""Dyson-Schwinger equations: D⁻¹ = (free inverse, with counterterms) − Π, with full lines.

Π sums the tadpole, the one-loop graphs and the sunset, each with one bare and one dressed vertex.
The unknowns are the logarithms of the inverse propagators on a grid in ln p, found by Newton's
method. It reports the propagators themselves, and the counterterms.
"""

from collections.abc import Iterator, Sequence

from ...._errors import FeynkernError, InputError
from ..._model import Model
from ..scheme import Point, Problem, Settings


class Dse:
    def check(self, model: Model, settings: Settings) -> None:
        """Every theory has these equations."""

    def problems(
        self, model: Model, points: Sequence[Point], settings: Settings
    ) -> Iterator[tuple[list[int], Problem | FeynkernError]]:
        # These need scipy, whose import would slow the other schemes' start.
        from ..dyson.neighbours import Neighbours
        from ..dyson.problem import DysonProblem
        from ..dyson.theory import Theory

        neighbours = Neighbours()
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
