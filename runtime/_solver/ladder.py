"""Self-consistent solutions of a batch of points, refined until they meet the tolerance.

The first-order gap equation is solved first. It gives the lightest mass, which sets how far the
grid reaches into the infrared, and the propagators that the unknowns are measured against.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence

import numpy as np

from ..._errors import ConvergenceError, FeynkernError, InputError
from .._inputs import Settings
from .._model import Model
from .._numerics.resolution import LIGHTEST, RUNGS, depth_for, first_rung, resolution
from .._results.solution import Solution
from .batch import Batch
from .estimate import compare
from .gap import Gap, solve_gap
from .records import build_solutions
from .schemes import equations
from .system import Rung, System, iterate

Outcome = Solution | FeynkernError
Progress = Callable[[str], None] | None

BATCH = 32  # points solved together
_RESIDUAL_SHARE = 5  # how much an unconverged iteration is taken to add to the error


def check_scheme(model: Model, settings: Settings) -> None:
    """Refuse a scheme that does not apply to the theory."""
    equations(model, settings.scheme)


def solve_points(
    model: Model,
    points: Sequence[Mapping[str, float]],
    settings: Settings,
    progress: Progress = None,
) -> Iterator[tuple[int, Outcome]]:
    """Each point's index with its solution, or with the reason why it has none."""
    check_scheme(model, settings)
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
    return [
        (*(x[name] for name in inner), *row) for x, row in zip(batch.points, vanishing, strict=True)
    ]


def _solve_alike(batch: Batch, settings: Settings, progress: Progress) -> dict[int, Outcome]:
    gap, failures = solve_gap(batch, settings.tol)
    undefined = InputError("With these parameters, a vertex is infinite or not a real number.")
    failures |= dict.fromkeys(batch.undefined(), undefined)
    outcomes: dict[int, Outcome] = dict(failures)
    depths = [None if i in failures else depth_for(mass) for i, mass in enumerate(gap.mass)]
    for rows in _groups(depths):
        if (depth := depths[rows[0]]) is None:
            continue
        try:
            if depth > depth_for(LIGHTEST):
                raise ConvergenceError(
                    "A mass is under a millionth of the cutoff, too light for the momentum grid. "
                    "Raise the coupling or the mass."
                )
            found = _refine(batch.select(rows), gap.select(rows), depth, settings, progress)
        except ConvergenceError as error:
            found = dict.fromkeys(range(len(rows)), error)
        outcomes |= {rows[i]: outcome for i, outcome in found.items()}
    return outcomes


def _refine(
    batch: Batch, gap: Gap, depth: int, settings: Settings, progress: Progress
) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    rows = list(range(len(batch.points)))
    below: Rung | None = None
    for rung in range(first_rung(settings.tol), RUNGS):
        if progress:
            progress(f"Solving at resolution {rung + 1} of at most {RUNGS}")
        reach = 2.0 if settings.regulator == "lines" else None
        system = System(batch, gap, settings, resolution(rung, depth, reach))
        target = settings.tol * (1e-2 if below else 3e-2)
        x, residual, failures = iterate(system, below, max(target, 2e-12))
        shares = system.shares(system.functions(x), known=system.graphs)
        here = Rung(system.grid, x, shares[..., : system.grid.inside.size])
        found: dict[int, Outcome] = dict(failures)
        if below:
            error, poles = compare(batch, gap, settings, below, here)
            error += _RESIDUAL_SHARE * residual
            solutions = build_solutions(
                batch, settings, here.grid.inside, here.shares, gap.massless, error, residual
            )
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


def _missed(solution: Solution) -> ConvergenceError:
    return ConvergenceError(
        f"The finest resolution is good to {solution.error:.1e} only, and tol is {solution.tol:g}. "
        "Loosen tol if that is enough. An error that stays large points to an infrared divergence, "
        "or to a form factor that is not smooth."
    )
