"""Worker processes for `feynkern sweep --jobs`.

The standard process pool fails every waiting task when one worker dies. Here each worker has a
pipe and a thread of its own, so a death touches the one task that it held.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_TRIES = 2  # so that a worker that was killed from outside loses nothing


class WorkerDied(RuntimeError):
    """A task ended each process that tried it."""


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            self.process.start()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


class ProcessPool(Executor):
    """Each worker gets one thread, leaves Ctrl-C to the command, and ends when that is killed."""

    def __init__(self, workers: int) -> None:
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMEXPR_NUM_THREADS"):
            os.environ.setdefault(name, "1")
        self._threads = ThreadPoolExecutor(workers)
        self._workers: dict[int, _Worker] = {}  # by the thread that serves each
        self._lock = threading.Lock()
        self._closed = False

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        return self._threads.submit(self._run, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, with whatever they are doing."""
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.stop()
        self._threads.shutdown(wait, cancel_futures=True)

    def _run(self, task: Callable[[], Result]) -> Result:
        thread = threading.get_ident()
        for _ in range(_TRIES):
            with self._lock:
                if self._closed:
                    break
                if thread not in self._workers:
                    self._workers[thread] = _Worker()
                worker = self._workers[thread]
            try:
                worker.pipe.send(task)
                result, error = worker.pipe.recv()
            except (EOFError, OSError):
                with self._lock:
                    self._workers.pop(thread).stop()
                continue
            if error is not None:
                raise error
            return result
        raise WorkerDied("its process died twice on this point. It may be short of memory.")


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the command has ended
        while True:
            pipe.send(_attempt(pipe.recv()))


def _attempt(task: Callable[[], Result]) -> tuple[Result | None, Exception | None]:
    try:
        return task(), None
    except Exception as error:
        return None, error


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
