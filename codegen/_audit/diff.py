"""What differs between two theories, graph by graph."""

from collections.abc import Iterator, Sequence

from sympy import Expr, count_ops

from ...graphs._derivation.steps import Derivation, GraphDerivation
from .document import Block, Heading, Name, equation, paragraph, projection_symbol, spans
from .graph import drawing, heading, projections
from .theory import propagator_rule, vertex_rule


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
    changes = list(_rules(new, old))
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
                yield from projections(side[label], four=True)
    yield Heading(spans("Unchanged graphs"), "unchanged")
    yield paragraph("", Name(", ".join(same)) if same else "None.")


def _rules(new: Derivation, old: Derivation) -> Iterator[Block]:
    for lead, side, other in (("Now", new.theory, old.theory), ("Before", old.theory, new.theory)):
        kept = [(x.ends, x.expression) for x in other.interactions]
        blocks: list[Block] = [
            paragraph("Parameter", Name(x.name), f", with the default {x.default:g}.")
            for x in side.parameters
            if x not in other.parameters
        ]
        blocks += [propagator_rule(x) for x in side.propagators if x not in other.propagators]
        for interaction in side.interactions:
            if (interaction.ends, interaction.expression) not in kept:
                blocks += vertex_rule(interaction)
        if blocks:
            yield paragraph(lead, "In ", Name(side.name), " alone:")
            yield from blocks
