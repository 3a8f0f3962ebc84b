"""The printed derivation. It is made from the same records as the kernels, so it cannot drift."""

import json
from collections.abc import Iterator, Mapping, Sequence

from ..._errors import unknown
from ..._files import PathLike
from ..._progress import Progress
from ...graphs._derivation.steps import Derivation, derive_theory
from ...graphs._derivation.topology import Graph
from ...graphs._rules.fixing import at_values
from ...graphs._rules.reading import load_theory
from ...graphs._rules.theory import Theory
from .._kernels.plan import make_plan
from .diff import differences, status
from .document import Block, Document, Name, spans
from .graph import graph_section
from .json_records import graph_record
from .lagrangian import lagrangian
from .render import RENDERERS
from .schemes import check_scheme, equations, in_scheme
from .theory import conventions, rules, tree_section

FORMATS = (*RENDERERS, "json")


def audit(
    rules: PathLike = "feynman",
    graph: str | None = None,
    *,
    format: str = "text",
    diff: PathLike | None = None,
    scheme: str | None = None,
    set: Mapping[str, float] | None = None,
    progress: Progress = None,
) -> str:
    """The derivation of a theory, or of one graph, as text, latex, html or json.

    With `diff`, only what differs from that other theory is shown. With `scheme`, only that
    scheme's graphs and equations are. `set` fixes parameters, by name.
    """
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    theories = [load_theory(x) for x in (rules, diff) if x is not None]
    check_scheme(scheme, theories[0])
    new, *others = (derive_theory(x, progress) for x in _fixed(theories, set or {}))
    old = others[0] if others else None
    labels = list(dict.fromkeys([*new, *(old or [])]))
    if old is None and format != "json":
        labels = [x for field in new.theory.fields for x in _labels_of(new, field.name)]
    if scheme is not None:
        sides = [*others, new]
        graphs = {x: y for side in sides for x, y in _graphs(side).items()}
        labels = [x for x in labels if in_scheme(graphs[x], scheme)]
    if graph is not None and graph not in labels:
        raise unknown("graph", graph, labels)
    labels = labels if graph is None else [graph]
    if progress:
        progress("Writing the audit")
    if format == "json":
        return json.dumps(_records(new, old, labels, scheme), indent=2) + "\n"
    name = Name(new.theory.name)
    if old is None:
        document = Document(
            spans("Self-energy graphs of ", name), tuple(_whole(new, labels, scheme))
        )
    else:
        title = spans("How ", name, " differs from ", Name(old.theory.name))
        document = Document(title, tuple(differences(new, old, labels)))
    return RENDERERS[format](document)


def _fixed(theories: Sequence[Theory], values: Mapping[str, float]) -> list[Theory]:
    """Each theory at the values of those parameters that it has."""
    known = list(dict.fromkeys(x.name for theory in theories for x in theory.parameters))
    for name in (x for x in values if x not in known):
        raise unknown("parameter", name, known)
    return [at_values(x, values) for x in theories]


def _graphs(derivation: Derivation) -> dict[str, Graph]:
    return derivation.trees | {label: x.graph for label, x in derivation.items()}


def _labels_of(derivation: Derivation, field: str) -> list[str]:
    return [label for label, graph in _graphs(derivation).items() if graph.field.name == field]


def _whole(derivation: Derivation, labels: Sequence[str], scheme: str | None) -> Iterator[Block]:
    plan = make_plan(derivation)
    yield from lagrangian(derivation.theory)
    yield from conventions(derivation.theory)
    yield from rules(derivation.theory)
    for label in labels:
        if label in derivation.trees:
            yield from tree_section(label, derivation)
        else:
            yield from graph_section(derivation[label], plan)
    yield from equations(derivation, scheme)


def _records(
    new: Derivation, old: Derivation | None, labels: Sequence[str], scheme: str | None
) -> dict[str, object]:
    plan = make_plan(new)
    if old is None:
        return {label: graph_record(new[label], plan, scheme) for label in labels}
    old_plan = make_plan(old)
    return {
        label: (graph_record(new[label], plan, scheme) if label in new else {})
        | {"status": status(label, new, old)}
        | ({"before": graph_record(old[label], old_plan, scheme)} if label in old else {})
        for label in labels
        if status(label, new, old) != "unchanged"
    }
