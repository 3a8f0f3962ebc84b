"""The workers of `sweep --jobs`."""

import os
import signal

import pytest

from feynkern.cli._pool import ProcessPool, WorkerDied


def test_a_task_that_ends_its_worker_loses_no_other():
    with ProcessPool(2) as pool:
        futures = [pool.submit(os._exit if i == 1 else abs, -i) for i in range(20)]
        with pytest.raises(WorkerDied):
            futures.pop(1).result(60)
        assert [x.result(60) for x in futures] == [0, *range(2, 20)]


def test_a_worker_that_is_killed_is_replaced_and_errors_come_back():
    with ProcessPool(1) as pool:
        first = pool.submit(os.getpid).result(60)
        os.kill(first, signal.SIGKILL)
        assert pool.submit(os.getpid).result(60) != first
        with pytest.raises(ValueError, match="word"):
            pool.submit(int, "word").result(60)


def test_workers_give_the_same_files(run, tmp_path):
    for jobs in (1, 2):
        assert run("sweep", "--g", "1,2,3", "--tol", "1e-3", "--jobs", jobs, "--out", jobs)[0] == 0
    one, two = (sorted(x.name for x in (tmp_path / jobs).iterdir()) for jobs in "12")
    assert one == two and len(one) == 4
