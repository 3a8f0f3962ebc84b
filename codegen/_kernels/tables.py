"""A user's table as the coefficients of a spline, which the kernels file then holds."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._errors import InputError, RulesError
from ...analysis._tables.column import Tabulated, read_column
from ...analysis._tables.rows import Array
from ...graphs._rules.notation.functions import Table

_FEWEST_ROWS = 4


@dataclass(frozen=True)
class Spline:
    """A cubic in u − knot on each interval, with u = ln(p + shift); of ln y if `logarithmic`.

    Past the ends it is factor × (p/end)^power. Last of all it is divided by p^`over`.
    """

    shift: float
    knots: tuple[float, ...]
    cubics: tuple[tuple[float, ...], ...]
    logarithmic: bool
    below: tuple[float, float, float]  # end, factor, power
    above: tuple[float, float, float]
    over: int
    note: str


def spline_of(table: Table) -> Spline:
    """Rows that repeat a momentum are averaged."""
    from scipy.interpolate import CubicSpline

    read, name = _read(table), Path(table.path).name
    p, place = np.unique(read.p, return_inverse=True)
    y = read.to_GeV * np.bincount(place, read.values) / np.bincount(place)
    if len(p) < _FEWEST_ROWS:
        raise RulesError(f"The table {name} needs at least {_FEWEST_ROWS} different momenta.")
    shift, logarithmic = float(p[1]) if p[0] == 0 else 0.0, bool((y > 0).all())
    spline = CubicSpline(np.log(p + shift), np.log(y) if logarithmic else y)
    dressing = table.as_propagator and read.kind == "dressing"
    note = (
        f"The table {name} has {read.reading}. It is a cubic spline from p = {p[0]:g} to "
        f"{p[-1]:g}, and goes on as {table.below} below and as {table.above} above."
    )
    return Spline(
        shift,
        tuple(spline.x.tolist()),
        tuple(map(tuple, spline.c.T.tolist())),
        logarithmic,
        _continued(table.below if p[0] > 0 else "constant", p[:2], y[:2], name),
        _continued(table.above, p[:-3:-1], y[:-3:-1], name),
        2 * dressing,
        note + " The propagator is that over p²." * dressing,
    )


def _read(table: Table) -> Tabulated:
    """Its errors speak of a table's keywords, in place of the options of a command."""
    try:
        return read_column(table.path, table.columns, table.unit)
    except InputError as error:
        text = re.sub(r"--(columns|unit) ([\w,]*,\w+|[GM]eV)", r'\1="\2"', str(error))
        raise RulesError(re.sub(r"--(columns|unit)\b", r"Table(..., \1=)", text)) from None


def _continued(how: str, p: Array, y: Array, name: str) -> tuple[float, float, float]:
    """From the outermost row and its neighbour."""
    if how != "power":
        return float(p[0]), float(y[0]) * (how == "constant"), 0.0
    if y[0] * y[1] <= 0:
        raise RulesError(
            f"The table {name} cannot go on as a power past p = {p[0]:g}, where it is zero or "
            'changes sign. Choose "constant" or "zero".'
        )
    return float(p[0]), float(y[0]), float(np.log(y[0] / y[1]) / np.log(p[0] / p[1]))
