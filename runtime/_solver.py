"""Self-consistent solutions of a batch of points, refined until they meet the tolerance.

The first-order gap equation is solved first. It gives the lightest mass, which sets how far the
grid reaches into the infrared, and the propagators that the unknowns are measured against.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import ConvergenceError, FeynkernError, UnphysicalError
from ._anderson import anderson
from ._batch import Batch, Graphs
from ._gap import Gap, solve_gap
from ._grid import Array, Grid
from ._inputs import Settings
from ._model import Model
from ._records import build_solutions, share_keys
from ._resolution import MAX_DEPTH, RUNGS, Resolution, depth_for, first_rung, resolution
from ._schemes import Equation, equations, second_order, trial_function
from ._solution import Solution

Outcome = Solution | FeynkernError
Progress = Callable[[str], None] | None

BATCH = 32  # points solved together
_REACH = 3.0  # the sunset at p ≤ 1 samples propagators up to here
_RESIDUAL_SHARE = 5  # how much an unconverged iteration is taken to add to the error


def solve_points(
    model: Model, points: Sequence[Mapping[str, float]], settings: Settings, progress: Progress = None
) -> Iterator[tuple[int, Outcome]]:
    """Each point's index with its solution, or with the reason why it has none."""
    equations(model, settings.scheme)
    for start in range(0, len(points), BATCH):
        whole = Batch(model, points[start : start + BATCH])
        for rows in _groups(_kinds(whole)):
            with np.errstate(all="ignore"):
                outcomes = _solve_alike(whole.select(rows), settings, progress)
            yield from ((start + rows[i], outcome) for i, outcome in sorted(outcomes.items()))


def _groups(keys: Sequence[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for i, key in enumerate(keys):
        groups[key].append(i)
    return list(groups.values())


def _kinds(batch: Batch) -> list[Hashable]:
    """Points of one kind can share operators."""
    inner = sorted({name for names in batch.model.form_factors.values() for name in names})
    vanishing = np.hstack([batch.weight(name) == 0 for name in batch.model.propagators])
    return [(*(x[name] for name in inner), *row) for x, row in zip(batch.points, vanishing, strict=True)]


def _solve_alike(batch: Batch, settings: Settings, progress: Progress) -> dict[int, Outcome]:
    gap, failures = solve_gap(batch, settings.tol)
    outcomes: dict[int, Outcome] = dict(failures)
    depths = [None if i in failures else depth_for(mass) for i, mass in enumerate(gap.mass)]
    for rows in _groups(depths):
        if (depth := depths[rows[0]]) is None:
            continue
        try:
            if depth > MAX_DEPTH:
                raise ConvergenceError(
                    "A mass is under a millionth of the cutoff, too light for the momentum grid. "
                    "Raise the coupling, or loosen tol."
                )
            found = _refine(batch.select(rows), gap.select(rows), depth, settings, progress)
        except ConvergenceError as error:
            found = dict.fromkeys(range(len(rows)), error)
        outcomes |= {rows[i]: outcome for i, outcome in found.items()}
    return outcomes


class _System:
    """The equations at one resolution. The unknowns x are the trial functions over the gap's."""

    def __init__(self, batch: Batch, gap: Gap, settings: Settings, resolution: Resolution) -> None:
        self.batch, self.gap, self.settings, self.resolution = batch, gap, settings, resolution
        self.cut = settings.regulator == "lines"
        self.grid = resolution.grid.inside if self.cut else resolution.grid
        own = equations(batch.model, settings.scheme)
        sums = [x for name in batch.varied for x in (own[name].resummed, own[name].expanded)]
        self.graphs = Graphs(batch, sums, resolution, self.cut)
        p = self.grid.nodes
        self.weight = np.stack([batch.weight(name) for name in batch.varied], axis=1)
        self.free = np.stack([batch.free_inverse(name, p) for name in batch.varied], axis=1)
        self.unit = trial_function(self.weight, self.free, gap.tadpole_at(p), 0.0)
        self.strength = 1.0

    def select(self, rows: Sequence[int]) -> "_System":
        return _System(self.batch.select(rows), self.gap.select(rows), self.settings, self.resolution)

    def functions(self, x: Array) -> dict[str, Array]:
        values = x.reshape(self.unit.shape) * self.unit
        return {name: values[:, i] for i, name in enumerate(self.batch.varied)}

    def step(self, x: Array) -> Array:
        sums = self.graphs(self.functions(x))[..., : self.grid.size]
        resummed, expanded = sums[:, 0::2], self.strength * sums[:, 1::2]
        image = trial_function(self.weight, self.free, resummed, expanded) / self.unit
        has_pole = (self.free <= self.weight * resummed).any(axis=(1, 2))
        return np.where(has_pole[:, None], np.nan, image.reshape(x.shape))

    def negative(self, x: Array) -> Array:
        """Where the propagators that enter the results are not positive."""
        return (x.reshape(self.unit.shape) <= 0) & (self.grid.nodes <= _REACH)


@dataclass(frozen=True)
class _Rung:
    """The result at one resolution: the unknowns, and each graph's share inside the cutoff."""

    grid: Grid
    x: Array
    shares: Array

    def select(self, rows: Sequence[int]) -> "_Rung":
        return _Rung(self.grid, self.x[list(rows)], self.shares[list(rows)])


def _refine(
    batch: Batch, gap: Gap, depth: int, settings: Settings, progress: Progress
) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    rows = list(range(len(batch.points)))
    below: _Rung | None = None
    for rung in range(first_rung(settings.tol), RUNGS):
        if progress:
            progress(f"Solving at resolution {rung + 1} of at most {RUNGS}")
        reach = 2.0 if settings.regulator == "lines" else None
        system = _System(batch, gap, settings, resolution(rung, depth, reach))
        target = settings.tol * (1e-2 if below else 3e-2)
        x, residual, failures = _iterate(system, below, max(target, 2e-12))
        sums = [{key: 1.0} for key in share_keys(batch.model)]
        shares = Graphs(batch, sums, system.resolution, system.cut)(system.functions(x))
        here = _Rung(system.grid, x, shares[..., : system.grid.inside.size])
        found: dict[int, Outcome] = dict(failures)
        if below:
            error, poles = _compare(batch, gap, settings, below, here)
            error += _RESIDUAL_SHARE * residual
            solutions = build_solutions(batch, settings, here.grid.inside, here.shares, gap.massless, error, residual)
            for i, solution in enumerate(solutions):
                if i in poles or error[i] <= settings.tol or rung == RUNGS - 1:
                    good = error[i] <= settings.tol
                    found.setdefault(i, poles.get(i) or (solution if good else _missed(solution)))
        outcomes |= {rows[i]: outcome for i, outcome in found.items()}
        left = [i for i in range(len(rows)) if i not in found]
        if not left:
            break
        if found:
            rows, batch, gap = [rows[i] for i in left], batch.select(left), gap.select(left)
        below = here.select(left)
    return outcomes


def _start(system: _System, below: _Rung | None) -> Array:
    rows, functions, size = system.unit.shape
    if below is None:
        return np.ones((rows, functions * size))
    x = below.x.reshape(rows * functions, -1) @ below.grid.matrix(system.grid.nodes)
    return x.reshape(rows, -1)


def _iterate(
    system: _System, below: _Rung | None, target: float
) -> tuple[Array, Array, dict[int, FeynkernError]]:
    start = _start(system, below)
    failures = {} if below else _infrared_divergences(system, start)
    x, residual = anderson(system.step, start, target, limit=1 if len(failures) == len(start) else 40)
    for i in np.flatnonzero((residual > target) | system.negative(x).any(axis=(1, 2))).tolist():
        if i not in failures:
            try:
                x[i], residual[i] = _continue(system.select([i]), target)
            except ConvergenceError as error:
                failures[i] = error
    return x, residual, failures


def _infrared_divergences(system: _System, x: Array) -> dict[int, FeynkernError]:
    """Π/p² of a massless field must level off, or its propagator has no infrared limit."""
    if not system.gap.massless.any():
        return {}
    lowest = system.step(x).reshape(system.unit.shape)[..., :2] - 1
    rising = np.abs(lowest[..., 0]) > 2 * np.abs(lowest[..., 1])
    return {
        i: UnphysicalError(
            f"Infrared divergence: {system.batch.varied[j]} has no mass at first order, yet its "
            "self-energy does not vanish at p = 0. It needs a mass term, or a four-point vertex "
            "whose tadpole gives one."
        )
        for i, j in np.argwhere(rising & system.gap.massless).tolist()
    }


def _continue(system: _System, target: float) -> tuple[Array, float]:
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
        "physical solution. Try a weaker coupling."
    )


def _compare(
    batch: Batch, gap: Gap, settings: Settings, coarse: _Rung, fine: _Rung
) -> tuple[Array, dict[int, FeynkernError]]:
    """The largest relative change of any reported propagator, and the points where one is negative."""
    nodes = fine.grid.inside.nodes
    p = np.concatenate([[1e-6 * nodes[0]], nodes, (nodes[1:] + nodes[:-1]) / 2])
    listed = [
        (name, label, equation)
        for mark, found in (("", equations), ("2", second_order))
        for name, equation in found(batch.model, settings.scheme).items()
        if name in batch.varied and (label := name + mark)
    ]
    old, new = (_reported(batch, gap, listed, rung, p) for rung in (coarse, fine))
    poles: dict[int, FeynkernError] = {
        i: UnphysicalError(
            f"No physical solution: the propagator {listed[j][1]} turns negative near p = {p[n]:.2g}."
        )
        for i, j, n in np.argwhere((old[:, :-1] < 0) & (new[:, :-1] < 0))[::-1].tolist()
    }
    change = np.where(old == new, 0.0, np.abs(old / new - 1))
    return np.nan_to_num(change, nan=np.inf).max(axis=(1, 2)), poles


def _reported(
    batch: Batch, gap: Gap, listed: Sequence[tuple[str, str, Equation]], rung: _Rung, p: Array
) -> Array:
    """The listed propagators at `p`, and then M², indexed by point, function and momentum."""
    grid, keys = rung.grid.inside, share_keys(batch.model)
    plain = grid.matrix(p)
    over_p2 = plain * (p / grid.nodes[:, None]) ** 2
    values = []
    for name, _, equation in listed:
        massless = gap.massless[:, batch.varied.index(name), None]
        sums = [
            np.array([total.get(key, 0.0) for key in keys]) @ rung.shares
            for total in (equation.resummed, equation.expanded)
        ]
        at_p = [np.where(massless, x @ over_p2, x @ plain) for x in sums]
        values.append(trial_function(batch.weight(name), batch.free_inverse(name, p), *at_p))
    tadpole = equations(batch.model, "gep")[listed[0][0]].resummed
    mass = np.array([tadpole.get(key, 0.0) for key in keys]) @ rung.shares @ plain[:, :1]
    values.append(np.where(gap.massless[:, :1], 0.0, np.broadcast_to(mass, values[0].shape)))
    return np.stack(values, axis=1)


def _missed(solution: Solution) -> ConvergenceError:
    return ConvergenceError(
        f"The finest resolution is good to {solution.error:.1e} only, and tol is {solution.tol:g}. "
        "Loosen tol if that is enough. An error that stays large points to an infrared divergence, "
        "or to a form factor that is not smooth."
    )
