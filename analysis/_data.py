"""Tables of a propagator, read as physicists keep them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._errors import InputError, unknown
from .._files import PathLike, read_text
from ..runtime._grid import Array, Indices, Mask
from ._header import GEV, ROLES, Column, find_header, speaks_of_other_columns
from ._rows import Rows, read_rows

SKIP = "skip"
_MEANING = {"p": "p", "p2": "p²", "D": "D", "f": "the dressing function p² D", "err": "the error"}
_ASK = "Say what they hold with --columns, such as --columns p,D,err or --columns p2,f."


@dataclass(frozen=True)
class Data:
    """A propagator `D` in GeV⁻² at the momenta `p` in GeV. `reading` says how its file was read."""

    p: Array
    D: Array
    err: Array | None = None
    name: str = "data"
    reading: str = ""
    lines: Indices | None = None

    def __post_init__(self) -> None:
        for column in ("p", "D", "err"):
            if (values := getattr(self, column)) is not None:
                object.__setattr__(self, column, np.asarray(values, dtype=float))
                if np.ndim(values) != 1 or np.shape(values) != np.shape(self.p):
                    raise InputError("p, D and err must be lists of numbers, all of one length.")

    def within(self, window: tuple[float, float]) -> Data:
        """The points in a window, ends included. Each must be fit to enter ln D."""
        inside = (self.p >= window[0] * (1 - 1e-9)) & (self.p <= window[1] * (1 + 1e-9))
        for column, values in (("D", self.D), ("error", self.err)):
            if values is not None and len(bad := np.flatnonzero(inside & ~_is_positive(values))):
                place = (
                    f"point {bad[0] + 1}" if self.lines is None else f"line {self.lines[bad[0]]}"
                )
                raise InputError(
                    f"{self.name}, {place}: the point at p = {self.p[bad[0]]:g} GeV "
                    f"has no positive "
                    f"{column}. Mend it, or leave it out of the window."
                )
        columns = {
            x: y[inside] for x in ("p", "D", "err", "lines") if (y := getattr(self, x)) is not None
        }
        return replace(self, **columns)


def _is_positive(values: Array) -> Mask:
    return (values > 0) & (values < np.inf)


def read_data(
    path: PathLike, columns: str | Sequence[str] | None = None, unit: str | None = None
) -> Data:
    """Read a table. `columns` and the momenta's `unit` (GeV or MeV) overrule its header.

    With neither, the columns are p in GeV, D, and the error. A file that seems to contradict what
    was assumed, or that has a bad row, is refused.
    """
    name = str(path)
    rows = read_rows(read_text(path, "cp1252"), name)
    width = rows.numbers.shape[1]
    line, header = find_header(rows.above, width) or (0, [Column("", None)] * width)
    if columns is not None:
        roles, source = _given_roles(columns, width, name), "as given"
    elif line:
        roles, source = (
            _header_roles(header, f"{name}, line {line}"),
            f"from the header on line {line}",
        )
    elif doubts := [n for n, text, _ in rows.above if speaks_of_other_columns(text)]:
        raise InputError(
            f"{name}, line {doubts[-1]} suggests that its columns are not p and D. {_ASK}"
        )
    elif width <= 3:
        roles, source = ["p", "D", "err"][:width], "assumed, as no header names them"
    else:
        raise InputError(f"{name} has {width} columns, and no header that names them. {_ASK}")
    at = {role: i for i, role in enumerate(roles) if role != SKIP}
    x, y = at.get("p", at.get("p2", 0)), at.get("D", at.get("f", 1))
    size, unit_name = _momentum_unit(header[x], 1 + ("p2" in at), unit, columns is not None, name)
    _check_cells(rows, at, name)
    p = np.sqrt(rows.numbers[:, x] * size) if "p2" in at else rows.numbers[:, x] * size
    with np.errstate(all="ignore"):  # a dressing function at p = 0 says nothing of D
        factor = np.where(p > 0, 1 / p**2, np.nan) if "f" in at else header[y].size or 1.0
    err = rows.numbers[:, at["err"]] if "err" in at else np.zeros(1)
    parts = [f"{i + 1}: {_MEANING.get(role, 'not used')}" for i, role in enumerate(roles)]
    parts[x] += f" in {unit_name}"
    parts[y] += f" in {header[y].unit}" if "D" in at and header[y].size else ""
    titles = [str(number) for number, _, comment in rows.above if not comment and number != line]
    reading = f"{len(p)} rows; columns {', '.join(parts)} ({source})"
    reading += "; the errors are all zero, and not used" * ("err" in at and not err.any())
    reading += f"; taken as a title: line {', '.join(titles[:20])}" * bool(titles)
    order = np.argsort(p, kind="stable")
    errors = (err * factor)[order] if err.any() else None
    data = Data(
        p[order],
        (rows.numbers[:, y] * factor)[order],
        errors,
        Path(path).name,
        reading,
        rows.lines[order],
    )
    if unit is None and header[x].size is None:
        _check_unit(data, rows, name, columns is None and not line)
    if columns is None and "D" in at:
        _check_shape(data, name)
    return data


def _given_roles(columns: str | Sequence[str], width: int, name: str) -> list[str]:
    words = [x.strip() for x in (columns.split(",") if isinstance(columns, str) else columns)]
    roles = [SKIP if x in ("_", "") else x for x in words]
    for role in roles:
        if role not in (*ROLES, SKIP):
            raise unknown("column", role, (*ROLES, SKIP))
    if len(roles) > width:
        raise InputError(f"{len(roles)} columns are named, but {name} has {width}.")
    if not _is_complete(roles):
        raise InputError("The columns need one of p and p2, one of D and f, and at most one err.")
    return roles + [SKIP] * (width - len(roles))


def _is_complete(roles: Sequence[str]) -> bool:
    momenta, values = (sum(role in kind for role in roles) for kind in (("p", "p2"), ("D", "f")))
    return momenta == values == 1 and roles.count("err") <= 1


def _header_roles(header: Sequence[Column], place: str) -> list[str]:
    roles = [column.role or SKIP for column in header]
    if "p" in roles:
        roles = [SKIP if role == "p2" else role for role in roles]
    if "D" in roles and "err" not in roles:
        roles = [SKIP if role == "f" else role for role in roles]
    dimensional = any(x.role == "f" and x.power for x in header)
    if dimensional or not _is_complete(roles):
        names = ", ".join(repr(column.text) for column in header)
        raise InputError(f"{place}: the columns {names} are not one momentum and one value. {_ASK}")
    return roles


def _momentum_unit(
    column: Column, power: int, unit: str | None, overruled: bool, name: str
) -> tuple[float, str]:
    """What turns the column into GeV^power, and the unit's name."""
    square = "²" * (power - 1)
    if unit is not None:
        if unit.lower() not in GEV:
            raise unknown("unit", unit, ("GeV", "MeV"))
        return GEV[unit.lower()] ** power, unit + square
    if column.size is None or not column.power:
        if column.unit:
            raise InputError(
                f"{name}: the unit of {column.text!r} is not known. Convert the momenta, or "
                "give --unit GeV or --unit MeV."
            )
        return 1.0, "GeV" + square
    if column.power not in (1, power) and not overruled:
        raise InputError(f"{name}: the name and the unit of {column.text!r} disagree. {_ASK}")
    spelt = re.search(r"[gmtk]ev|fm", column.text + column.unit, re.IGNORECASE)
    label = spelt[0] if spelt else column.unit
    return column.size ** (power / column.power), label + ("⁻¹" if label == "fm" else "") + square


def _check_cells(rows: Rows, at: dict[str, int], name: str) -> None:
    for role, i in at.items():
        if i in rows.faults:
            raise rows.faults[i]
        if len(bad := np.flatnonzero(rows.numbers[:, i] < 0)):
            raise InputError(
                f"{name}, line {rows.lines[bad[0]]}: {_MEANING[role]} is negative, "
                f"{rows.numbers[bad[0], i]:g}. Mend it, or put # before it."
            )


def _check_unit(data: Data, rows: Rows, name: str, assumed: bool) -> None:
    """No unit is stated, so GeV was taken."""
    said = any("MeV" in text for _, text, _ in rows.above)
    if np.median(data.p) > (10 if said else 50):
        raise InputError(
            f"{name}: half of its momenta lie above {np.median(data.p):g}, which does "
            f"not look like "
            "GeV. Give --unit MeV or --unit GeV."
            + f" The columns are in doubt too. {_ASK}"
            * assumed
        )


def _check_shape(data: Data, name: str) -> None:
    """A gluon propagator is near its largest at the lowest momentum, and falls like 1/p²."""
    p, D = data.p, data.D
    tail = (p >= 3) & (D > 0)
    wide = tail.any() and p[tail][-1] > 2 * p[tail][0]
    flat = wide and np.polyfit(np.log(p[tail]), np.log(D[tail]), 1)[0] > -0.7
    ends = max(1, len(p) // 20)
    low, high = np.median(D[:ends]), np.median(D[-ends:])
    if low < 0.5 * np.quantile(D, 0.9) or high > 1.2 * low or flat:
        raise InputError(
            f"{name}: read as p and D, its values do not fall as a propagator's do. They look like "
            f"a dressing function. {_ASK}"
        )
    if data.err is not None and np.median(data.err - 0.5 * D) > 0:
        raise InputError(f"{name}: its errors would be about as large as its values. {_ASK}")
