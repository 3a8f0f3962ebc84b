"""The whole paper: its twelve figures, their numbers, and a page that compares the results."""

import json
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from pathlib import Path

from ... import __version__
from ..._files import PathLike, make_folder, write_file
from ..._progress import Progress
from ...runtime._model import load_model
from .._figure import save_numbers, save_plots
from .._fitted import Fitted, check_window
from .._tables.data import Data
from .diagrams import graph_rows, save_diagrams, vertex_rows
from .numbers import AGREEMENT, claims, summary
from .plots import choices, first_order, polarization, second_order
from .study import make_study


class _Drawings:
    """Figures that an executor draws from the first on, and this process from the last."""

    def __init__(self, folder: Path, executor: Executor | None) -> None:
        self._folder, self._executor = folder.absolute(), executor
        self._tasks: dict[str, tuple[Callable[[], None], Future[None]]] = {}

    def add(self, name: str, save: Callable[[Path, Path], None]) -> None:
        draw = partial(save, self._folder / f"{name}.png", self._folder / f"{name}.pdf")
        self._tasks[name] = draw, self._executor.submit(draw) if self._executor else Future()

    def finish(self, report: Callable[[str], None]) -> None:
        """What fails elsewhere is tried again here."""
        for done, (draw, elsewhere) in enumerate(reversed(self._tasks.values())):
            report(f"Drawing figure {done + 1} of {len(self._tasks)}")
            if elsewhere.cancel() or elsewhere.exception():
                draw()


def write_paper(
    out: PathLike,
    data: Data | None = None,
    *,
    window: Sequence[float] = (0.1, 1.0),
    progress: Progress = None,
    executor: Executor | None = None,
) -> Path:
    """Write the figures, `summary.json` and `index.html` to a folder, and return that page.

    Scales are fitted over `window`, in GeV, to `data` or else to the screened massive expansion.
    An `executor` with processes of its own shares the drawing.
    """
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    report = progress or (lambda message: None)
    checked = check_window(window, math.inf)
    folder = make_folder(out)
    model = load_model("feynman")
    diagrams = [
        ("The vertices and the trial propagators.", vertex_rows(model)),
        ("The two-point graphs of first and second order.", graph_rows(model)),
    ]
    drawings = _Drawings(folder, executor)
    for n, (_, rows) in enumerate(diagrams, 1):
        drawings.add(f"fig{n:02d}", partial(save_diagrams, rows))
    report("Solving at each coupling, and fitting")
    study = make_study(data, checked)
    found = claims(study)
    numbers = summary(study, found)
    plots = [*first_order(study), *second_order(study), *polarization(study), choices(study)]
    names = [f"fig{n:02d}" for n in range(1, len(diagrams) + len(plots))] + ["choices"]
    for name, (_, plot) in zip(names[len(diagrams) :], plots, strict=True):
        drawings.add(name, partial(save_plots, [plot]))
        save_numbers(plot, folder / f"{name}.csv")
    drawings.finish(report)
    write_file(folder / "summary.json", json.dumps(numbers, indent=2) + "\n")
    templates = FileSystemLoader(Path(__file__).parents[1] / "templates")
    environment = Environment(loader=templates, autoescape=True, undefined=StrictUndefined)
    page = environment.get_template("index.html.j2").render(
        version=__version__,
        claims=[(claim, claim.ours if isinstance(claim.ours, Fitted) else None) for claim in found],
        agreement=AGREEMENT,
        summary=numbers,
        data=data,
        figures=list(zip(names, [caption for caption, _ in (*diagrams, *plots)], strict=True)),
        diagrams=len(diagrams),
    )
    return write_file(folder / "index.html", page)
