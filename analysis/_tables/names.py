"""What one name in a table's header says: the column's role, its unit, and whose error it is."""

import re
from dataclasses import dataclass

from ..._errors import unknown

_MOMENTUM = r"(?:\|?(?:hat|tilde)?[pqk]\|?(?:_?(?:e|hat|phys))?|mom|momentum|momenta)"
SQUARED = rf"(?:{_MOMENTUM}(?:\^?2|_?sqr?|_?squared?)|p\*p|q\*q|k\*k)"
_PROPAGATOR = r"(?:d(?:_?(?:t|gl|gluon|r))?|delta|δ|(?:gluon_?)?prop(?:agator)?|gluon|value|y)"
_DRESSING = r"(?:[zf](?:_?(?:a|gl|gluon))?|(?:gluon_?)?dress(?:ing)?(?:_?function)?)"
_VALUE = rf"(?:{_PROPAGATOR}|{_DRESSING})"
_ERROR = r"(?:err(?:ors?)?|sig(?:ma)?|σ|stat|std(?:_?dev)?|sd|unc(?:ert(?:\.|ainty)?)?|±|\+/?-)"
_SORT = r"(?:rel(?:ative)?_?)?(?:stat|std|jack|boot)?_?"
_ABSOLUTE = (
    rf"(?:(?:stat|std|jack|boot)?_?{_ERROR}(?:_[a-z]+|{_VALUE})?"
    rf"|{_VALUE}_?{_ERROR}|(?:d|delta|δ|e)_?{_VALUE})"
)
_ROLES = {
    "p": _MOMENTUM,
    "p2": SQUARED,
    "D": _PROPAGATOR,
    "f": rf"{_DRESSING}|{SQUARED}\*?{_PROPAGATOR}|{_PROPAGATOR}\*{SQUARED}",
    "err": rf"(?!.*_[pqkx]$)(?:rel(?:ative)?_?)?{_ABSOLUTE}",
}
ROLES = tuple(_ROLES)
MOMENTA = ("p", "p2")
VALUES = ("D", "f", "value")  # a propagator, a dressing function, and a function of neither kind

# Words that say what sort of error a column holds, and not whose.
_QUALIFIER = re.compile(
    rf"{_ERROR}|stat\w*|sys\w*|tot(?:al)?|abs\w*|rel\w*|jack\w*|jk|boot\w*|bs|mc|mean|bars?|est"
)
_OWNERS = (
    rf"{_SORT}{_ERROR}_(.+)",
    rf"{_SORT}{_ERROR}(.+)",
    rf"(?:rel(?:ative)?_?)?(.+?)_?{_ERROR}",
    r"(?:rel(?:ative)?_?)?(?:delta|d|δ|e)_?(.+)",
)

GEV = {"gev": 1.0, "mev": 1e-3, "tev": 1e3, "kev": 1e-6}
_HBAR_C = 0.1973269804  # GeV fm

_MARKUP = str.maketrans({"²": "^2", "⁻": "^-", "¹": "^1"} | dict.fromkeys('$\\{}"'))
_UNIT = re.compile(r"(1/)?\(?([gmtk]ev|fm)(?:/c(?:\^?2)?)?\)?(?:\^?\(?(-?\d)\)?)?")


@dataclass(frozen=True)
class Column:
    """`size` turns its numbers into GeV^`power`. Both are None if no known unit is stated.

    `name` is `text` without markup, argument and unit. An error with `relative` is that many
    times the value.
    """

    text: str = ""
    role: str | None = None
    unit: str = ""
    size: float | None = None
    power: int | None = None
    relative: float | None = None
    name: str = ""


def unit_in_GeV(unit: str) -> float:
    if str(unit).lower() not in GEV:
        raise unknown("unit", unit, ("GeV", "MeV"))
    return GEV[unit.lower()]


def parse_column(text: str) -> Column:
    """The role is that in a table of the gluon."""
    name, unit = _name_and_unit(text)
    role = role_of(name)
    column = Column(text, role, unit, name=name)
    if role == "err":
        column = as_error(column)
    known = _UNIT.fullmatch(column.unit.lower())
    if known is None:
        return column
    power = int(known[3] or 1) * (-1 if known[1] else 1)
    if known[2] == "fm":
        return Column(text, role, unit, _HBAR_C**-power, -power, name=name)
    return Column(text, role, unit, GEV[known[2]] ** power, power, name=name)


def _name_and_unit(text: str) -> tuple[str, str]:
    plain = text.translate(_MARKUP).replace("**", "^").replace("^-^", "^-")
    plain = re.sub(r"^\d+[:.)]|\s", "", re.sub(r"\s+in\s+(\S+)$", r"[\1]", plain))
    plain = re.sub(rf"(?i)\((?:{SQUARED}|{_MOMENTUM})\)", "", plain)  # D(p²)
    plain = re.sub(r"1/A(?![A-Za-z])|(?<![A-Za-z])A\^-1", "invA", plain)
    plain = re.sub(rf"(?i)({_ERROR})\(({_VALUE})\)", r"\1_\2", plain).replace("+/-", "±")
    plain = plain.replace("d(invA)", "dinvA")
    found = re.fullmatch(r"(?i)(.+?)(?:\[(.*)\]|\((.*)\)|/(.+)|_([gmtk]ev.*))?", plain)
    return (found[1], "".join(found.groups("")[1:])) if found else ("", "")


def role_of(name: str) -> str | None:
    return next((x for x, pattern in _ROLES.items() if re.fullmatch(pattern, name.lower())), None)


def as_error(column: Column) -> Column:
    """A column as an error, which is relative if it reads like `err [%]`, `rel_err` or `dD/D`."""
    name, unit = column.name.lower(), column.unit.lower()
    ratio = f"/{unit}" in column.text.lower() and unit in owners(name)
    if unit in ("%", "rel", "relative") or "rel" in name or ratio or re.fullmatch(_VALUE, unit):
        return Column(column.text, "err", relative=0.01 if unit == "%" else 1.0, name=column.name)
    return Column(column.text, "err", column.unit, column.size, column.power, name=column.name)


def owners(name: str) -> list[str]:
    """The functions that a name could be the error of: `err_chi`, `chi_err` and `dchi` give chi."""
    if re.fullmatch(rf"{_SORT}{_ERROR}", name.lower()):
        return []
    found = [x[1] for pattern in _OWNERS if (x := re.fullmatch(pattern, name, re.IGNORECASE))]
    return [] if found and _QUALIFIER.fullmatch(found[0].lower()) else found
