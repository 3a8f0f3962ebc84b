"""The audit as blocks that every format can show."""

from dataclasses import dataclass

from sympy import Expr

from ..._sketch import Sketch
from .formulas import Math, math, symbol, word

MOST_COLUMNS = 7  # in a table
LONGEST = 700  # operations in the formulas of one step; more would be a dump
ELSEWHERE = "In Python, feynkern.graphs.derive gives it in full."


@dataclass(frozen=True)
class Name:
    """Text that is not ours, such as the name of a file. It is shown as it is."""

    text: str


@dataclass(frozen=True)
class Prose(Name):
    """The same, in the type of the text around it."""


Span = str | Math | Name
Spans = tuple[Span, ...]


def spans(*parts: Span | Expr) -> Spans:
    """Our own strings hold mathematics between dollar signs."""
    result: list[Span] = []
    for part in parts:
        if isinstance(part, str):
            result += [math(x) if i % 2 else x for i, x in enumerate(part.split("$")) if x]
        else:
            result.append(part if isinstance(part, Name) else math(part))
    return tuple(result)


@dataclass(frozen=True)
class Heading:
    content: Spans
    anchor: str


@dataclass(frozen=True)
class Paragraph:
    lead: str
    content: Spans


@dataclass(frozen=True)
class Equation:
    formula: Math


@dataclass(frozen=True)
class Table:
    header: tuple[Spans, ...]
    rows: tuple[tuple[Spans, ...], ...]


@dataclass(frozen=True)
class Code:
    lines: tuple[str, ...]


Block = Heading | Paragraph | Equation | Table | Code | Sketch


@dataclass(frozen=True)
class Document:
    title: Spans
    blocks: tuple[Block, ...]


def paragraph(lead: str, *parts: Span | Expr) -> Paragraph:
    return Paragraph(lead, spans(*parts))


def remark(lead: str, sentence: str) -> Paragraph:
    """A sentence that solutions print too. It may hold users' names, so it is escaped."""
    return Paragraph(lead, (Prose(sentence),))


def equation(*parts: str | Expr | Math) -> Equation:
    return Equation(math(*parts))


def joined(items: list[Math], separator: str = ", ") -> Math:
    return math(*[part for item in items for part in (separator, item)][1:])


def bracketed(expression: Expr) -> Math:
    return math("(", expression, ")") if expression.is_Add else math(expression)


def projection_symbol(name: str, label: str = "") -> Math:
    """Pi_prime of graph 2b as Π′_2b."""
    primes = {"_double_prime": "″", "_prime": "′", "": ""}
    ending = next(x for x in primes if name.endswith(x))
    stem, _, lower = name.removesuffix(ending).partition("_")
    lowers = [word(x) for x in (lower, label) if x]
    subscript = ["_{", joined(lowers, ","), "}"] if lowers else []
    return math(symbol(stem), primes[ending], *subscript)
