"""The names by which headers call each quantity that a table may be read for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .names import MOMENTA, SQUARED, Column, as_error, owners, parse_column, role_of

_NAMELESS = "value|y"
_DRESSING = r"dress(?:ing)?(?:_?function)?"
_GHOST = r"(?:gh|ghost|c)"


@dataclass(frozen=True)
class Quantity:
    """`names` pairs each role with a pattern of the names that have it. Any name will do if empty.

    `preferred` is the role to take where a table has both a propagator and a dressing function.
    """

    label: str
    names: tuple[tuple[str, str], ...] = ()
    preferred: str = "value"

    def role(self, name: str) -> str | None:
        """Which of D, f and value a column of this name holds, if it holds this quantity."""
        if self is GLUON or not self.names:
            role = role_of(name)
            if self is GLUON:
                return role if role in ("D", "f") else None
            told = role in ("D", "f") and not re.fullmatch(_NAMELESS, name.lower())
            return role if told else "value" if name else None
        return next((x for x, pattern in self.names if re.fullmatch(pattern, name, re.I)), None)

    def assign(self, columns: Sequence[Column]) -> list[Column]:
        """The columns with the roles that they have in a table of this quantity."""
        return list(columns) if self is GLUON else [self._assigned(x, columns) for x in columns]

    def _assigned(self, column: Column, columns: Sequence[Column]) -> Column:
        if column.role in MOMENTA:
            return column
        names = {x.name.lower() for x in columns if x is not column}
        role = self.role(column.name)
        if not (role and self.names):
            whose = owners(column.name)
            if column.role == "err" or any(x.lower() in names for x in whose):
                return column if column.role == "err" else as_error(column)
            if self.names and any(map(self.role, whose)):
                return as_error(column)
        return replace(column, role="D" if self is GHOST and role and column.power == -2 else role)


GLUON = Quantity("D", preferred="D")
GHOST = Quantity(
    "the ghost's function",
    (
        ("f", rf"g|j|(?-i:F)|chi|χ|[zgjf]_?{_GHOST}|(?:ghost_?)?{_DRESSING}|{SQUARED}\*?(?:g|d_g)"),
        ("D", rf"d_g|d_?{_GHOST}|(?:ghost_?)?prop(?:agator)?"),
        ("value", rf"ghost|{_NAMELESS}"),
    ),
    preferred="f",
)
_KNOWN = {
    "gluon": GLUON,
    "ghost": GHOST,
    "M": Quantity(
        "M", (("value", rf"(?-i:M)(?:_?q)?|(?:quark_?)?mass(?:_?function)?|{_NAMELESS}"),)
    ),
    "1/A": Quantity(
        "1/A",
        (("f", rf"inv_?a|a_?inv|z(?:_?(?:q|f|psi|ψ|quark))?|{_DRESSING}"), ("value", _NAMELESS)),
        preferred="f",
    ),
}


def quantity_named(name: str | None) -> Quantity:
    """A known quantity, the column of that name, or with None whatever function the table has."""
    if name is None:
        return Quantity("the value")
    if name in _KNOWN:
        return _KNOWN[name]
    column = parse_column(name)
    role = column.role if column.role in ("D", "f") else "value"
    return Quantity(name, ((role, re.escape(column.name)),), role)
