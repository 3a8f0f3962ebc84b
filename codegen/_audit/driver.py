"""The printed derivation. It is made from the same records as the kernels, so it cannot drift."""

import json
from collections.abc import Iterator, Sequence

from ..._errors import unknown
from ..._files import PathLike
from ...graphs._derivation.steps import Derivation, derive_theory
from ...graphs._rules.reading import load_theory
from .._kernels.generate import Progress
from .._kernels.plan import make_plan
from .diff import differences, status
from .document import Block, Document, Name, spans
from .graph import graph_section
from .json_records import graph_record
from .render import RENDERERS
from .theory import conventions, equations, rules, tree_section

FORMATS = (*RENDERERS, "json")


def audit(
    rules: PathLike = "feynman",
    graph: str | None = None,
    *,
    format: str = "text",
    diff: PathLike | None = None,
    progress: Progress = None,
) -> str:
    """The derivation of a theory, or of one graph, as text, latex, html or json.

    With `diff`, only what differs from that other theory is shown.
    """
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    new = derive_theory(load_theory(rules), progress)
    old = None if diff is None else derive_theory(load_theory(diff), progress)
    labels = list(dict.fromkeys([*new, *(old or [])]))
    if old is None and format != "json":
        labels = [x for field in new.theory.fields for x in _labels_of(new, field.name)]
    if graph is not None and graph not in labels:
        raise unknown("graph", graph, labels)
    labels = labels if graph is None else [graph]
    if progress:
        progress("Writing the audit")
    if format == "json":
        return json.dumps(_records(new, old, labels), indent=2) + "\n"
    name = Name(new.theory.name)
    if old is None:
        document = Document(spans("Self-energy graphs of ", name), tuple(_whole(new, labels)))
    else:
        title = spans("How ", name, " differs from ", Name(old.theory.name))
        document = Document(title, tuple(differences(new, old, labels)))
    return RENDERERS[format](document)


def _labels_of(derivation: Derivation, field: str) -> list[str]:
    graphs = derivation.trees | {label: x.graph for label, x in derivation.items()}
    return [label for label, graph in graphs.items() if graph.field.name == field]


def _whole(derivation: Derivation, labels: Sequence[str]) -> Iterator[Block]:
    plan = make_plan(derivation)
    yield from conventions(derivation.theory)
    yield from rules(derivation.theory)
    for label in labels:
        if label in derivation.trees:
            yield from tree_section(label, derivation)
        else:
            yield from graph_section(derivation[label], plan)
    yield from equations(derivation)


def _records(new: Derivation, old: Derivation | None, labels: Sequence[str]) -> dict[str, object]:
    plan = make_plan(new)
    if old is None:
        return {label: graph_record(new[label], plan) for label in labels}
    old_plan = make_plan(old)
    return {
        label: (graph_record(new[label], plan) if label in new else {})
        | {"status": status(label, new, old)}
        | ({"before": graph_record(old[label], old_plan)} if label in old else {})
        for label in labels
        if status(label, new, old) != "unchanged"
    }
