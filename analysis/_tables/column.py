"""Tables of any function of one momentum, with their values as they stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ..._files import PathLike
from ...runtime._numerics.grid import Array, Indices
from . import doubts
from .layout import Layout, lay_out
from .quantities import GHOST, quantity_named

Kind = Literal["propagator", "dressing"]

_KINDS: dict[str, Kind] = {"D": "propagator", "f": "dressing"}
_WORDS = {"propagator": " as a propagator", "dressing": " as a dressing function", None: ""}


@dataclass(frozen=True)
class Tabulated:
    """A function at the momenta `p` in GeV, in rising order. All arrays have the shape (rows,).

    `values` are the file's own numbers, and `err` their absolute errors in the same `unit`.
    Times `to_GeV` both are in GeV^`power`; with no known unit, that is 1 and `power` is None.
    `kind` is what the header or `columns` calls the values, and None if neither says.
    `lines` has each row's line in the file `name`, and `reading` tells the user how that was read.
    """

    p: Array
    values: Array
    err: Array | None
    kind: Kind | None
    unit: str
    to_GeV: float
    power: int | None
    name: str
    reading: str
    lines: Indices


def read_column(
    path: PathLike,
    columns: str | Sequence[str] | None = None,
    unit: str | None = None,
    quantity: str | None = None,
) -> Tabulated:
    """Read one function from a table. `columns` and `unit` are those of `read_data`.

    `quantity` picks the column by the names that headers give to "gluon", "ghost", "M" or "1/A".
    Any other text is the column's own name. With None, the table must hold a single function.
    """
    wanted = quantity_named(quantity)
    layout = lay_out(path, columns, unit, wanted)
    column, values = layout.header[layout.value], layout.rows.numbers[:, layout.value]
    told = columns is not None or layout.named
    kind = _KINDS.get(layout.roles[layout.value]) if told else None
    if columns is None and wanted is GHOST and kind != "propagator":
        doubts.check_ghost_shape(layout.p, values, str(path))
    words = wanted.label + _WORDS[kind] + f" in {column.unit}" * bool(column.unit)
    order, err = np.argsort(layout.p, kind="stable"), _errors(layout)
    return Tabulated(
        p=layout.p[order],
        values=values[order],
        err=None if err is None else err[order],
        kind=kind,
        unit=column.unit,
        to_GeV=column.size or 1.0,
        power=column.power,
        name=Path(path).name,
        reading=layout.reading(words),
        lines=layout.rows.lines[order],
    )


def _errors(layout: Layout) -> Array | None:
    if layout.error is None:
        return None
    error, value = layout.header[layout.error], layout.header[layout.value]
    numbers = layout.rows.numbers[:, layout.error]
    if error.relative:
        return numbers * error.relative * np.abs(layout.rows.numbers[:, layout.value])
    return numbers * (error.size / (value.size or 1.0) if error.size else 1.0)
