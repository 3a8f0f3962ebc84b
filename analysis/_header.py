"""What the names and units in a table's header say about its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_MOMENTUM = r"(?:\|?[pqk]\|?(?:_?(?:e|hat|phys))?|mom|momentum|momenta)"
_SQUARE = r"(?:\^?2|_?sq|_?squared?)"
_PROPAGATOR = r"(?:d(?:_?(?:t|gl|gluon|r))?|delta|δ|(?:gluon_?)?prop(?:agator)?|gluon|value)"
_DRESSING = r"(?:[zf](?:_?(?:a|gl|gluon))?|(?:gluon_?)?dress(?:ing)?(?:_?function)?)"
_VALUE = rf"(?:{_PROPAGATOR}|{_DRESSING})"
_ERROR = r"(?:(?:stat_?|std_?)?err(?:ors?)?|sig(?:ma)?|σ|std(?:_?dev)?|sd|unc(?:ertainty)?|±|\+/?-)"
_ROLES = {
    "p": _MOMENTUM,
    "p2": _MOMENTUM + _SQUARE,
    "D": _PROPAGATOR,
    "f": rf"{_DRESSING}|{_MOMENTUM}{_SQUARE}\*?{_PROPAGATOR}|{_PROPAGATOR}\*{_MOMENTUM}{_SQUARE}",
    "err": rf"{_ERROR}(?:_?{_VALUE})?|{_VALUE}_?{_ERROR}|(?:d|delta|δ|e)_?{_VALUE}",
}
ROLES = tuple(_ROLES)

GEV = {"gev": 1.0, "mev": 1e-3, "tev": 1e3, "kev": 1e-6}
_HBAR_C = 0.1973269804  # GeV fm

_SUPERSCRIPTS = str.maketrans(
    {"²": "^2", "⁻": "^-", "¹": "^1", "$": "", "\\": "", "{": "", "}": "", '"': ""}
)
_UNIT = re.compile(r"(1/)?\(?([gmtk]ev|fm)(?:/c)?\)?(?:\^?\(?(-?\d)\)?)?")


@dataclass(frozen=True)
class Column:
    """`size` turns its numbers into GeV^`power`. Both are None if no known unit is stated."""

    text: str
    role: str | None
    unit: str = ""
    size: float | None = None
    power: int | None = None


def _column(text: str) -> Column:
    plain = text.translate(_SUPERSCRIPTS).lower().replace("**", "^").replace("^-^", "^-")
    plain = re.sub(r"^\d+[:.)]|\s", "", re.sub(r"\s+in\s+(\S+)$", r"[\1]", plain))
    plain = re.sub(rf"\({_MOMENTUM}{_SQUARE}?\)", "", plain)  # D(p²)
    plain = re.sub(rf"({_ERROR})\(({_VALUE})\)", r"\1_\2", plain)
    found = re.fullmatch(r"(.+?)(?:\[(.*)\]|\((.*)\)|/(.+)|_([gmtk]ev.*))?", plain)
    name, unit = (found[1], next(filter(None, found.groups()[1:]), "")) if found else ("", "")
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
    known = _UNIT.fullmatch(unit)
    if known is None:
        return Column(text, role, unit)
    power = int(known[3] or 1) * (-1 if known[1] else 1)
    if known[2] == "fm":
        return Column(text, role, unit, _HBAR_C**-power, -power)
    return Column(text, role, unit, GEV[known[2]] ** power, power)


def _splits(line: str) -> list[list[str]]:
    """The ways to cut a line into names. A unit stays with the name before it."""
    line = re.sub(r"^[A-Za-z ]{4,}[:=]", "", line).strip()
    ways = [
        re.split(x, line.strip(" ,;|\t"))
        for x in (";", "\t+", r",(?![^(\[]*[)\]])", r"\|", r"\s{2,}")
    ]
    glued = re.sub(r"\s+in\s+(?=\S*(?:eV|fm))|\s*/\s*", "/", line)
    glued = re.sub(r"\s+(?=[(\[])|(?<=\d:)\s+", "", glued)
    glued = re.sub(r"[(\[][^)\]]*[)\]]", lambda x: x[0].replace(" ", ""), glued)
    return [[x.strip() for x in way] for way in (*ways, glued.split())]


def speaks_of_other_columns(line: str) -> bool:
    """Whether a line that is no header still names p² or a dressing function."""
    words = re.split(r"[\s,;:]+", line[:1000])
    return "dressing" in line.lower() or any(_column(word).role == "p2" for word in words)


def find_header(
    above: Sequence[tuple[int, str, bool]], width: int
) -> tuple[int, list[Column]] | None:
    """The line nearest to the rows that names each column, with its line number."""
    for i in reversed(range(max(0, len(above) - 200), len(above))):
        number, line, _ = above[i]
        for names in _splits(line[:1000]):
            columns = [_column(name) for name in names]
            momentum = any(x.role in ("p", "p2") or x.power in (1, 2) for x in columns)
            fits = len(names) == width or [x.role for x in columns[width:]] == ["err"]
            if fits and momentum and any(x.role for x in columns):
                return number, _with_units(columns[:width], [x[1] for x in above[i + 1 : i + 2]])
    return None


def _with_units(columns: list[Column], below: list[str]) -> list[Column]:
    """Units may have a line of their own, under the names."""
    for line in below:
        for units in (*_splits(line[:1000]), line.split()):
            named = [
                _column(f"{x.text} [{unit.strip('()[]')}]")
                for x, unit in zip(columns, units, strict=False)
            ]
            if (
                len(units) == len(columns)
                and any(x.size for x in named)
                and not any(x.unit for x in columns)
            ):
                return named
    return columns
