"""A text table cut into rows of numbers, with the lines above it kept for their column names."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from ..runtime._grid import Array, Indices

_COMMENT = re.compile(r"[#%!]|//|\(\*")
_NUMBER = re.compile(
    r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))(?:`+[\d.]*)?(?:(?:[eEdD]|\*\^|\*10\^)([-+]?\d+))?"
)
_WITH_ERROR = re.compile(r"([-+]?\d+)[.,](\d+)\((\d+)\)")  # 1.234(5)
_LIST_START = re.compile(r"\s*(\w+\s*=\s*)?\{[\s{]*([-+.\d\"]|$)")
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f\u2009\ufeff\x1a", "--     ")


@dataclass(frozen=True)
class Rows:
    """`above` holds the text before the first row: its line number, and whether it is a comment."""

    numbers: Array
    lines: Indices
    above: list[tuple[int, str, bool]]


def _cells(text: str) -> list[str]:
    text = re.sub(r"\s*(±|\+/?-)\s*", ";" if ";" in text else " ", text.strip(" |"))
    delimiter = next((x for x in ";|\t" if x in text), None)
    if delimiter is None:
        words = text.split()
        spaced = len(words) > 1 and all(
            _NUMBER.fullmatch(x.strip("\"'")) and x[-1] != "," for x in words
        )
        delimiter = "," if "," in text and not spaced else None
    if delimiter is None:
        cells = text.split()
    else:
        cut = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        cells = [x.strip().rstrip(",") for x in cut]
        if delimiter == "\t":  # tabs may pad as well as part
            cells = " ".join(cells).split()
    while cells and not cells[-1]:
        cells.pop()
    return [x.strip("\"'") for x in cells]


def _values(cell: str) -> list[float] | None:
    if found := _NUMBER.fullmatch(cell):
        value = float(f"{found[1].replace(',', '.')}e{found[2] or 0}")
        return [value] if math.isfinite(value) else None
    if found := _WITH_ERROR.fullmatch(cell):
        return [float(f"{found[1]}.{found[2]}"), int(found[3]) / 10 ** len(found[2])]
    return None


def _records(text: str) -> Iterator[tuple[int, str, list[str] | None]]:
    """Each line with its cells; a comment has none. A Mathematica list gives one for each entry."""
    lines = text.translate(_TYPOGRAPHY).split("\n")
    for number, line in enumerate(lines, 1):
        body = _COMMENT.split(line, maxsplit=1)[0]
        if _LIST_START.match(body):
            yield from _list_entries([_COMMENT.split(x)[0] for x in lines[number - 1 :]], number)
            return
        if body.strip(' \t,;|"-=:'):
            yield number, body, _cells(body)
        elif not body.strip(' \t"') and line.strip():
            yield number, line.strip().lstrip('#%!/(*" \t').removesuffix("*)"), None


def _list_entries(lines: list[str], number: int) -> Iterator[tuple[int, str, list[str]]]:
    text = re.sub(r"^\s*\w+\s*=", "", "\n".join(lines))
    if text.count("{") != text.count("}"):
        yield number + text.rstrip().count("\n"), "the list's braces do not match", ["", "0"]
    for piece in re.split(r"(\{[^{}]*\})", text):
        stray = re.search(r"[^\s{},;]+", piece)
        if stray and piece.startswith("{") and piece.endswith("}") and piece.count("{") == 1:
            yield number, piece[1:-1], [x.strip().strip('"') for x in piece[1:-1].split(",")]
        elif stray:
            yield number + piece.count("\n", 0, stray.start()), stray[0], ["", "0"]
        number += piece.count("\n")


def read_rows(text: str, name: str) -> Rows:
    """Every line after the first row must be a row like it, a comment, or empty."""
    rows: list[list[float]] = []
    lines: list[int] = []
    above: list[tuple[int, str, bool]] = []
    marks: dict[str, int] = {}

    def fault(number: int, line: str, cause: str) -> InputError:
        shown = " ".join(line.split())[:80]
        return InputError(
            f"{name}, line {number}: {cause}: {shown!r}. Mend it, or put # before it."
        )

    try:
        for number, line, cells in _records(text):
            values = [_values(cell) for cell in cells or []]
            if not values or None in values:
                if values and (rows or _looks_like_a_row(cells or [], values)):
                    raise fault(
                        number, line, f"column {values.index(None) + 1} is not a finite number"
                    )
                if not rows:
                    above.append((number, line, cells is None))
                continue
            row = [x for found in values for x in found or []]
            if rows and len(row) != len(rows[0]):
                raise fault(
                    number, line, f"{len(row)} columns, but line {lines[0]} has {len(rows[0])}"
                )
            for mark in ".,":
                if mark not in marks and any(mark in cell for cell in cells or []):
                    marks[mark] = number
            if len(marks) == 2:
                raise fault(number, line, "the numbers have both decimal points and commas")
            rows.append(row)
            lines.append(number)
    except csv.Error as error:
        raise InputError(f"{name} is not a table of numbers: {error}.") from None
    if not rows or len(rows[0]) < 2:
        raise InputError(f"{name} has no rows of two or more numbers: a momentum and a value.")
    return Rows(np.array(rows), np.array(lines), above)


def _looks_like_a_row(cells: list[str], values: list[list[float] | None]) -> bool:
    """A damaged first row must not pass for a title."""
    numeric = sum(x is not None for x in values)
    typo = len(cells) <= 4 and re.match(r"[-+]?\d*[.,]\d", cells[0]) is not None
    return typo or 2 * numeric >= len(cells)
