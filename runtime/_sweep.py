"""Scans over parameters, here or through any executor, and their files."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path

from numpy.typing import ArrayLike

from .._errors import ConvergenceError, FeynkernError, InputError
from .._files import PathLike, check_replaceable, make_folder
from ._inputs import given, read_request
from ._model import load_model
from ._results.momenta import momenta
from ._results.solution import Solution
from ._results.storage import load
from ._scan.points import combinations, file_name, inputs_of
from ._scan.running import run
from ._scan.table import TABLE, Entry, check_rows, write_table
from ._solver.ladder import Outcome, check_scheme
from ._solver.scheme import Point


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
    scheme: str | None = None,
    regulator: str = "loop",
    tol: float = 1e-6,
    kernels: PathLike | None = None,
    executor: Executor | None = None,
    out: PathLike | None = None,
    p: ArrayLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    **parameters: ArrayLike,
) -> list[Solution]:
    """`solve` at every combination of the values given; the last parameter runs fastest.

    With `out`, each solution is saved there as it comes, those found there are not solved again,
    and `sweep.csv` lists them all at the momenta `p`. `progress(done, total)` is called on the way.
    If points fail, the others are finished, and then `SweepError` is raised with them all.
    """
    model = load_model(kernels, covariant=xi is not None)
    values = given(g=g, N=N, xi=xi) | parameters
    settings, values = read_request(model, scheme, regulator, tol, values)
    check_scheme(model, settings)
    points = combinations(model, values)
    at = momenta(p, settings.cutoff).ravel()
    outcomes: dict[int, Outcome] = {}
    files: list[Path] = []
    if out is not None:
        check_rows(len(points), len(at))
        folder = make_folder(out)
        check_replaceable(folder / TABLE)
        files = [folder / file_name(model, point, settings) for point in points]
        for i, file in enumerate(files):
            with suppress(InputError):  # not there yet, or damaged
                outcomes[i] = load(file)
    left = [i for i in range(len(points)) if i not in outcomes]
    try:
        if progress:
            progress(len(outcomes), len(points))
        for n, outcome in run(model, [points[i] for i in left], settings, executor):
            if files and isinstance(outcome, Solution):
                outcome.save(files[left[n]])
            outcomes[left[n]] = outcome
            if progress:
                progress(len(outcomes), len(points))
    finally:
        if files and outcomes:
            entries = [Entry(points[i], outcomes[i], files[i].name) for i in sorted(outcomes)]
            write_table(folder / TABLE, entries, inputs_of(model, settings), at)
    ordered = [outcomes[i] for i in range(len(points))]
    failures = [(x, y) for x, y in zip(points, ordered, strict=True) if isinstance(y, Exception)]
    if failures:
        raise SweepError([x if isinstance(x, Solution) else None for x in ordered], failures)
    return [x for x in ordered if isinstance(x, Solution)]
