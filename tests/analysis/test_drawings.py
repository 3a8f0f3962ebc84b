"""The paper's figures are all drawn, whatever becomes of the executor that shares the work."""

from concurrent.futures import Executor, Future

import pytest

from feynkern.analysis._paper.page import _Drawings


class Uneven(Executor):
    """It finishes its first task, loses its second, and never starts the others."""

    count = 0

    def submit(self, task):
        future, self.count = Future(), self.count + 1
        if self.count == 1:
            future.set_result(task())
        elif self.count == 2:
            future.set_exception(RuntimeError("the worker died"))
        return future


@pytest.mark.parametrize("executor", [None, Uneven()])
def test_each_figure_is_drawn_once(tmp_path, executor):
    drawn, drawings = [], _Drawings(tmp_path, executor)
    for name in "abcd":
        drawings.add(name, lambda *paths: drawn.extend(paths))
    drawings.finish(lambda message: None)
    assert sorted(drawn) == [tmp_path / f"{x}.{kind}" for x in "abcd" for kind in ("pdf", "png")]
