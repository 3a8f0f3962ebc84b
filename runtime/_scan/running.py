"""Solving the points of a scan, in this process or through an executor."""

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from queue import SimpleQueue

from ..._errors import ConvergenceError
from .._model import Model
from .._solver.ladder import Outcome, solve_points
from .._solver.scheme import Point, Settings

_IN_FLIGHT = 2048  # points that an executor holds at once, each with a copy of the kernels


def run(
    model: Model, points: Sequence[Point], settings: Settings, executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    """Each point's index with its outcome, as soon as that is there."""
    if executor is None:
        return solve_points(model, points, settings)
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    # Dask hashes a task's arguments. That takes seconds for a model, and no time for bytes.
    return _through(executor, pickle.dumps((model, settings)), points)


def _through(
    executor: Executor, problem: bytes, points: Sequence[Point]
) -> Iterator[tuple[int, Outcome]]:
    pending: dict[Future[Outcome], int] = {}
    finished: SimpleQueue[Future[Outcome]] = SimpleQueue()

    def collect() -> tuple[int, Outcome]:
        future = finished.get()
        try:
            outcome = future.result()
        except Exception as error:
            outcome = _lost(error)
        return pending.pop(future), outcome

    try:
        for i, point in enumerate(points):
            try:
                future = executor.submit(_solve_one, problem, point)
            except BrokenExecutor as error:
                yield i, _lost(error)
                continue
            pending[future] = i
            future.add_done_callback(finished.put)
            while len(pending) >= _IN_FLIGHT or not finished.empty():
                yield collect()
        while pending:
            yield collect()
    finally:
        for future in pending:
            future.cancel()


def _solve_one(problem: bytes, point: Point) -> Outcome:
    model, settings = pickle.loads(problem)
    return next(solve_points(model, [point], settings))[1]


def _lost(error: Exception) -> ConvergenceError:
    return ConvergenceError(f"The worker failed: {type(error).__name__}: {error}")
