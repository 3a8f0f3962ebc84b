"""Solving a fit's trial points, and the derivatives of their residuals."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..._errors import ConvergenceError, FeynkernError
from ..._progress import Progress
from ...runtime import Solution
from ...runtime._numerics.grid import Array
from ...runtime._solver.follower import Follower
from ...runtime._solver.scheme import Linearized
from ...runtime._solver.schemes import SCHEMES
from .alignment import Alignment, align, residuals
from .problem import Problem

_RESPONSE_STEP = 1e-5


@dataclass
class Trial:
    """A solved point. `slopes` [point, parameter] are the residuals' derivatives, once known."""

    values: Array
    solution: Solution
    alignment: Alignment
    residuals: Array
    slopes: Array | None = None

    @property
    def chi2(self) -> float:
        return float(self.residuals @ self.residuals)


class Trials:
    """Solves one point after another, and counts them. Arrays run over the varied parameters."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        self.trials = self.failures = 0
        self.linearized = isinstance(SCHEMES[problem.settings.scheme], Linearized)
        rows = [(x.start, x.low, x.high, x.size) for x in problem.varied]
        self.start, self.low, self.high, self.size = np.array(rows).reshape(-1, 4).T
        self.use(problem.settings.tol)

    def use(self, tol: float) -> None:
        self.follower = Follower(self.problem.model, replace(self.problem.settings, tol=tol))

    def solve(self, values: Array) -> Trial:
        problem, self.trials = self.problem, self.trials + 1
        pairs = zip(problem.varied, values, strict=True)
        lead = f"Trial {self.trials}: " + ", ".join(f"{x.name} = {y:.6g}" for x, y in pairs)
        try:
            solution = self.follower.solve(problem.at(values))
            alignment = align(solution, problem.tables, problem.cutoff_GeV)
        except FeynkernError:
            self.failures += 1
            self._tell(f"{lead} has no solution")
            raise
        left = np.concatenate(residuals(solution, problem.tables, alignment))
        trial = Trial(values, solution, alignment, left)
        if problem.has_errors:
            self._tell(f"{lead}, chi2/dof = {trial.chi2 / problem.dof:.5g}")
        else:
            self._tell(f"{lead}, rms = {np.sqrt(trial.chi2 / len(left)):.4g}")
        return trial

    def _tell(self, message: str) -> None:
        if self.progress and self.problem.varied:
            self.progress(message)

    def first(self) -> Trial:
        """The start, or if that has no solution a point near it that has one."""
        try:
            return self.solve(self.start)
        except FeynkernError as error:
            for values in self._other_starts():
                with suppress(FeynkernError):
                    return self.solve(values)
            raise type(error)(
                f"The fit cannot start, here or at {self.trials - 1} points nearby. {error}"
            ) from None

    def _other_starts(self) -> Iterator[Array]:
        rules = self.problem.model.parameters
        defaults = np.array([rules[x.name].default for x in self.problem.varied])
        moves = np.eye(len(defaults))
        scaled = (self.start * factor**x for factor in (0.5, 2.0, 0.2) for x in moves)
        seen = [self.start]
        for values in ((self.start + defaults) / 2, defaults, *scaled):
            inside = ((self.low < values) & (values < self.high)).all()
            if inside and not any(np.allclose(values, x, atol=0) for x in seen):
                seen.append(values)
                yield values

    def again(self, loose: Trial) -> Trial:
        """The best point of the first search, at the tolerance that was asked for."""
        try:
            return self.solve(loose.values)
        except FeynkernError as error:
            pairs = zip(self.problem.varied, loose.values, strict=True)
            found = ", ".join(f"{x.name} = {y:.6g}" for x, y in pairs)
            raise ConvergenceError(
                f"With tol = {loose.solution.tol:g} the fit ends at {found}, but that point is "
                f"not solved to tol = {self.problem.settings.tol:g}. {error}"
            ) from None

    def slopes(self, trial: Trial) -> Array:
        """From the linear response, or by central differences where the scheme has none."""
        tol = self.follower.settings.tol
        share = _RESPONSE_STEP if self.linearized else 0.1 * tol ** (1 / 3)
        steps = share * np.maximum(np.abs(trial.values), 0.01 * self.size)
        steps = np.minimum(steps, (self.high - self.low) / 4)
        columns = []
        for i, move in enumerate(np.diag(steps)):
            sides: list[Array] = []
            for sign in (1, -1):
                values = trial.values + sign * move
                if self.low[i] < values[i] < self.high[i] and not (sides and self.linearized):
                    with suppress(FeynkernError):
                        sides.append(sign * (self._nearby(trial, values) - trial.residuals))
            if not sides:
                name = self.problem.varied[i].name
                raise ConvergenceError(
                    f"The solution at {name} = {trial.values[i]:g} is lost at the least change of "
                    f"{name}, so it cannot be fitted from there. Start elsewhere."
                )
            columns.append(np.mean(sides, axis=0) / steps[i])
        return np.array(columns).T

    def _nearby(self, trial: Trial, values: Array) -> Array:
        problem = self.problem
        (solution,) = self.follower.nearby(problem.at(trial.values), [problem.at(values)])
        left = np.concatenate(residuals(solution, problem.tables, trial.alignment))
        if not np.isfinite(left).all():
            raise ConvergenceError("A function is not positive and finite.")
        return left
