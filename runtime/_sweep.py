"""Scans over parameters, here or through any executor, and their files."""

import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConvergenceError, FeynkernError, InputError
from .._files import PathLike, make_folder, write_csv
from .._stamps import digest
from ._inputs import Settings, check_parameter, complete_parameters, given, momenta
from ._model import Model, load_model
from ._results.solution import DEFAULT_MOMENTA, Solution
from ._results.storage import load
from ._solver.ladder import Outcome, check_scheme, solve_points

MAX_POINTS = 100_000
TABLE = "sweep.csv"

Point = Mapping[str, float]


class SweepError(ConvergenceError):
    """Some points failed, and the rest are kept.

    `solutions` has None in the place of each failed point, and `failures` pairs its parameters
    with its error.
    """

    def __init__(
        self, solutions: list[Solution | None], failures: Sequence[tuple[Point, FeynkernError]]
    ) -> None:
        super().__init__(solutions, failures)
        self.solutions, self.failures = solutions, failures

    def __str__(self) -> str:
        lines = [f"{describe(point)}: {error}" for point, error in self.failures[:10]]
        head = f"{len(self.failures)} of {len(self.solutions)} points failed; the others are kept."
        return "\n  ".join([head, *lines, *["..."] * (len(self.failures) > 10)])


def describe(point: Point) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in point.items())


def sweep(
    g: ArrayLike | None = None,
    *,
    N: ArrayLike | None = None,
    xi: ArrayLike | None = None,
    scheme: str = "variance",
    regulator: str = "loop",
    tol: float = 1e-6,
    kernels: PathLike | None = None,
    executor: Executor | None = None,
    out: PathLike | None = None,
    p: ArrayLike = DEFAULT_MOMENTA,
    progress: Callable[[int, int], None] | None = None,
    **parameters: ArrayLike,
) -> list[Solution]:
    """`solve` at every combination of the values given; the last parameter runs fastest.

    With `out`, each solution is saved there as it comes, those found there are not solved again,
    and `sweep.csv` lists them all at the momenta `p`. `progress(done, total)` is called on the way.
    If points fail, the others are finished, and then `SweepError` is raised with them all.
    """
    settings = Settings(scheme, regulator, tol)
    model = load_model(kernels, covariant=xi is not None)
    check_scheme(model, settings)
    points = _points(model, given(g=g, N=N, xi=xi) | parameters)
    at = momenta(p, 1.0).ravel()
    outcomes: dict[int, Outcome] = {}
    files: list[Path] = []
    if out is not None:
        folder = make_folder(out)
        files = [folder / _file_name(model, point, settings) for point in points]
        for i, file in enumerate(files):
            with suppress(InputError):  # not there yet, or damaged
                outcomes[i] = load(file)
    left = [i for i in range(len(points)) if i not in outcomes]
    try:
        if progress:
            progress(len(outcomes), len(points))
        for n, outcome in _run(model, [points[i] for i in left], settings, executor):
            if files and isinstance(outcome, Solution):
                outcome.save(files[left[n]])
            outcomes[left[n]] = outcome
            if progress:
                progress(len(outcomes), len(points))
    finally:
        if files and outcomes:
            rows = [(points[i], outcomes[i], files[i].name) for i in sorted(outcomes)]
            _write_table(folder / TABLE, rows, settings, at)
    ordered = [outcomes[i] for i in range(len(points))]
    failures = [(x, y) for x, y in zip(points, ordered, strict=True) if isinstance(y, Exception)]
    if failures:
        raise SweepError([x if isinstance(x, Solution) else None for x in ordered], failures)
    return [x for x in ordered if isinstance(x, Solution)]


def _points(model: Model, values: Mapping[str, Any]) -> list[dict[str, float]]:
    axes = {}
    for name, value in values.items():
        several = isinstance(value, Iterable) and not isinstance(value, str)
        several = several and getattr(value, "ndim", 1) > 0
        axes[name] = list(itertools.islice(value, MAX_POINTS + 1)) if several else [value]
        if not axes[name]:
            raise InputError(f"The list of values for {name} is empty.")
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"The scan has more points than the limit of {MAX_POINTS}. Split it.")
    checked = [[check_parameter(model, name, x) for x in axis] for name, axis in axes.items()]
    defaults = complete_parameters(model, {})
    return [defaults | dict(zip(axes, x, strict=True)) for x in itertools.product(*checked)]


def _file_name(model: Model, point: Point, settings: Settings) -> str:
    """Names every input, so that a file from another scan is never taken for this one."""
    key = json.dumps([model.sha256, point, settings.scheme, settings.regulator, settings.tol])
    return f"solution-{digest(key)[:16]}.json"


def _solve_one(model: Model, point: Point, settings: Settings) -> Outcome:
    return next(solve_points(model, [point], settings))[1]


def _run(
    model: Model, points: Sequence[Point], settings: Settings, executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    if executor is None:
        yield from solve_points(model, points, settings)
        return
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor()
    futures = {executor.submit(_solve_one, model, x, settings): i for i, x in enumerate(points)}
    try:
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = ConvergenceError(f"The worker failed: {type(error).__name__}: {error}")
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()


def _write_table(
    path: Path, results: Sequence[tuple[Point, Outcome, str]], settings: Settings, p: Any
) -> None:
    """One row for each point and momentum, and one for each failed point."""
    names = next((x.functions for _, x, _ in results if isinstance(x, Solution)), ())

    def rows() -> Iterator[list[object]]:
        for point, outcome, file in results:
            inputs = [*point.values(), settings.scheme, settings.regulator, settings.tol]
            if isinstance(outcome, Solution):
                tail = [outcome.M2, outcome.error, outcome.residual, "ok", "", file]
                columns = np.column_stack([p, *(outcome[name](p) for name in names)])
                yield from ([*inputs, *row, *tail] for row in columns.tolist())
            else:
                yield [*inputs, *[""] * (len(names) + 4), "failed", str(outcome), ""]

    header = [*results[0][0], "scheme", "regulator", "tol", "p", *names]
    write_csv(path, [*header, "M2", "error", "residual", "status", "message", "file"], rows())
