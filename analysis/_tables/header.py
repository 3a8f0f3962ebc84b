"""The header among the lines above a table, cut into the names of its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .names import MOMENTA, Column, parse_column
from .quantities import GLUON, Quantity
from .rows import Rows, Text

_PROSE = re.compile(r"\b(vs|versus|against|of|for|and|the|is|are|as)\b", re.IGNORECASE)
NEAREST = 200  # lines above the rows that may hold the header

_ERROR_OF = re.compile(r"(?i)\b(err(?:or)?|uncertainty|sigma) (?:of|on) (?:the )?(?=\w)")
_NUMBERED = re.compile(r"(?i)\s*(?:col(?:umn)?\.?\s*)?[#$(\[]?(\d\d?)\s*[-:=.)\]]+\s*(\D.*)")
_SPELT_OUT = re.compile(
    r"(?i)^(?:(?:the|its|momentum|gluon|propagator|statistical|standard|jackknife),?\s+(?!in\b)(?=\w))+"
)


@dataclass(frozen=True)
class Header:
    """The columns that a `line` names. It may go on for `more` lines, as with a line of units."""

    line: int
    columns: list[Column]
    more: int = 0

    @property
    def last(self) -> int:
        return self.line + self.more


def _names_alone(line: str) -> str:
    """A line without what may stand around a list of names, such as "Columns:" or a remark."""
    line = _ERROR_OF.sub(r"\1_", re.sub(r"\s#\s.*", "", line[:1000]))
    if listed := re.fullmatch(r"(?i)\s*(?:the )?columns are:?(.*?)\.?", line):
        line = re.sub(r",? and ", ", ", listed[1])
    line = re.sub(r"^[A-Za-z ]{4,}[:=]", "", line).strip(" |")
    return re.sub(r"^\[('.*')\]$", lambda x: x[1].replace("'", ""), line)


def is_prose(line: str) -> bool:
    return _PROSE.search(_names_alone(line)) is not None


def splits(line: str) -> list[list[str]]:
    """The ways to cut a line into names. A unit stays with the name before it."""
    line = _names_alone(line)
    separators = (";", "\t", r",(?![^(\[]*[)\]])", r"\|", r"\s{2,}")
    ways = [re.split(x, line.rstrip(" ,;\t")) for x in separators]
    glued = re.sub(r"\s+in\s+(?=\S*(?:eV|fm))|\s*/\s*", "/", line)
    glued = re.sub(r"\s+(?=[(\[])|(?<=\d:)\s+", "", glued)
    glued = re.sub(r"[(\[][^)\]]*[)\]]", lambda x: x[0].replace(" ", ""), glued)
    return [[x.strip() for x in way] for way in (*ways, glued.split())]


def parse_header(line: str, width: int, quantity: Quantity) -> list[Column] | None:
    """The columns that a line names, if it is a header and no sentence."""
    if is_prose(line):
        return None
    for names in sorted(splits(line), key=lambda names: len(names) != width):
        columns = quantity.assign([parse_column(name) for name in names])
        roles = [column.role for column in columns]
        if "p" not in roles and "p2" not in roles:
            continue
        # "Gluon propagator, p in GeV" is a title: it lists no columns in that order.
        phrases = any(" " in re.sub(r"\s*[(\[].*", "", name) for name in names)
        any_name = quantity is not GLUON and not quantity.names  # which "small p" would pass for
        if roles[0] not in MOMENTA and (phrases or any_name or re.search(r"\sin\s", line)):
            continue
        shorter = 2 <= len(names) < width and all(roles)
        if len(names) == width or shorter or roles[width:] == ["err"]:
            return [*columns, *[Column()] * width][:width]
    return None


def numbered_header(above: Sequence[Text], width: int) -> Header | None:
    """Columns that have a line each, as in "column 1: p^2"."""
    found = {int(x[1]): (line, x[2]) for line in above if (x := _NUMBERED.fullmatch(line.text))}
    if not {1, 2} <= set(found) or max(found) > width:
        return None
    names = [found[i][1].strip() if i in found else "" for i in range(1, width + 1)]
    columns = [parse_column(_spelt_short(name)) for name in names]
    first, last = found[1][0], found[max(found)][0]
    remarks = not any(x.role or x.size for x in columns) and "col" not in first.text.lower()
    return None if remarks else Header(first.number, columns, last.number - first.number)


def _spelt_short(name: str) -> str:
    """Turn "momentum p in GeV" into "p in GeV", but leave "momentum squared"."""
    name = _ERROR_OF.sub(r"\1_", name)
    return name if parse_column(name).role else _SPELT_OUT.sub("", name)


def find_header(rows: Rows, quantity: Quantity) -> Header | None:
    """The header nearest to the rows. An error as in 1.23(4) needs no name of its own."""
    width = rows.numbers.shape[1]
    whole = _find(rows.above, width, quantity)
    if rows.attached and not (whole and all(x.text for x in whole.columns)):
        short = _find(rows.above, width - len(rows.attached), quantity)
        if short is None:
            return None
        for i in rows.attached:
            short.columns.insert(i, Column("±", "err", name="±"))
        return short
    return whole


def _find(above: Sequence[Text], width: int, quantity: Quantity) -> Header | None:
    above = above[-NEAREST:]
    listed = numbered_header(above, width)
    for i, line in reversed(list(enumerate(above))):
        if listed and line.number == listed.last and any(x.role in MOMENTA for x in listed.columns):
            return Header(listed.line, quantity.assign(listed.columns), listed.more)
        if columns := parse_header(line.text, width, quantity):
            if i + 1 < len(above) and (named := _with_units(columns, above[i + 1].text)):
                more = above[i + 1].number - line.number
                return Header(line.number, quantity.assign(named), more)
            return Header(line.number, columns)
    return None


def _with_units(columns: list[Column], below: str) -> list[Column] | None:
    """Units may have a line of their own, under the names."""
    for units in (*splits(below), below.split()):
        if len(units) == len(columns) and not any(x.unit for x in columns):
            pairs = zip(columns, units, strict=True)
            named = [parse_column(f"{x.text} [{unit.strip('()[]')}]") for x, unit in pairs]
            if any(x.size and x.role in MOMENTA for x in named):
                return named
    return None
