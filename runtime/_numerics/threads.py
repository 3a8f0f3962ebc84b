"""One thread for the linear algebra and for numexpr while feynkern computes.

The arrays are small, so a pool of threads gains nothing. Beside other work its threads wait for
each other, and a sweep takes many times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numexpr
from threadpoolctl import ThreadpoolController

_BLAS = ThreadpoolController().select(user_api="blas")  # numexpr has loaded numpy's
_lock = threading.Lock()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Lower the numbers of threads that are above one, and put them back at the end.

    Some libraries have a setting for each thread, and others one for the process. Either way the
    thread that lowers a number is the one that puts it back, and no other sees a need to.
    """
    limits = ExitStack()
    try:
        with _lock:
            _lower(limits)
        yield
    finally:
        with _lock:
            limits.close()


def _lower(limits: ExitStack) -> None:
    if wide := [x.filepath for x in _BLAS.lib_controllers if (x.num_threads or 1) > 1]:
        limits.enter_context(_BLAS.select(filepath=wide).limit(limits=1))
    # numexpr ends its threads to change their number, which is not safe while another uses them.
    if numexpr.get_num_threads() > 1 and threading.active_count() == 1:
        limits.callback(numexpr.set_num_threads, numexpr.set_num_threads(1))
