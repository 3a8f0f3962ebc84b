"""The whole paper: its twelve figures, their numbers, and a page that compares the results."""

import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from ... import __version__
from ..._files import PathLike, make_folder, write_file
from ...runtime._model import load_model
from .._figure import save_numbers, save_plots
from .._fitted import Fitted, check_window
from .._tables.data import Data
from .diagrams import graph_rows, save_diagrams, vertex_rows
from .numbers import AGREEMENT, claims, summary
from .plots import choices, first_order, polarization, second_order
from .study import make_study


def write_paper(
    out: PathLike,
    data: Data | None = None,
    *,
    window: Sequence[float] = (0.1, 1.0),
    progress: Callable[[str], None] | None = None,
) -> Path:
    """Write the figures, `summary.json` and `index.html` to a folder, and return that page.

    Scales are fitted over `window`, in GeV, to `data` or else to the screened massive expansion.
    """
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    report = progress or (lambda message: None)
    checked = check_window(window, math.inf)
    folder = make_folder(out)
    report("Solving at each coupling, and fitting")
    study = make_study(data, checked)
    found = claims(study)
    numbers = summary(study, found)
    model = load_model("feynman")
    diagrams = [
        ("The vertices and the trial propagators.", vertex_rows(model)),
        ("The two-point graphs of first and second order.", graph_rows(model)),
    ]
    plots = [*first_order(study), *second_order(study), *polarization(study), choices(study)]
    names = [f"fig{n:02d}" for n in range(1, len(diagrams) + len(plots))] + ["choices"]
    for name, (_, rows) in zip(names, diagrams, strict=False):
        report(f"Drawing {name}")
        save_diagrams(rows, folder / f"{name}.png", folder / f"{name}.pdf")
    for name, (_, plot) in zip(names[len(diagrams) :], plots, strict=True):
        report(f"Drawing {name}")
        save_plots([plot], folder / f"{name}.png", folder / f"{name}.pdf")
        save_numbers(plot, folder / f"{name}.csv")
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
