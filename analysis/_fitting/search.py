"""The search for the least χ², by scipy's trust region method.

The normalizations and the cutoff are fitted at each trial point, so the optimizer sees the theory's
parameters alone. A point with no solution has infinite residuals, which shrinks the region.
It moves in coordinates that are logarithmic in a parameter's size, and pass through zero.

Where a model misses the data, the residuals' own curvature makes Gauss-Newton steps overshoot. It
is learnt on the way, and handed to the optimizer as further rows of the Jacobian.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._errors import FeynkernError
from ..._progress import Progress
from ...runtime._numerics.grid import Array
from .alignment import own_derivatives
from .problem import Problem
from .trials import Trial, Trials

_LOOSE = 1e-4  # the tolerance of the first search, where solutions are costly
_MOST_TRIALS = 25  # for each parameter, and as many more
_KNEE = 0.2  # of a parameter's size: its coordinate is linear under this, and logarithmic above
_LEAPS = 3
_MOST_FAILURES = 5  # in a row, since a failure costs more than a solution
# What a further step may gain in χ², over χ²/dof. The square root is its length in errors.
_SETTLED, _FINISHED, _UNFINISHED = 5e-4, 2e-3, 0.1


class Outcome(NamedTuple):
    """`bounds` has "lower" or "upper" for each parameter that ended on one."""

    best: Trial
    converged: bool
    bounds: dict[str, str]
    trials: int
    failures: int


class _Settled(Exception):
    """No step gains enough to matter beside the errors, or none has a solution."""


def search(problem: Problem, progress: Progress) -> Outcome:
    walker = _Walker(problem, progress)
    if not problem.varied:
        best = walker.solve(np.zeros(0))
        best.slopes = np.zeros((len(best.residuals), 0))
        return Outcome(best, True, {}, 1, 0)
    tol = problem.settings.tol
    if walker.linearized and tol < _LOOSE:
        walker.use(_LOOSE)
    best = walker.descend(walker.first(), _SETTLED)
    for _ in range(_LEAPS):
        if (beyond := walker.leap(best)) is None:
            break
        best = walker.descend(beyond, _SETTLED)
    if walker.follower.settings.tol != tol:
        walker.use(tol)
        best = walker.descend(walker.again(best), _FINISHED)
    step, gain = walker.next_step(best)
    converged = gain <= max(walker.negligible(best, _UNFINISHED), walker.rounding(best))
    bounds = walker.bounds_reached(best, step)
    return Outcome(walker.pinned(best, bounds), converged, bounds, walker.trials, walker.failures)


class _Walker(Trials):
    """Chooses the next point to try."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        super().__init__(problem, progress)
        self.curvature = np.zeros((len(problem.varied),) * 2)  # by the coordinates

    def _coordinates(self, values: Array) -> Array:
        return np.arcsinh(values / (_KNEE * self.size))

    def _stretch(self, trial: Trial) -> Array:
        """The values' derivatives by their coordinates."""
        return np.hypot(trial.values, _KNEE * self.size)

    def leap(self, stuck: Trial) -> Trial | None:
        """A better point beyond those with no solution that have stopped a search, if any."""
        step, gain = self.next_step(stuck)
        if self.failures and gain > self.negligible(stuck, _UNFINISHED):
            for length in (0.99, 1.5):
                values = stuck.values + length * step
                if ((self.low < values) & (values < self.high)).all():
                    with suppress(FeynkernError):
                        beyond = self.solve(values)
                        return beyond if beyond.chi2 < stuck.chi2 else None
        return None

    def descend(self, first: Trial, share: float) -> Trial:
        """Until a step would gain less than `share` of χ²/dof. The result has its slopes."""
        from scipy.optimize import least_squares

        best, latest, gain, in_a_row = first, first, np.inf, 0
        origin = self._coordinates(first.values) - 1  # scipy's first step is as long as its start

        def mismatch(x: Array) -> Array:
            nonlocal latest, in_a_row
            if np.abs(origin + x - self._coordinates(latest.values)).max() > 1e-8:
                values = np.clip(_KNEE * self.size * np.sinh(origin + x), self.low, self.high)
                try:
                    latest = self.solve(values)
                except FeynkernError:
                    if (in_a_row := in_a_row + 1) >= _MOST_FAILURES:
                        raise _Settled from None
                    return np.full(len(first.residuals) + len(x), np.inf)
                in_a_row = 0
                if latest.chi2 >= best.chi2 and gain < self.rounding(best):
                    raise _Settled
            return np.append(latest.residuals, np.zeros(len(x)))

        def jacobian(x: Array) -> Array:
            nonlocal best, gain
            try:
                latest.slopes = self.slopes(latest)
            except FeynkernError:
                if best.slopes is None:
                    raise
                latest.slopes = best.slopes
            if latest is not best:
                self._learn(best, latest)
            best = latest
            if (gain := self.next_step(best)[1]) <= self.negligible(best, share):
                raise _Settled
            return self._jacobian(best) * self._stretch(best)

        with suppress(_Settled):
            least_squares(
                mismatch,
                np.ones_like(origin),
                jacobian,
                tuple(self._coordinates(x) - origin for x in (self.low, self.high)),
                ftol=1e-7,
                xtol=self.follower.settings.tol / 10,
                gtol=None,
                max_nfev=_MOST_TRIALS * (1 + len(self.size)),
            )
        return best

    def _projected(self, trial: Trial) -> Array:
        """The slopes, less what the normalizations and the cutoff make up for."""
        assert trial.slopes is not None
        alignment = replace(
            trial.alignment, free=trial.alignment.free and not trial.alignment.bound
        )
        own = own_derivatives(trial.solution, self.problem.tables, alignment)
        if not own.size:
            return trial.slopes
        return trial.slopes - own @ np.linalg.lstsq(own, trial.slopes, rcond=None)[0]

    def _learn(self, old: Trial, new: Trial) -> None:
        """Dennis, Gay and Welsch's secant update of Σ residual × its Hessian."""
        step = self._coordinates(new.values) - self._coordinates(old.values)
        before, after = (self._projected(x) * self._stretch(x) for x in (old, new))
        wanted = (after - before).T @ new.residuals
        change = after.T @ new.residuals - before.T @ old.residuals
        if (bend := step @ self.curvature @ step) != 0:
            self.curvature *= min(1.0, abs(float(step @ wanted / bend)))
        if change @ step > 1e-8 * np.linalg.norm(change) * np.linalg.norm(step):
            miss, along = wanted - self.curvature @ step, change / (change @ step)
            self.curvature += np.outer(miss, along) + np.outer(along, miss)
            self.curvature -= (miss @ step) * np.outer(along, along)
        if new.chi2 < 0.8 * old.chi2:  # plain steps are doing well
            self.curvature[:] = 0

    def _jacobian(self, trial: Trial) -> Array:
        """The projected slopes, over rows whose square is the curvature's positive part."""
        strengths, directions = np.linalg.eigh(self.curvature)
        rows = np.sqrt(np.maximum(strengths, 0))[:, None] * directions.T / self._stretch(trial)
        return np.vstack([self._projected(trial), rows])

    def negligible(self, trial: Trial, share: float) -> float:
        """A gain in χ² that is small beside the scatter, or beside the solver's own error."""
        noise = np.square(self.problem.weights * self.follower.settings.tol).sum()
        return float(share * (trial.chi2 / self.problem.dof + 10 * noise))

    def rounding(self, trial: Trial) -> float:
        """How much the solver's error may move χ² from one point to the next."""
        size = float(np.linalg.norm(self.problem.weights))
        return 2 * trial.chi2**0.5 * size * trial.solution.error

    def next_step(self, trial: Trial) -> tuple[Array, float]:
        """Gauss and Newton's step within the bounds, damped where it is flat, and its gain."""
        from scipy.optimize import lsq_linear

        size = np.maximum(np.abs(trial.values), self.size)
        matrix, count = self._jacobian(trial) * size, len(size)
        left = np.append(trial.residuals, np.zeros(count))
        damping = np.sqrt(self.negligible(trial, _FINISHED)) * np.eye(count)
        room = [np.clip((x - trial.values) / size, -1, 1) for x in (self.low, self.high)]
        unit = np.abs(damping).max()
        step = lsq_linear(
            np.vstack([matrix, damping]) / unit,
            np.append(-left, np.zeros(count)) / unit,
            room,
            method="bvls",
        ).x
        return step * size, trial.chi2 - float(np.square(left + matrix @ step).sum())

    def bounds_reached(self, trial: Trial, step: Array) -> dict[str, str]:
        """Those that are near, and that the next step would run into."""
        return {
            x.name: side
            for x, value, move in zip(self.problem.varied, trial.values, step, strict=True)
            for side, end in (("lower", x.low), ("upper", x.high))
            if abs(value - end) < 0.05 * x.size and abs(value + move - end) < 1e-9 * x.size
        }

    def pinned(self, trial: Trial, bounds: dict[str, str]) -> Trial:
        """The point on those bounds, if it is solved and as good, with the slopes from within."""
        sides = [bounds.get(x.name, "") for x in self.problem.varied]
        values = np.select(
            [np.array(sides) == "lower", np.array(sides) == "upper"],
            [self.low, self.high],
            trial.values,
        )
        if bounds:
            with suppress(FeynkernError):
                there = self.solve(values)
                if there.chi2 <= trial.chi2 + self.negligible(trial, _UNFINISHED):
                    return replace(there, slopes=trial.slopes)
        return trial
