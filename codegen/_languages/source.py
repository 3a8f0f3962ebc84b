"""A library as the text of its files. The templates only arrange what is finished here."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from ..._stamps import BANNER, digest
from ...graphs._rules.notation.functions import Table
from .._templates import render
from . import manual
from .printer import Printer
from .routines import Library, Routine
from .statements import body_of
from .text import comment_lines

MARK = BANNER.removeprefix("# ")  # stands in the first line of each file
_MARGIN = 10  # for the indent and the signs of a comment


class _Member(NamedTuple):
    name: str
    default: str
    comment: list[str]


class _Routine(NamedTuple):
    name: str
    comment: list[str]
    heading: list[str]
    body: list[str]
    returns: bool


class _Table(NamedTuple):
    """A row is a knot and its cubic. `ends` has the end, factor and power below, then above."""

    name: str
    comment: list[str]
    rows: list[list[str]]
    ends: list[str]
    shift: str
    logarithmic: bool
    over: int


def sources(library: Library, printer: Printer) -> dict[str, str]:
    """The text of each file, by its name."""
    theory, members = library.theory, printer.members
    routines, helpers = [], set[str]()
    for routine, paragraphs in _documented(library, printer):
        body = body_of(routine, printer, printer.depth + 1)
        heading = printer.lines(printer.heading(routine), printer.indent * printer.depth)
        name, returns = printer.names[routine.name], routine.output is None
        routines.append(_Routine(name, _comment(paragraphs), heading, body.lines, returns))
        helpers |= body.helpers

    def member(kind: str, name: str, default: float, text: str) -> _Member:
        return _Member(members[kind][name], printer.number(float(default)), _comment([text]))

    parameters = [
        *(member("parameters", x.name, x.default, manual.parameter(x)) for x in theory.parameters),
        *(member("parameters", x, 1, manual.factor(x, y)) for x, y in theory.factors.items()),
    ]
    text = partial(
        render,
        banner=f"{MARK}: change the rules, and run `feynkern generate`.",
        overview=_comment(manual.overview(theory)),
        parameters=parameters or [_Member("none", printer.number(0.0), ["There are none."])],
        values=[
            member("values", x, 0, manual.function(x, theory, printer)) for x in library.functions
        ],
        counts={printer.names[x.name]: x.value for x in printer.counts},
        tables=[_table(name, x, printer) for name, x in theory.tables.items()],
        routines=routines,
        helpers=helpers,
    )
    stamp = digest("".join(text(x, stamp="") for x in printer.templates.values()))[:7]
    return {file: text(x, stamp=stamp) for file, x in printer.templates.items()}


def _comment(paragraphs: Sequence[str]) -> list[str]:
    return comment_lines(paragraphs, _MARGIN)


def _documented(library: Library, printer: Printer) -> Iterable[tuple[Routine, list[str]]]:
    for name, routine in library.given.items():
        yield routine, manual.given(name)
    for graph in library.graphs:
        if graph.inner:
            yield graph.inner, manual.inner(graph, printer)
        if graph.momenta:
            yield graph.momenta, manual.momenta(graph, printer)
        for projection, routine in graph.integrands.items():
            yield routine, manual.integrand(graph, projection, library.theory, printer)


def _table(name: str, table: Table, printer: Printer) -> _Table:
    from .._kernels.tables import spline_of  # it needs the reader of data, which is slow to import

    x, number = spline_of(table), printer.number
    return _Table(
        printer.names[name,],
        _comment([f"{name} at the momentum p. The integrands call it themselves. {x.note}"]),
        [[number(y) for y in (u, *cubic)] for u, cubic in zip(x.knots, x.cubics, strict=False)],
        [number(y) for y in (*x.below, *x.above)],
        number(x.shift),
        x.logarithmic,
        x.over,
    )
