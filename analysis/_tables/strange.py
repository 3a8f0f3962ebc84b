"""Headers that are not understood, told apart from titles and remarks."""

import re
from collections.abc import Sequence

from .header import NEAREST, Header, is_prose, numbered_header, splits
from .names import MOMENTA, Column, parse_column
from .rows import Text

_TITLE = re.compile(
    r"(?i)\b(gluons?|ghosts?|quarks?|lattice|landau|feynman|gauge|(un)?quenched|yang|qcd|su\(?\d"
    r"|data\w*|tables?|fig(ure)?s?|results?|files?|runs?|tests?|examples?|samples?|export\w*|sheet\d*"
    r"|report|created|generated|written|digiti[sz]ed|measure\w+|renormali[sz]ed|bare|preliminary"
    r"|from|by|with|at|to|on|et|no|not|my|our|some|this|see|arxiv|doi|https?)\b"
)
_SETTING = re.compile(r"\w\s*[=:]\s*[-+]?\.?\d|(?<![^\s,;])[-+]?\.?\d[-\d.:/]*(?![^\s,;])")
_REMARK = re.compile(r"(?i)(?!col|syntax|format|field|head|name|label|legend)[a-z ]{4,}[:=]")
_COLUMN_WORD = re.compile(r"(?i)moment|impuls|virtual|energ|scale|squar|correl|fehler|erro|erreur")
_SYMBOL = re.compile(r"\w{1,2}|.*[\d_^²*/(\[].*")


def strange_header(above: Sequence[Text], width: int, surely: bool = False) -> Header | None:
    """The nearest line that lists columns, whatever it calls them.

    Its signs are symbols, and known names for a value or an error. Unless `surely` is set, the last
    line above the rows may do without them, if it has a name for each column and is no title.
    """
    lines = [x for x in above[-NEAREST:] if any(map(str.isalpha, x.text))]
    if not surely and (listed := numbered_header(lines, width)):
        return listed
    for line in reversed(lines):
        for names in sorted(splits(line.text), key=lambda names: len(names) != width):
            columns = [parse_column(name) for name in names]
            if _lists_columns(line, columns, width, last=line is lines[-1] and not surely):
                return Header(line.number, columns if len(columns) == width else [Column()] * width)
    return None


def _lists_columns(line: Text, columns: Sequence[Column], width: int, last: bool) -> bool:
    if not 2 <= len(columns) <= width + 3:
        return False
    first, fits = columns[0], len(columns) == width
    title, prose = _TITLE.search(first.text), is_prose(line.text)
    errors = any(x.role == "err" for x in columns[1:])
    values = [x for x in columns[1:] if x.role in ("D", "f")]
    if fits and values and (errors or not (title or prose)):
        return not _SETTING.search(first.text)
    if errors and not prose and any(_SYMBOL.fullmatch(x.text) for x in values):
        return True
    if prose or title or _SETTING.search(line.text):
        return False
    symbol = first.role in MOMENTA or _SYMBOL.fullmatch(first.text) is not None
    if (errors and values) or (symbol and (errors or values or first.size)):
        return True
    if _REMARK.match(line.text):  # such as "Author: A. Name"
        return False
    if all(_SYMBOL.fullmatch(x.text) and " " not in x.text for x in columns):
        return True
    plain = line.comment and not re.search(r"[,;|\t]|  ", line.text)
    wording = _COLUMN_WORD.search(line.text) or not (plain or _TITLE.search(line.text))
    return fits and last and bool(wording)
