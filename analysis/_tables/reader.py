"""Tables of a propagator, read as physicists keep them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._errors import InputError, unknown
from ..._files import PathLike, read_text
from . import doubts
from .data import Data
from .doubts import ASK, ASK_UNIT
from .header import GEV, ROLES, Column, find_header
from .rows import Rows, read_rows

SKIP = "skip"
_MEANING = {"p": "p", "p2": "p²", "D": "D", "f": "the dressing function p² D", "err": "the error"}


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
    line, header = find_header(rows.above, width) or (0, [Column()] * width)
    if columns is not None:
        roles, source = _given_roles(columns, width, name), "as given"
    elif line:
        roles = _header_roles(header, f"{name}, line {line}")
        source = f"from the header on line {line}"
    elif width <= 3:
        roles, source = ["p", "D", "err"][:width], "assumed, as no header names them"
    else:
        raise InputError(f"{name} has {width} columns, and no header that names them. {ASK}")
    momentum = header[roles.index("p2" if "p2" in roles else "p")]
    if columns is None and "p" in roles and momentum.size is None:
        doubts.check_words(rows.above, name, has_header=bool(line))
    if line or columns is None:
        doubts.check_one_table(header, rows.between, name)
    _check_cells(rows, roles, name)
    scale = _momentum_unit(momentum, 1 + ("p2" in roles), unit, columns is not None, name)
    titles = [str(x.number) for x in rows.above if not x.comment and x.number != line]
    notes = f" ({source})" + f"; taken as a title: line {', '.join(titles[:20])}" * bool(titles)
    data = _convert(rows, header, roles, scale, Path(path).name, notes)
    if unit is None and momentum.size is None:
        doubts.check_unit(data, rows.above, name, columns is None and not line)
    if columns is None and "D" in roles:
        doubts.check_shape(data, name, has_header=bool(line))
    return data


def _convert(
    rows: Rows,
    header: Sequence[Column],
    roles: Sequence[str],
    scale: tuple[float, str],
    name: str,
    notes: str,
) -> Data:
    """The columns in GeV, sorted by momentum, with the words that say how they were read."""
    x, y = (
        next(i for i, role in enumerate(roles) if role in kind)
        for kind in (("p", "p2"), ("D", "f"))
    )
    words = [f"{i + 1}: {_MEANING.get(role, 'not used')}" for i, role in enumerate(roles)]
    p = (rows.numbers[:, x] * scale[0]) ** (0.5 if roles[x] == "p2" else 1)
    words[x] += f" in {scale[1]}"
    factor = np.ones_like(p)
    if roles[y] == "f":  # a dressing function at p = 0 says nothing of D
        factor = np.divide(1, p**2, out=np.full_like(p, np.nan), where=p > 0)
    elif header[y].power == -2:
        factor *= header[y].size or 1.0
        words[y] += f" in {header[y].unit}"
    else:
        words[y] += " taken as in GeV⁻²" + f", so that Z holds its unit {header[y].unit}" * bool(
            header[y].unit
        )
    D, err = rows.numbers[:, y] * factor, None
    if "err" in roles:
        i = roles.index("err")
        if not rows.numbers[:, i].any():
            words[i] += ", all zero and not used"
        elif relative := header[i].relative:
            err = rows.numbers[:, i] * relative * np.abs(D)
            words[i] += ", relative"
        else:
            err = rows.numbers[:, i] * ((header[i].power == -2 and header[i].size) or factor)
    order = np.argsort(p, kind="stable")
    reading = f"{len(p)} rows; columns {'; '.join(words)}{notes}"
    return Data(
        p[order], D[order], None if err is None else err[order], name, reading, rows.lines[order]
    )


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
    """p is preferred to p², and D to the dressing function. An error follows its own value."""
    roles = [column.role or SKIP for column in header]
    if len(header) == 3 and not header[2].text and "err" not in roles:
        roles[2] = "err"
    if "p" in roles:
        roles = [SKIP if role == "p2" else role for role in roles]
    if "D" in roles and "f" in roles:
        own = roles.index("D") + 1
        if roles[own : own + 1] == ["err"] or "err" not in roles:
            roles = [
                SKIP if x in ("f", "err") and (x, i) != ("err", own) else x
                for i, x in enumerate(roles)
            ]
    dimensional = any(x.role == "f" and x.power for x in header)
    if dimensional or not _is_complete(roles):
        names = ", ".join(repr(column.text) for column in header)
        raise InputError(f"{place}: the columns {names} are not one momentum and one value. {ASK}")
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
