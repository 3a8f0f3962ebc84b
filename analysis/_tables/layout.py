"""A table with the meaning of its columns settled, from its header or from the user's words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ..._files import PathLike, read_text
from ...runtime._numerics.grid import Array
from . import doubts
from .doubts import ASK, ASK_UNIT
from .header import Header, find_header
from .names import MOMENTA, VALUES, Column, unit_in_GeV
from .quantities import GLUON, Quantity
from .roles import SKIP, given_roles, header_roles
from .rows import Rows, read_rows
from .strange import strange_header

_MEANING = {"p": "p", "p2": "p²", "err": "the error", SKIP: "not used"}


@dataclass(frozen=True)
class Layout:
    """`header` and `roles` have an entry for each column, and `p` the rows' momenta in GeV.

    `named` tells whether a header was found. `momentum_unit` and `notes` are words for the user.
    """

    rows: Rows
    header: Sequence[Column]
    roles: Sequence[str]
    p: Array
    named: bool
    momentum_unit: str
    notes: str

    @property
    def value(self) -> int:
        return next(i for i, role in enumerate(self.roles) if role in VALUES)

    @property
    def error(self) -> int | None:
        """The column of errors, unless there is none or it is all zero."""
        i = self.roles.index("err") if "err" in self.roles else None
        return i if i is not None and self.rows.numbers[:, i].any() else None

    def reading(self, value: str) -> str:
        """How the file was read, given the words for its value."""
        words = [f"{i + 1}: {_MEANING.get(role, value)}" for i, role in enumerate(self.roles)]
        for i, role in enumerate(self.roles):
            if role in MOMENTA:
                words[i] += f" in {self.momentum_unit}"
            elif role == "err" and self.error is None:
                words[i] += ", all zero and not used"
            elif role == "err" and self.header[i].relative:
                words[i] += ", relative"
        return f"{len(self.p)} rows; columns {'; '.join(words)}{self.notes}"


def lay_out(
    path: PathLike, columns: str | Sequence[str] | None, unit: str | None, quantity: Quantity
) -> Layout:
    """Read a table, and refuse it if its words or its momenta contradict what was assumed."""
    name = str(path)
    rows = read_rows(read_text(path, "cp1252"), name)
    width = rows.numbers.shape[1]
    known = find_header(rows, quantity)
    below = [x for x in rows.above if known is None or x.number > known.last]
    strange = strange_header(below, width, surely=known is not None)
    found = strange or known or Header(0, [Column()] * width)
    header, line = found.columns, found.line
    if columns is not None:
        roles, source = given_roles(columns, width, name, quantity), "as given"
    elif strange:
        text = " ".join(next(x.text for x in rows.above if x.number == line).split())[:80]
        raise InputError(
            f"{name}, line {line} suggests names for the columns, but they are not understood: "
            f"{text!r}. {ASK}"
        )
    elif known:
        roles = header_roles(header, f"{name}, line {line}", quantity)
        source = f"from the header on line {line}"
    elif width <= 3 and 1 not in rows.attached:
        roles = ["p", "D" if quantity is GLUON else "value", "err"][:width]
        source = "assumed, as no header names them"
    else:
        raise InputError(f"{name} has {width} columns, and no header that names them. {ASK}")
    x = next(i for i, role in enumerate(roles) if role in MOMENTA)
    if columns is None and roles[x] == "p" and header[x].size is None:
        doubts.check_words(rows.above, name, has_header=bool(known), gluon=quantity is GLUON)
    if (known or columns is None) and not strange:
        doubts.check_one_table(header, rows.between, name, quantity)
    _check_cells(rows, roles, name)
    power = 2 if roles[x] == "p2" else 1
    size, spelt = _momentum_unit(header[x], power, unit, columns is not None, name)
    p = (rows.numbers[:, x] * size) ** (1 / power)
    if unit is None and header[x].size is None:
        doubts.check_unit(p, rows.above, name, columns is None and not known)
    titles = [str(x.number) for x in rows.above if not x.comment and x.number != line]
    notes = f" ({source})" + f"; taken as a title: line {', '.join(titles[:20])}" * bool(titles)
    return Layout(rows, header, roles, p, bool(known), spelt, notes)


def _momentum_unit(
    column: Column, power: int, unit: str | None, overruled: bool, name: str
) -> tuple[float, str]:
    """What turns the column into GeV^power, and the unit's name."""
    square = "²" * (power - 1)
    if unit is not None:
        return unit_in_GeV(unit) ** power, unit + square
    if column.size is None or not column.power or column.power < 0:
        if column.unit:
            raise InputError(f"{name}: the unit of {column.text!r} is not known. {ASK_UNIT}")
        return 1.0, f"GeV{square} (assumed)"
    if column.power not in (1, power) and not overruled:
        raise InputError(f"{name}: the name and the unit of {column.text!r} disagree. {ASK}")
    spelt = re.findall(r"(?i)[gmtk]ev", column.unit)
    return column.size ** (power / column.power), spelt[0] + square if spelt else column.unit


def _check_cells(rows: Rows, roles: Sequence[str], name: str) -> None:
    """Noise may make a value negative; that matters only inside the window of a fit."""
    for i, role in enumerate(roles):
        if role != SKIP and i in rows.faults:
            raise rows.faults[i]
        if role in ("p", "p2", "err") and len(bad := np.flatnonzero(rows.numbers[:, i] < 0)):
            raise InputError(
                f"{name}, line {rows.lines[bad[0]]}: {_MEANING[role]} is negative, "
                f"{rows.numbers[bad[0], i]:g}. Mend it, or put # before it."
            )
