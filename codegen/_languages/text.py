"""Users' text as identifiers and as comments, so that it can neither break nor change the code."""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import TypeVar

from ..._files import legible

K = TypeVar("K")

WIDTH = 100  # of a line, in bytes
_LONGEST = 63  # Fortran's limit on a name, and as much as C promises to tell apart
_CUT = 56  # leaves room for a number


def identifiers(
    names: Mapping[K, str], reserved: Callable[[str], bool], fold: Callable[[str], str]
) -> dict[K, str]:
    """A different identifier for each name. `fold` gives what the language sees of one.

    Names that would coincide are all numbered, so that a program cannot set one for the other.
    """
    wishes = {key: _ascii(name) for key, name in names.items()}
    wishes = {key: x if len(x) < _LONGEST else x[:_CUT].rstrip("_") for key, x in wishes.items()}
    wishes = {key: x.rstrip("_") + "_" if reserved(x) else x for key, x in wishes.items()}
    taken = Counter(map(fold, wishes.values()))
    for key, wish in wishes.items():
        if taken[fold(wish)] > 1:
            numbered = (f"{wish[:_CUT].rstrip('_')}_{n}" for n in count(1))
            wishes[key] = next(x for x in numbered if not taken[fold(x)])
            taken[fold(wishes[key])] = 1
    return wishes


def _ascii(name: str) -> str:
    word = re.sub("_+", "_", "".join(map(_letter, unicodedata.normalize("NFKD", name))))
    return word if word[:1].isalpha() else "x" + word


def _letter(letter: str) -> str:
    """A Greek letter is spelled out, and an accent is dropped."""
    if letter.isascii():
        return letter if letter.isalnum() else "_"
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if greek:
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.capitalize()
    return "" if unicodedata.combining(letter) else f"u{ord(letter):04x}"


def comment_lines(paragraphs: Iterable[str], margin: int) -> list[str]:
    """Wrapped to leave `margin` columns, with an empty line between paragraphs.

    A paragraph that begins with a space is a formula or an item, and keeps its indent.
    """
    lines: list[str] = []
    listing = False
    for paragraph in paragraphs:
        indented = paragraph.startswith(" ")
        lines += [""] * (bool(lines) and not (indented and listing))
        lines += _wrapped(_inert(paragraph), WIDTH - margin, " " * 6 * indented)
        listing = indented
    return lines


def _inert(text: str) -> str:
    """With nothing that opens or closes a comment, joins lines, or is a trigraph or a control."""
    shown = (
        x if x.isalnum() or (" " <= x <= "~" and x != "\\") else f"<U+{ord(x):04X}>"
        for x in legible(text)
    )
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", "".join(shown))


def _wrapped(text: str, size: int, indent: str) -> list[str]:
    """A short formula in a sentence stays on one line."""
    tied = text if indent else re.sub(" ([-+=]) ", "\0\\1\0", text)
    tries = (
        textwrap.wrap(tied, width, subsequent_indent=indent, break_on_hyphens=False)
        for width in range(size, 0, -4)
    )
    lines = next(x for x in tries if all(len(line.encode()) <= size for line in x))
    return [x.replace("\0", " ") for x in lines]
