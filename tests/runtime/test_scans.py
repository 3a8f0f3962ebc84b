"""Scans through executors that are slow or break, and the size of their table."""

import tracemalloc
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool

import numpy as np
import pytest

from feynkern import InputError
from feynkern._files import write_csv
from feynkern.runtime import SweepError, sweep


class AtOnce(Executor):
    """Runs each task as it is submitted, after showing it to `watch`."""

    def __init__(self, watch):
        self.watch = watch

    def submit(self, function, *arguments):
        self.watch(arguments)
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_results_are_saved_while_later_points_are_still_being_submitted(tmp_path):
    saved = []
    executor = AtOnce(lambda _: saved.append(len(list(tmp_path.glob("*.json")))))
    sweep(g=[1, 2, 3], tol=1e-3, executor=executor, out=tmp_path)
    assert saved == [0, 1, 2]


def test_an_executor_gets_nothing_that_is_slow_to_hash():
    seen = []
    sweep(g=[1], tol=1e-3, executor=AtOnce(seen.extend))
    assert [type(x) for x in seen] == [bytes, dict]


def test_a_pool_that_breaks_keeps_what_it_solved(tmp_path):
    def watch(arguments):
        if arguments[-1]["g"] > 1:
            raise BrokenProcessPool("gone")

    with pytest.raises(SweepError, match="2 of 3 points failed") as caught:
        sweep(g=[1, 2, 3], tol=1e-3, executor=AtOnce(watch), out=tmp_path, p=0)
    assert caught.value.solutions[0].parameters["g"] == 1
    assert (tmp_path / "sweep.csv").read_text().count("failed,") == 2


def test_too_many_rows_are_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="20000000 rows"):
        sweep(g=np.linspace(0.5, 2, 200), p=np.linspace(0, 1, 100_000), out=tmp_path / "scan")
    assert not list(tmp_path.iterdir())


def test_a_long_table_has_every_momentum(tmp_path):
    p = np.linspace(0, 1, 5000)
    (solution,) = sweep(g=[1], tol=1e-3, p=p, out=tmp_path)
    table = np.genfromtxt(tmp_path / "sweep.csv", delimiter=",", names=True)
    assert table["p"].tolist() == p.tolist() and table["D"] == pytest.approx(solution.D(p))


def test_a_table_is_never_whole_in_memory(tmp_path):
    tracemalloc.start()
    try:
        path = write_csv(tmp_path / "t.csv", ["text"], ([f"{i:01000}"] for i in range(10_000)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert path.stat().st_size > 10**7 > 10 * peak
