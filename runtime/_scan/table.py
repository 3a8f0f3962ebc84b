"""The CSV table of a scan, written row by row."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._files import write_csv
from .._numerics.grid import Array
from .._results.solution import Solution
from .._solver.ladder import Outcome
from .._solver.scheme import Point

TABLE = "sweep.csv"
MAX_ROWS = 10_000_000

_AT_ONCE = 4096  # momenta whose rows are in memory together


class Entry(NamedTuple):
    point: Point
    outcome: Outcome
    file: str


def check_rows(points: int, momenta: int) -> None:
    if points * momenta > MAX_ROWS:
        raise InputError(
            f"{points} points at {momenta} momenta are {points * momenta} rows of {TABLE}, past "
            f"the limit of {MAX_ROWS}. Give fewer momenta: the saved solutions hold them all."
        )


def write_table(
    path: Path, entries: Sequence[Entry], settings: Mapping[str, object], p: Array
) -> None:
    """One row for each point and momentum, and one for each failed point."""
    names = next((x.functions for _, x, _ in entries if isinstance(x, Solution)), ())
    inputs = [*entries[0].point, *settings]
    header = [*inputs, "p", *names, "M2", "error", "residual", "status", "message", "file"]
    write_csv(path, header, (row for x in entries for row in _rows(x, settings, names, p)))


def _rows(
    entry: Entry, settings: Mapping[str, object], names: Sequence[str], p: Array
) -> Iterator[list[object]]:
    point, outcome, file = entry
    inputs = [*point.values(), *settings.values()]
    if not isinstance(outcome, Solution):
        yield [*inputs, *[""] * (len(names) + 4), "failed", str(outcome), ""]
        return
    tail = [outcome.M2, outcome.error, outcome.residual, "ok", "", file]
    p = p[(p == 0) | (p >= outcome._content.layout.lowest)]
    for start in range(0, len(p), _AT_ONCE):
        some = p[start : start + _AT_ONCE]
        columns = np.column_stack([some, *(outcome[name](some) for name in names)])
        yield from ([*inputs, *row, *tail] for row in columns.tolist())
