"""The audit's first section: the Lagrangian, and which of its terms gives which rule."""

from collections.abc import Iterator, Sequence

from sympy import Expr

from ...graphs._rules.lagrangians.record import Share
from ...graphs._rules.theory import Theory
from .document import Block, Heading, Name, equation, joined, paragraph, spans
from .formulas import Math, math, symbol

_PARTS = {
    "transverse": " on the transverse projector",
    "longitudinal": " on the longitudinal projector",
}


def _term(number: int) -> Math:
    return math(f"L_{{{number + 1}}}")


def _shares(head: Math, shares: Sequence[Share], total: Expr) -> Iterator[Block]:
    for share in shares:
        yield equation(_term(share.term), ":\u2002 ", share.piece)
        yield equation("\u2002 → ", math(head, " = ") if len(shares) == 1 else "", share.value)
    if len(shares) > 1:
        yield equation(head, " = ", total)


def lagrangian(theory: Theory) -> Iterator[Block]:
    if (record := theory.lagrangian) is None:
        return
    yield Heading(spans("The Lagrangian"), "lagrangian")
    yield paragraph("", "The Euclidean action is the integral of")
    yield equation("L = ", joined([_term(n) for n in range(len(record.terms))], " + "))
    for n, term in enumerate(record.terms):
        yield paragraph(f"Term {n + 1}", "From ", Name(term.file.name), f", line {term.line}.")
        written, expanded = math(term.written), math(term.expanded)
        yield equation(_term(n), " = ", written)
        if expanded != written:
            yield equation("\u2002 = ", expanded)
        if term.dropped != 0:
            yield paragraph(
                "", f"This part has more than {record.max_fields} fields, and is dropped:"
            )
            yield equation(term.dropped)
    yield paragraph(
        "",
        "Fields go as $exp(i p·x)$ with $p$ flowing in, so a derivative gives $i p$. Each rule "
        "below lists the pieces that hold its fields, and what each gives.",
    )
    for x in record.propagators:
        replaced = " The file replaces it with its own." * x.replaced
        yield paragraph(
            "Free inverse",
            "The quadratic part of ",
            Name(x.field.name),
            f"{_PARTS.get(x.part, '')}.{replaced}",
        )
        yield from _shares(math("1/", symbol(x.name), "^{(0)}"), x.shares, x.inverse)
    for vertex in record.vertices:
        legs = Name(", ".join(map(str, vertex.ends)))
        instead: list[str | Name] = (
            [" The file replaces it with ", Name(vertex.replaced_by), "."]
            if vertex.replaced_by
            else []
        )
        yield paragraph("Vertex", Name(vertex.name), " is the derivative by ", legs, ".", *instead)
        yield from _shares(math("V"), vertex.shares, vertex.expression)
