"""Plots as plain records, and their pictures and CSV files."""

from __future__ import annotations

import io
import math
import os
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._files import PathLike, legible, write_csv, write_file
from ..runtime._numerics.grid import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes tell them apart too.
_COLORS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#882255",
    "#777777",
)
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 1.2)))
_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 12,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "text.usetex": False,
}
_FORMATS = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DPI = 170
_DRAWING = threading.Lock()  # matplotlib's settings are global


@dataclass(frozen=True)
class Curve:
    """`kind` is "line", "guide" (dotted), "reference" (a grey band), "points" or "unused" ones.

    The label of points is plain text; the others may hold mathematics. A line with a `shade` takes
    its colour from that number, in place of a label.
    """

    label: str
    x: Array
    y: Array
    kind: str = "line"
    err: Array | None = None
    shade: float | None = None


@dataclass(frozen=True)
class Plot:
    """`columns` names x and y in the CSV file. `log` holds the logarithmic axes, as in "xy".

    `legend` is its place, or empty for none. `shades` names what the lines' shades stand for.
    """

    xlabel: str
    ylabel: str
    columns: tuple[str, str]
    curves: Sequence[Curve]
    log: str = ""
    title: str = ""
    xlim: tuple[float, float] | None = None
    legend: str = "best"
    shades: str = ""


def literal(text: str) -> str:
    """A user's text, so that matplotlib does not read it as mathematics."""
    return legible(text).replace("$", r"\$")


def check_format(path: PathLike) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"Cannot tell a picture format from {path}. End it in .png, .pdf or .svg.")
    return kind


def _import_matplotlib() -> None:
    """Files need no backend, so one that a notebook named and that is missing here does no harm."""
    with _DRAWING:
        if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", None)):
            return
        try:
            import matplotlib
        finally:
            os.environ["MPLBACKEND"] = backend
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


@contextmanager
def picture(paths: Sequence[PathLike], width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches, which is then saved to each of the paths."""
    _import_matplotlib()
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    kinds = [check_format(path) for path in paths]
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(width, height), dpi=_DPI, layout="constrained")
        FigureCanvasAgg(figure)
        yield figure
        # Left in place, the layout would be made again for each file, and drawn twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        for path, kind in zip(paths, kinds, strict=True):
            stream = io.BytesIO()
            figure.savefig(stream, format=kind, dpi=_DPI, metadata=_FORMATS[kind])
            write_file(path, stream.getvalue())


def save_plots(plots: Sequence[Plot], *paths: PathLike, title: str = "", columns: int = 0) -> None:
    """Draw plots side by side, in rows of `columns` or else of at most three."""
    rows = math.ceil(len(plots) / (columns or 3))
    columns = columns or math.ceil(len(plots) / rows)
    lines = [y for x in title.splitlines() for y in textwrap.wrap(x, 70 * columns)]
    with picture(paths, 5.4 * columns, 4.0 * rows + 0.2 * len(lines)) as figure:
        cells = figure.add_gridspec(rows, columns)
        for i, plot in enumerate(plots):
            _draw(plot, figure.add_subplot(cells[i]))
        if lines:
            figure.suptitle("\n".join(lines), fontsize=11)


def _shading(plot: Plot, axes: Axes) -> ScalarMappable:
    """A colour bar for the lines' shades."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm, Normalize

    shades = [x.shade for x in plot.curves if x.shade is not None]
    low, high = min(shades), max(shades)
    wide = 0 < 30 * low < high and np.median(shades) < high / 4
    colours = ScalarMappable((LogNorm if wide else Normalize)(low, high), "viridis")
    axes.figure.colorbar(colours, ax=axes, label=plot.shades)
    return colours


def _draw(plot: Plot, axes: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    lines, shading = 0, _shading(plot, axes) if plot.shades else None
    for curve in plot.curves:
        y = np.where(
            np.isfinite(curve.y) & ((curve.y > 0) | ("y" not in plot.log)), curve.y, np.nan
        )
        if shading and curve.shade is not None:
            colour: Any = shading.to_rgba(np.array(curve.shade))
            axes.plot(curve.x, y, color=colour, linewidth=1.2)
        elif curve.kind == "line":
            style: Any = {
                "color": _COLORS[lines % len(_COLORS)],
                "linestyle": _DASHES[lines % len(_DASHES)],
            }
            axes.plot(curve.x, y, label=curve.label, linewidth=1.5, **style)
            lines += 1
        elif curve.kind == "guide":
            axes.plot(curve.x, y, ":", label=curve.label, color="black", linewidth=1.3)
        elif curve.kind == "reference":
            axes.plot(curve.x, y, label=curve.label, color="0.78", linewidth=4.5, zorder=1)
        else:
            few = slice(None, None, 1 + len(y) // 5000)
            err = None if curve.err is None else curve.err[few]
            face = "none" if curve.kind == "unused" else "0.35"
            axes.errorbar(
                curve.x[few],
                y[few],
                err,
                fmt="o",
                label=literal(curve.label),
                markersize=3,
                zorder=1,
                color="0.7" if curve.kind == "unused" else "0.35",
                markerfacecolor=face,
                elinewidth=0.7,
            )
    axes.set(xlabel=plot.xlabel, ylabel=plot.ylabel)
    axes.set(
        xscale="log" if "x" in plot.log else "linear", yscale="log" if "y" in plot.log else "linear"
    )
    axes.set_title(plot.title, fontsize=11)
    axes.margins(x=0)
    axes.set_xlim(plot.xlim)
    low, high = axes.get_ylim()
    if 0 < high - low < 1e-7 * abs(high):  # a constant, whose rounding is no structure
        axes.set_ylim(*sorted([0.9 * high, 1.1 * high]))
    if "y" in plot.log and high < 3 * low:  # too narrow for powers of ten
        axes.minorticks_off()
        axes.yaxis.set_major_locator(MaxNLocator(6))
        axes.yaxis.set_major_formatter("{x:g}")
    place: Any = plot.legend
    if place and axes.get_legend_handles_labels()[0]:
        axes.legend(loc=place)


def save_numbers(plot: Plot, path: PathLike) -> None:
    """One row for each point of each curve."""

    def rows() -> Iterator[list[object]]:
        for curve in plot.curves:
            name = (
                curve.label
                if curve.kind == "points"
                else curve.label.translate({36: None, 92: None})
            )
            errors = [""] * len(curve.x) if curve.err is None else curve.err.tolist()
            points = zip(curve.x.tolist(), curve.y.tolist(), errors, strict=True)
            yield from ([name, *point] for point in points)

    write_csv(path, ["curve", *plot.columns, "error"], rows())
