"""The ladder of resolutions: any scheme's problems, refined until they meet the tolerance."""

from collections.abc import Iterator, Sequence

import numpy as np

from ... import __version__
from ..._errors import ConvergenceError, FeynkernError
from ..._progress import Progress
from .._model import Model
from .._numerics.features.lines import Span
from .._numerics.threads import single_threaded
from .._results.records import Content
from .._results.solution import Solution
from .estimate import compare
from .form_factors import Verdict, judge_form_factors
from .report import ansatz
from .scheme import Point, Problem, Rung, Scheme, Settings
from .schemes import SCHEMES

Outcome = Solution | FeynkernError

_RESIDUAL_SHARE = 5  # how much an unconverged iteration is taken to add to the error


def check_scheme(model: Model, settings: Settings) -> None:
    """Refuse a scheme that does not apply to the theory."""
    SCHEMES[settings.scheme].check(model, settings)


def solve_points(
    model: Model,
    points: Sequence[Point],
    settings: Settings,
    progress: Progress = None,
    scheme: Scheme | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """Each point's index with its solution, or with the reason why it has none.

    `scheme` stands in for the one that the settings name.
    """
    check_scheme(model, settings)
    problems = (scheme or SCHEMES[settings.scheme]).problems(model, points, settings)
    while True:
        # Both are left before each yield, or they would reach the caller.
        with np.errstate(all="ignore"), single_threaded():
            rows, problem = next(problems, ([], None))
            if problem is None:
                return
            outcomes: dict[int, Outcome]
            if isinstance(problem, FeynkernError):
                outcomes = dict.fromkeys(range(len(rows)), problem)
            else:
                outcomes = _refine(problem, model, [points[i] for i in rows], settings, progress)
        yield from ((rows[i], outcome) for i, outcome in sorted(outcomes.items()))


def _refine(
    problem: Problem, model: Model, points: Sequence[Point], settings: Settings, progress: Progress
) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    rows = list(range(len(points)))  # those still to be solved
    below = None
    verdicts: dict[int, Verdict] = {}
    changes = np.full(len(points), np.inf)  # between the last two resolutions
    for rung in problem.rungs:
        if progress:
            progress(f"Solving at resolution {rung + 1} of at most {problem.rungs.stop}")
        try:
            here = problem.climb(rung)
        except FeynkernError as failure:
            return outcomes | dict.fromkeys(rows, failure)
        found: dict[int, Outcome] = dict(here.failures)
        if below:
            change, poles = compare(*below, here)
            # On a kink two resolutions can agree by chance, so a third must bear them out.
            rough = [verdicts[row].rough and len(problem.rungs) > 2 for row in rows]
            error = np.where(rough, np.maximum(change, changes[rows]), change)
            changes[rows] = change
            error += [verdicts[row].doubt.error for row in rows]
            error += _RESIDUAL_SHARE * here.residual
            found = poles | found
            for i in (i for i in range(len(rows)) if i not in found):
                if error[i] <= settings.tol:
                    found[i] = solution_of(model, points[rows[i]], settings, here, i, error[i])
                elif rung == problem.rungs[-1]:
                    found[i] = _missed(error[i], settings.tol, verdicts[rows[i]])
        else:
            for i, point in enumerate(points):
                try:
                    verdicts[i] = _judged(model, point, settings, here)
                except FeynkernError as failure:
                    found[i] = failure
        outcomes |= {rows[i]: outcome for i, outcome in found.items()}
        left = [i for i in range(len(rows)) if i not in found]
        if not left:
            break
        problem.keep(left)
        rows, below = [rows[i] for i in left], (here.layout, here.tables.select(left))
    return outcomes


def _judged(model: Model, point: Point, settings: Settings, rung: Rung) -> Verdict:
    """Refuses a point whose form factors put the tolerance out of reach of any resolution."""
    if not model.vertex_factors:
        return Verdict()
    cutoff = rung.tables.cutoff
    lowest = cutoff * rung.tables.grid.nodes[0]
    reach = cutoff if settings.regulator == "lines" else 2 * cutoff  # of a loop's inner momenta
    span = Span(lowest, cutoff, (max(lowest, rung.layout.lowest), reach))
    verdict = judge_form_factors(model, point, span, settings.tol)
    if verdict.doubt.error > settings.tol:
        raise ConvergenceError(verdict.doubt.message(settings.tol))
    return verdict


def solution_of(
    model: Model, point: Point, settings: Settings, rung: Rung, row: int, error: float
) -> Solution:
    return Solution(
        theory=model.name,
        ansatz=ansatz(model),
        parameters=dict(point),
        scheme=settings.scheme,
        regulator=settings.regulator,
        tol=settings.tol,
        error=float(error),
        residual=float(rung.residual[row]),
        kernel_hash=model.sha256,
        version=__version__,
        _content=Content(rung.layout, rung.tables.select([row]), rung.about),
    )


def _missed(error: float, tol: float, verdict: Verdict) -> ConvergenceError:
    cause = (
        "A form factor has a kink, a step or a narrow peak, which costs digits."
        if verdict.rough
        else "An error that stays large points to an infrared divergence, or to a form factor "
        "or a table that is not smooth."
    )
    return ConvergenceError(
        f"The finest resolution is good to {error:.1e} only, and tol is {tol:g}. "
        f"Loosen tol if that is enough. {cause}"
    )
