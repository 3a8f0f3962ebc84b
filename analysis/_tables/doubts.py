"""Signs that a table does not hold what was assumed of it. Each asks the user, and none guesses."""

import re
from collections.abc import Sequence

import numpy as np

from ..._errors import InputError
from ...runtime._numerics.grid import Array
from .header import parse_header
from .names import Column, parse_column
from .quantities import GLUON, Quantity
from .rows import Text

ASK = "Say what they hold with --columns, such as --columns p,D,err or --columns p2,f."
ASK_UNIT = "Convert the momenta if need be, and give --unit GeV or --unit MeV."

_SQUARE = r"(squared|(?<![/\w])[gm]ev(\^2|\*\*2|²|\^\{2\}))"
_SQUARED_MOMENTA = rf"\b(moment\w+|[pqk])\s+(is |are )?(in )?{_SQUARE}"
_LIKE_A_SQUARE = re.compile(r"(?i)[pqk]_?(hat|lat)?(\^?2|²|sq)_?[a-z]*")
_OTHER_UNIT = re.compile(
    r"(?i)lattice units|\ba\*?[pq]\b|\b[pq]\*a\b|1/fm|fm(\^|\*\*)[({]?-1|fm⁻¹|\b(in|of) 1/a\b"
)


def check_words(above: Sequence[Text], name: str, has_header: bool, gluon: bool) -> None:
    """The first column is about to be read as p, with no unit to confirm it."""
    for line in reversed(above):
        text = line.text[:1000]
        words = re.split(r"[\s,;:]+", text.strip())
        # D is named second, after something that is not p, as in "log(p) D".
        other = len(words) in (2, 3) and re.fullmatch(r"D(\(.*\))?", words[1]) and words[0] != "x"
        squares = any(
            parse_column(word).role == "p2" or _LIKE_A_SQUARE.fullmatch(word) for word in words
        )
        loose = other or squares or re.search(f"(?i){'dressing|' * gluon}{_SQUARE}", text)
        if re.search(f"(?i){_SQUARED_MOMENTA}", text) or (loose and not has_header):
            assumed = "p and D" if gluon else "p and the value"
            raise InputError(
                f"{name}, line {line.number} suggests that the columns are not {assumed}. {ASK}"
            )


def check_unit(p: Array, above: Sequence[Text], name: str, columns_assumed: bool) -> None:
    """No unit is stated for the momenta, so GeV was taken."""
    for line in above:
        if _OTHER_UNIT.search(line.text):
            raise InputError(
                f"{name}, line {line.number} suggests momenta that are not in GeV. {ASK_UNIT}"
            )
    middle = np.median(p)
    if middle > (10 if any("mev" in line.text.lower() for line in above) else 50):
        also = f" The columns are in doubt too. {ASK}" if columns_assumed else ""
        raise InputError(
            f"{name}: half of its momenta lie above {middle:g}, which does not look like GeV. "
            f"{ASK_UNIT}{also}"
        )


def check_one_table(
    header: Sequence[Column], between: Sequence[Text], name: str, quantity: Quantity
) -> None:
    """A comment among the rows that names other columns begins another table."""

    def meaning(columns: Sequence[Column]) -> list[object]:
        return [(x.role, x.size or 1.0) for x in columns[:2]]

    assumed = [("p", 1.0), ("D" if quantity is GLUON else "value", 1.0)]
    own = meaning(header) if any(x.role for x in header) else assumed
    for line in {x.text: x for x in reversed(between)}.values():
        other = parse_header(line.text, len(header), quantity)
        if other and all(x.role for x in other[:2]) and meaning(other) != own:
            raise InputError(
                f"{name}, line {line.number} begins a table with other columns. Keep one "
                f"table in a file."
            )


def check_gluon_shape(p: Array, D: Array, err: Array | None, name: str, has_header: bool) -> None:
    """A gluon propagator is near its largest at the lowest momentum, and falls like 1/p²."""
    tail = (p >= 3) & (D > 0)
    wide = not has_header and tail.any() and p[tail][-1] > 2 * p[tail][0]
    flat = wide and np.polyfit(np.log(p[tail]), np.log(D[tail]), 1)[0] > -0.5
    ends = max(1, len(p) // 20)
    low, high = np.median(D[:ends]), np.median(D[-ends:])
    if low < 0.5 * np.quantile(D, 0.9) or high > 1.2 * low or flat:
        raise InputError(
            f"{name}: read as p and D, its values do not fall as a propagator's do. They look like "
            f"a dressing function. {ASK}"
        )
    if err is not None and np.median(err - 0.5 * D) > 0:
        raise InputError(f"{name}: its errors would be about as large as its values. {ASK}")


def check_ghost_shape(p: Array, values: Array, name: str) -> None:
    """Some call the dressing function G, and some the propagator, which falls faster than 1/p²."""
    used = (p > 0) & (values > 0)
    x, y = np.log(p[used]), np.log(values[used])
    if len(x) > 1 and np.ptp(x) > 0.1 and np.polyfit(x, y, 1)[0] < -1.7:
        raise InputError(
            f"{name}: its values fall like the ghost's propagator, and not like its dressing "
            "function. Say which they are with --columns, such as --columns p,D or --columns p,f."
        )
