"""Solving one point after another, as a fit does, with the derivatives by the parameters."""

from collections.abc import Sequence

from .._model import Model
from .._results.solution import Solution
from .ladder import solution_of, solve_points
from .scheme import Linearized, Point, Settings
from .schemes import SCHEMES


class Follower:
    """Each point starts from those solved before it, where the scheme can do that."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        scheme = SCHEMES[settings.scheme]
        self._scheme = scheme.following() if isinstance(scheme, Linearized) else scheme
        self._last: Solution | None = None

    def solve(self, point: Point) -> Solution:
        self._last = None
        (self._last,) = self._solved([point])
        return self._last

    def nearby(self, point: Point, others: Sequence[Point]) -> list[Solution]:
        """The solutions at `others`, which differ from `point` by a small step, for derivatives.

        With a Jacobian they are its linear response, on the same grid. The steps must not change
        the kind of solution, as one from a zero mass would.
        """
        if not isinstance(self._scheme, Linearized):
            return self._solved(others)
        last = self._last if self._last and self._last.parameters == point else self.solve(point)
        rungs = [(x, self._scheme.response(x)) for x in others]
        return [solution_of(self.model, x, self.settings, rung, 0, last.error) for x, rung in rungs]

    def _solved(self, points: Sequence[Point]) -> list[Solution]:
        outcomes = dict(solve_points(self.model, points, self.settings, scheme=self._scheme))
        solutions = []
        for _, outcome in sorted(outcomes.items()):
            if isinstance(outcome, Exception):
                raise outcome
            solutions.append(outcome)
        return solutions
