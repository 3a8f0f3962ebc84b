"""A text table cut into rows of numbers, with the lines above it kept for their column names."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ...runtime._numerics.grid import Array, Indices

# What spreadsheets put in a cell that has no value, in their most common languages.
_CELL_ERROR = re.compile(
    r"#[¡¿]?(?:(?:DIV|DEEL|DZIEL|ДЕЛ)/0!|N/[ADBV]\b|NV\b|Н/Д|(?:NAME|NOM|NOME|NOMBRE|NAAM|ИМЯ)\?"
    r"|(?:VALUE|REF|NUM|NULL|SPILL|CALC|ERROR|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|WERT|BEZUG|ZAHL"
    r"|ÜBERLAUF|VALEUR|NOMBRE|NUL|NULO|VALOR|VALORE|RIF|NÚM|WAARDE|VERW|GETAL|ЗНАЧ|ЧИСЛО|ССЫЛКА)!)"
    r"|#GETTING_DATA|\bErr:\d{3}\b|#+(?=[,;\t][-+.\d])|#{3,}(?=[,;]#{3})|(?<=#{3}[,;])#{3,}"
)
_NO_VALUE = re.compile(r"(?i)[-+]?(?:nan|inf(?:inity)?|n/?a|null|none|indeterminate|\*{3,})")
_COMMENT = re.compile(rf"{_CELL_ERROR.pattern}|(?P<mark>[#!]|(?<![(\[])%|//|\(\*)")
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?-)\s*")
_NUMBER = re.compile(
    r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))(?:`+[\d.]*)?(?:(?:[eEdD]|\*\^|\*10\^)([-+]?\d+))?"
)
_WITH_ERROR = re.compile(r"([-+]?\d+)[.,](\d+)\((\d+)\)")  # 1.234(5)
_LIST_START = re.compile(r"\s*(\w+\s*=\s*)?\{[\s{]*([-+.\d\"]|$)")
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f\u2009\ufeff\x1a", "--     ")


@dataclass(frozen=True)
class Text:
    """A line that is no row."""

    number: int
    text: str
    comment: bool


@dataclass(frozen=True)
class Rows:
    """`above` holds the lines before the first row, and `between` the comments after it.

    A cell that is no number is NaN, and `faults` has the error for the first such in each column.
    `attached` lists the columns that are the error of the number before, as in 1.23(4) or 1 ± 2.
    """

    numbers: Array
    lines: Indices
    above: list[Text]
    between: list[Text]
    faults: dict[int, InputError]
    attached: list[int]


def _fault(name: str, number: int, line: str, cause: str) -> InputError:
    shown = " ".join(line.split())[:80]
    return InputError(f"{name}, line {number}: {cause}: {shown!r}. Mend it, or put # before it.")


def _before_comment(line: str) -> str:
    """The # and ! of a spreadsheet's error value begin no comment."""
    return next((line[: x.start()] for x in _COMMENT.finditer(line) if x["mark"]), line)


def _cells(text: str) -> list[str]:
    text = _PLUS_MINUS.sub(";" if ";" in text else " ", text.strip(" |"))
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


def _records(text: str, name: str) -> Iterator[tuple[int, str, list[str] | None]]:
    """Each line with its cells; a comment has none. A Mathematica list gives one for each entry."""
    lines = text.translate(_TYPOGRAPHY).split("\n")
    for number, line in enumerate(lines, 1):
        body = _before_comment(line)
        if _LIST_START.match(body):
            yield from _list_entries(
                [_before_comment(x) for x in lines[number - 1 :]], number, name
            )
            return
        if body.strip(' \t,;|"-=:'):
            yield number, body, _cells(body)
        elif not body.strip(' \t"') and line.strip():
            yield number, line.strip().lstrip('#%!/(*" \t').removesuffix("*)"), None


def _list_entries(lines: list[str], number: int, name: str) -> Iterator[tuple[int, str, list[str]]]:
    text = re.sub(r"^\s*\w+\s*=", "", "\n".join(lines))
    if text.count("{") != text.count("}"):
        last = number + text.rstrip().count("\n")
        raise InputError(f"{name}, line {last}: the list's braces do not match. Is it cut short?")
    for piece in re.split(r"(\{[^{}]*\})", text):
        stray = re.search(r"[^\s{},;]+", piece)
        if stray and piece.startswith("{") and piece.endswith("}") and piece.count("{") == 1:
            yield number, piece[1:-1], [x.strip().strip('"') for x in piece[1:-1].split(",")]
        elif stray:
            place = number + piece.count("\n", 0, stray.start())
            raise _fault(name, place, stray[0], "this stands outside the list's entries")
        number += piece.count("\n")


def read_rows(text: str, name: str) -> Rows:
    """Every line after the first row must be a row like it, a comment, or empty."""
    rows: list[list[float]] = []
    lines: list[int] = []
    above: list[Text] = []
    between: list[Text] = []
    attached: list[int] = []
    marks: set[str] = set()
    faults: dict[int, InputError] = {}
    try:
        for number, line, cells in _records(text, name):
            values = [_values(cell) for cell in cells or []]
            if not cells or not (rows or _begins_the_rows(values)):
                (between if rows else above).append(Text(number, line, cells is None))
                continue
            row = [x for found in values for x in found or [math.nan]]
            for i in (i for i, x in enumerate(row) if math.isnan(x) and i not in faults):
                faults[i] = _fault(name, number, line, f"column {i + 1} is not a finite number")
            if rows and len(row) != len(rows[0]):
                cause = f"{len(row)} columns, but line {lines[0]} has {len(rows[0])}"
                raise faults.get(0) or _fault(name, number, line, cause)
            numeric = "".join(cell for cell, found in zip(cells, values, strict=True) if found)
            marks.update(mark for mark in ".," if mark in numeric)
            if len(marks) == 2:
                raise _fault(name, number, line, "the numbers have both decimal points and commas")
            if not rows:
                attached = _attached_errors(line, cells)
            rows.append(row)
            lines.append(number)
    except csv.Error as error:
        raise InputError(f"{name} is not a table of numbers: {error}.") from None
    if not rows or len(rows[0]) < 2:
        raise InputError(f"{name} has no rows of two or more numbers: a momentum and a value.")
    for title in above:
        if not title.comment and _is_a_damaged_row(_cells(title.text), len(rows[0])):
            raise _fault(name, title.number, title.text, "not all columns are finite numbers")
    return Rows(np.array(rows), np.array(lines), above, between, faults, attached)


def _attached_errors(line: str, cells: list[str]) -> list[int]:
    after_sign = {len(_cells(line[: x.start()])) for x in _PLUS_MINUS.finditer(line)}
    columns: list[bool] = []
    for i, cell in enumerate(cells):
        columns += [i in after_sign, True][: len(_values(cell) or [math.nan])]
    return [i for i, is_error in enumerate(columns) if is_error]


def _begins_the_rows(values: list[list[float] | None]) -> bool:
    numbers = sum(len(x) for x in values if x)
    return numbers >= max(2, len(values) / 2) and any(values[:2])


def _is_a_damaged_row(cells: list[str], width: int) -> bool:
    """A bad first row must not pass for a title, nor "Table 1" for a row."""
    if not cells:
        return False
    if any(map(_CELL_ERROR.fullmatch, cells)) or all(map(_NO_VALUE.fullmatch, cells)):
        return True
    decimal = [re.match(r"[-+]?\d*[.,]\d", cell) is not None for cell in cells]
    if len(cells) == width:
        return bool(_values(cells[0])) or any(decimal)
    return decimal[0] and len(cells) <= 4
