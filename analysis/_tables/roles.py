"""Which column is the momentum, which the value, and which the value's own error."""

import re
from collections.abc import Sequence

from ..._errors import InputError, unknown
from .doubts import ASK
from .names import MOMENTA, ROLES, VALUES, Column, owners, parse_column, role_of
from .quantities import GHOST, GLUON, Quantity

SKIP = "skip"


def given_roles(
    columns: str | Sequence[str], width: int, name: str, quantity: Quantity
) -> list[str]:
    """The user's words. Any quantity but the gluon may also go by `value`, or by its own name."""
    words = [x.strip() for x in (columns.split(",") if isinstance(columns, str) else columns)]
    known = (*ROLES, SKIP) if quantity is GLUON else (*ROLES, "value", SKIP)
    roles = []
    for word in words:
        role = SKIP if word in ("_", "") else word if word in known else None
        if role is None and quantity.names:
            role = quantity.role(parse_column(word).name)
        if role is None:
            raise unknown("column", word, known)
        roles.append(role)
    if len(roles) > width:
        raise InputError(f"{len(roles)} columns are named, but {name} has {width}.")
    if not _is_complete(roles):
        values = "D and f" if quantity is GLUON else "value, D and f"
        raise InputError(f"The columns need one of p and p2, one of {values}, and at most one err.")
    return roles + [SKIP] * (width - len(roles))


def _is_complete(roles: Sequence[str]) -> bool:
    momenta, values = (sum(role in kind for role in roles) for kind in (MOMENTA, VALUES))
    return momenta == values == 1 and roles.count("err") <= 1


def header_roles(header: Sequence[Column], place: str, quantity: Quantity) -> list[str]:
    """p is preferred to p², and the gluon's D to its dressing function."""
    roles = [column.role or SKIP for column in header]
    if "p" in roles:
        roles = [SKIP if role == "p2" else role for role in roles]
    if quantity.preferred in roles and (quantity is GLUON or quantity.names):
        roles = [SKIP if x in VALUES and x != quantity.preferred else x for x in roles]
    values = [i for i, role in enumerate(roles) if role in VALUES]
    if len(values) == 1:
        roles = _with_own_error(roles, header, values[0], place, quantity)
    dimensional = any(x.role == "f" and x.power for x in header)
    if dimensional or not _is_complete(roles):
        names = ", ".join(repr(column.text) for column in header)
        value = "one value" if quantity is GLUON else quantity.label
        raise InputError(f"{place}: the columns {names} are not one momentum and {value}. {ASK}")
    return roles


def _with_own_error(
    roles: Sequence[str], header: Sequence[Column], value: int, place: str, quantity: Quantity
) -> list[str]:
    """Errors of other columns are left out. One that may be either's is asked about."""
    if len(header) == 3 and not header[2].text and "err" not in roles:
        return [*roles[:2], "err"]
    own = {i: _is_own(header, i, value, quantity) for i, x in enumerate(roles) if x == "err"}
    unclear = [i for i, verdict in own.items() if verdict is None]
    if unclear and not any(own.values()):
        raise InputError(
            f"{place}: it is not clear whether {header[unclear[0]].text!r} is the error of "
            f"{header[value].text!r}. {ASK}"
        )
    return [SKIP if i in own and not own[i] else role for i, role in enumerate(roles)]


def _is_own(header: Sequence[Column], error: int, value: int, quantity: Quantity) -> bool | None:
    """Whether an error is the value's: by the function that it names, or else by its place."""
    names = [x.name.lower() for x in header]
    column, mine = header[error], header[value]
    whose = owners(column.name)
    if column.unit.lower() in filter(None, names) or _is_a_ghost(column.unit):  # err(chi)
        whose = [column.unit]
    if not whose:
        before = [i for i in range(error) if header[i].role not in ("err", *MOMENTA)]
        if column.name == "±" and error:  # it hangs on the number before it
            return error - 1 == value
        return True if not before or before[-1] == value else None
    for owner in whose:
        if owner.lower() in names:
            return owner.lower() == names[value]
    for owner in whose:
        if names[value].endswith(f"_{owner.lower()}") or re.fullmatch("(?i)value|y", owner):
            return True
        if (quantity is GLUON or quantity.names) and (role := quantity.role(owner)):
            # D and p² D have the same relative error.
            return role == mine.role or bool(column.relative) or owner.lower() == "gluon"
        if role_of(owner) in (*MOMENTA, "D", "f") or _is_a_ghost(owner):
            return False
    return None


def _is_a_ghost(name: str) -> bool:
    return GHOST.role(name) is not None and role_of(name) is None
