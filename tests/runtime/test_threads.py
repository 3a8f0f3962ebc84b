"""The solver runs on one thread, and leaves the user's settings as they were."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numexpr
import pytest

from feynkern.runtime import evaluate, solve, sweep
from feynkern.runtime._numerics import threads


@pytest.fixture
def counts():
    """The user has asked for three threads. Gives what reads the numbers of BLAS's."""
    libraries = threads._BLAS
    if not len(libraries):
        pytest.skip("this BLAS has no setting for its threads")
    before = numexpr.set_num_threads(3)
    with libraries.limit(limits=3):
        yield lambda: {x["num_threads"] for x in libraries.info()}
        assert {x["num_threads"] for x in libraries.info()} == {3}
    assert numexpr.set_num_threads(before) == 3


def test_solve_and_evaluate_take_one_thread(counts):
    seen = []

    def D(p):
        seen.append(counts())
        return 1 / (p**2 + 1)

    solve(progress=lambda text: seen.append(counts()))
    assert seen == [{1}, {1}]
    evaluate("2b", "Pi", 0.5, {"D": D})
    assert seen[-1] == {1}


def test_the_caller_has_its_threads_between_points_and_after_an_interrupt(counts):
    seen = []
    sweep(g=[1, 2], progress=lambda done, total: seen.append(counts()))
    assert seen == [{3}] * 3

    def interrupt(text):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(progress=interrupt)


def test_the_first_caller_may_leave_before_the_second(counts):
    entered, left = threading.Event(), threading.Event()

    def second():
        with threads.single_threaded():
            entered.set()
            left.wait(60)

    with ThreadPoolExecutor(1) as pool:
        with threads.single_threaded():
            inside = pool.submit(second)
            entered.wait(60)
        left.set()
        inside.result()
    assert counts() == {3}


def test_many_threads_leave_the_settings_alone(counts):
    with ThreadPoolExecutor(4) as pool:
        assert len(sweep(g=[0.5, 1, 1.5, 2] * 3, tol=1e-4, executor=pool)) == 12
    assert counts() == {3}
