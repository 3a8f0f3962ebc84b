"""What the names and units in a table's header say about its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .rows import Text

_MOMENTUM = r"(?:\|?(?:hat|tilde)?[pqk]\|?(?:_?(?:e|hat|phys))?|mom|momentum|momenta)"
_SQUARED = rf"(?:{_MOMENTUM}(?:\^?2|_?sqr?|_?squared?)|p\*p|q\*q|k\*k)"
_PROPAGATOR = r"(?:d(?:_?(?:t|gl|gluon|r))?|delta|δ|(?:gluon_?)?prop(?:agator)?|gluon|value|y)"
_DRESSING = r"(?:[zf](?:_?(?:a|gl|gluon))?|(?:gluon_?)?dress(?:ing)?(?:_?function)?)"
_VALUE = rf"(?:{_PROPAGATOR}|{_DRESSING})"
_ERROR = r"(?:err(?:ors?)?|sig(?:ma)?|σ|stat|std(?:_?dev)?|sd|unc(?:ert(?:\.|ainty)?)?|±|\+/?-)"
_ABSOLUTE = (
    rf"(?:(?:stat|std|jack|boot)?_?{_ERROR}(?:_[a-z]+|{_VALUE})?"
    rf"|{_VALUE}_?{_ERROR}|(?:d|delta|δ|e)_?{_VALUE})"
)
_ROLES = {
    "p": _MOMENTUM,
    "p2": _SQUARED,
    "D": _PROPAGATOR,
    "f": rf"{_DRESSING}|{_SQUARED}\*?{_PROPAGATOR}|{_PROPAGATOR}\*{_SQUARED}",
    "err": rf"(?!.*_[pqkx]$)(?:rel(?:ative)?_?)?{_ABSOLUTE}",
}
ROLES = tuple(_ROLES)

GEV = {"gev": 1.0, "mev": 1e-3, "tev": 1e3, "kev": 1e-6}
_HBAR_C = 0.1973269804  # GeV fm

_MARKUP = str.maketrans({"²": "^2", "⁻": "^-", "¹": "^1"} | dict.fromkeys('$\\{}"'))
_UNIT = re.compile(r"(1/)?\(?([gmtk]ev|fm)(?:/c)?\)?(?:\^?\(?(-?\d)\)?)?")
_PROSE = re.compile(r"\b(vs|versus|against|of|for|and|the|is|are|as)\b", re.IGNORECASE)
_NEAREST = 200  # lines above the rows that may hold the header


@dataclass(frozen=True)
class Column:
    """`size` turns its numbers into GeV^`power`. Both are None if no known unit is stated.

    An error with `relative` is that many times the value.
    """

    text: str = ""
    role: str | None = None
    unit: str = ""
    size: float | None = None
    power: int | None = None
    relative: float | None = None


def parse_column(text: str) -> Column:
    plain = text.translate(_MARKUP).replace("**", "^").replace("^-^", "^-")
    plain = re.sub(r"^\d+[:.)]|\s", "", re.sub(r"\s+in\s+(\S+)$", r"[\1]", plain))
    plain = re.sub(rf"(?i)\((?:{_SQUARED}|{_MOMENTUM})\)", "", plain)  # D(p²)
    plain = re.sub(rf"(?i)({_ERROR})\(({_VALUE})\)", r"\1_\2", plain).replace("+/-", "±")
    found = re.fullmatch(r"(?i)(.+?)(?:\[(.*)\]|\((.*)\)|/(.+)|_([gmtk]ev.*))?", plain)
    name, unit = (found[1].lower(), "".join(found.groups("")[1:])) if found else ("", "")
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
    if role == "err" and (unit == "%" or "rel" in name or re.fullmatch(_VALUE, unit.lower())):
        return Column(text, role, relative=0.01 if unit == "%" else 1.0)
    known = _UNIT.fullmatch(unit.lower())
    if known is None:
        return Column(text, role, unit)
    power = int(known[3] or 1) * (-1 if known[1] else 1)
    if known[2] == "fm":
        return Column(text, role, unit, _HBAR_C**-power, -power)
    return Column(text, role, unit, GEV[known[2]] ** power, power)


def _splits(line: str) -> list[list[str]]:
    """The ways to cut a line into names. A unit stays with the name before it."""
    line = re.sub(r"^[A-Za-z ]{4,}[:=]", "", line[:1000]).strip(" |")
    separators = (";", "\t", r",(?![^(\[]*[)\]])", r"\|", r"\s{2,}")
    ways = [re.split(x, line.rstrip(" ,;\t")) for x in separators]
    glued = re.sub(r"\s+in\s+(?=\S*(?:eV|fm))|\s*/\s*", "/", line)
    glued = re.sub(r"\s+(?=[(\[])|(?<=\d:)\s+", "", glued)
    glued = re.sub(r"[(\[][^)\]]*[)\]]", lambda x: x[0].replace(" ", ""), glued)
    return [[x.strip() for x in way] for way in (*ways, glued.split())]


def parse_header(line: str, width: int) -> list[Column] | None:
    """The columns that a line names, if it is a header and no sentence."""
    if _PROSE.search(re.sub(r"^[A-Za-z ]{4,}[:=]", "", line)):
        return None
    for names in sorted(_splits(line), key=lambda names: len(names) != width):
        columns = [parse_column(name) for name in names]
        roles = [column.role for column in columns]
        if "p" not in roles and "p2" not in roles:
            continue
        # "Gluon propagator, p in GeV" is a title: it lists no columns in that order.
        phrases = any(" " in re.sub(r"\s*[(\[].*", "", name) for name in names)
        if roles[0] not in ("p", "p2") and (phrases or re.search(r"\sin\s", line)):
            continue
        shorter = 2 <= len(names) < width and all(roles)
        if len(names) == width or shorter or roles[width:] == ["err"]:
            return [*columns, *[Column()] * width][:width]
    return None


def find_header(above: Sequence[Text], width: int) -> tuple[int, list[Column]] | None:
    """The header nearest to the rows, with its line number."""
    for i in reversed(range(max(0, len(above) - _NEAREST), len(above))):
        if columns := parse_header(above[i].text, width):
            below = above[i + 1].text if i + 1 < len(above) else ""
            return above[i].number, _with_units(columns, below)
    return None


def _with_units(columns: list[Column], below: str) -> list[Column]:
    """Units may have a line of their own, under the names."""
    for units in (*_splits(below), below.split()):
        if len(units) == len(columns) and not any(x.unit for x in columns):
            pairs = zip(columns, units, strict=True)
            named = [parse_column(f"{x.text} [{unit.strip('()[]')}]") for x, unit in pairs]
            if any(x.size and x.role in ("p", "p2") for x in named):
                return named
    return columns
