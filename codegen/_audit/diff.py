"""What differs between two theories, graph by graph."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sympy import Expr, count_ops

from ...graphs._derivation.steps import Derivation, GraphDerivation
from ...graphs._rules.theory import Theory
from .document import Block, Heading, Name, equation, paragraph, projection_symbol, spans
from .dyson import condition_formula
from .graph import drawing, heading, result
from .theory import field_rule, fixed_values, propagator_rule, table_rule, vertex_rule


def status(label: str, new: Derivation, old: Derivation) -> str:
    if label not in old or label not in new:
        return "added" if label in new else "removed"
    first, second = ({x.lines: x.open_tensor for x in side[label].blocks} for side in (new, old))
    return "unchanged" if first == second else "changed"


def _ratio(new: GraphDerivation, old: GraphDerivation) -> Expr | None:
    """The one factor by which the whole tensor changed, if there is one."""
    first, second = (
        {(block.lines, key): x for block in side.blocks for key, x in block.open_tensor.items()}
        for side in (new, old)
    )
    if first.keys() != second.keys():
        return None
    ratios = set()
    for key, x in first.items():
        y = second[key]
        if x.below != y.below or len(x.parts) != 1 or len(y.parts) != 1:
            return None
        (factor, polynomial), (old_factor, old_polynomial) = x.parts[0], y.parts[0]
        number = polynomial.LC / old_polynomial.LC
        if polynomial != old_polynomial * number:
            return None
        ratios.add(factor / old_factor * polynomial.ring.domain.to_sympy(number))
    return ratios.pop() if len(ratios) == 1 and count_ops(list(ratios)) < 60 else None


def differences(new: Derivation, old: Derivation, labels: Sequence[str]) -> Iterator[Block]:
    yield Heading(spans("Rules"), "rules")
    yield from fixed_values(new.theory if new.theory.fixed else old.theory)
    changes = list(_rules(new.theory, old.theory))
    yield from changes or [paragraph("", "The parameters, propagators and vertices are the same.")]
    same = [label for label in labels if status(label, new, old) == "unchanged"]
    for label in (x for x in labels if x not in same):
        graph = (new if label in new else old)[label].graph
        yield heading(label, graph, f" ({status(label, new, old)})")
        yield drawing(graph)
        if label in new and label in old and (ratio := _ratio(new[label], old[label])) is not None:
            name = projection_symbol(new[label].self_energy.projections[0].name, label)
            yield paragraph(
                "Change",
                "The integrand of ",
                name,
                " and of every other projection gains the factor",
            )
            yield equation(ratio)
        for lead, side in (("Now", new), ("Before", old)):
            if label in side:
                yield paragraph(lead, "In ", Name(side.theory.name), ", at $d = 4$:")
                yield from result(side[label])
    yield Heading(spans("Unchanged graphs"), "unchanged")
    yield paragraph("", Name(", ".join(same)) if same else "None.")


def _declarations(theory: Theory) -> Iterator[tuple[object, Sequence[Block]]]:
    """Each thing that the rules declare, and how it is shown."""
    for x in theory.parameters:
        yield x, [paragraph("Parameter", Name(x.name), f", with the default {x.default:g}.")]
    for field in theory.fields:
        yield (shown := field_rule(field)), [shown]
    for propagator in theory.propagators:
        yield propagator, list(propagator_rule(propagator, theory))
    for name, table in theory.tables.items():
        shown = table_rule(name, theory)
        yield (shown, theory.sources.get(Path(table.path))), [shown]
    for vertex in theory.interactions:
        dressed = vertex.dressed and vertex.dressed.expression
        yield (vertex.ends, vertex.expression, dressed), list(vertex_rule(vertex))
    for condition in theory.conditions:
        yield condition, [paragraph("Condition", condition_formula(condition, theory))]
    yield theory.scheme, [paragraph("Default scheme", Name(theory.scheme))]
    yield theory.cutoff, [paragraph("Cutoff", f"$Λ = {theory.cutoff:g}$")]


def _rules(new: Theory, old: Theory) -> Iterator[Block]:
    now, before = (list(_declarations(x)) for x in (new, old))
    if new.lagrangian and old.lagrangian:
        for found, record in ((now, new.lagrangian), (before, old.lagrangian)):
            terms = (paragraph("Term of the Lagrangian", x.written) for x in record.terms)
            found[:0] = [(x, [x]) for x in terms]
    for lead, side, own, other in (("Now", new, now, before), ("Before", old, before, now)):
        kept = [key for key, _ in other]
        if blocks := [x for key, shown in own if key not in kept for x in shown]:
            yield paragraph(lead, "In ", Name(side.name), " alone:")
            yield from blocks
