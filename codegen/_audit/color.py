"""A graph's colour factor, with the sums over flavours and components."""

from collections.abc import Iterator, Sequence

from sympy import Expr, count_ops

from ...graphs._algebra.compact import compact
from ...graphs._algebra.numerator import Numerator
from ...graphs._derivation.contraction import Color
from ...graphs._derivation.projection import close
from ...graphs._derivation.steps import GraphDerivation
from ...graphs._rules.notation.fields import Field
from ...graphs._rules.notation.matrices import Generator
from ...graphs._rules.notation.tensors import (
    ColorDelta,
    ColorIndex,
    FundamentalDelta,
    FundamentalIndex,
    MultipletDelta,
    MultipletIndex,
    StructureConstant,
    SymmetricConstant,
)
from .document import (
    ELSEWHERE,
    LONGEST,
    MOST_COLUMNS,
    Block,
    Table,
    bracketed,
    equation,
    joined,
    paragraph,
    spans,
)
from .formulas import Math, math
from .product import entry, index

_ADJOINT = {x.__name__: x for x in (StructureConstant, SymmetricConstant, ColorDelta)}


def unit_matrix(field: Field) -> str:
    """In the field's colour, and in its flavours or components."""
    return (
        " δ^{ab}" * field.adjoint + " δ_{ij}" * field.fundamental + " δ_{st}" * field.is_multiplet
    )


def _factor(kind: str | Expr, names: Sequence[str]) -> Math:
    if not isinstance(kind, str):
        return math(MultipletDelta(*(index(MultipletIndex, x) for x in names)))
    if kind in _ADJOINT:
        return math(_ADJOINT[kind](*(index(ColorIndex, x) for x in names)))
    ends = [index(FundamentalIndex, x) for x in names[:2] if kind == "Generators"]
    word = joined([math(Generator(index(ColorIndex, x))) for x in names[len(ends) :]], " ")
    if not ends:
        return math("tr(", word if word.text else "1", ")")
    if not word.text:
        return math(FundamentalDelta(*ends))
    return entry(word, *ends)


def _structure(color: Color) -> Math:
    return joined([_factor(*x) for x in color] or [math("1")], " ")


def color_steps(derived: GraphDerivation) -> Iterator[Block]:
    first, second = (derived.contraction.structures(vertex) for vertex in (0, 1))
    color, unit = derived.color, unit_matrix(derived.graph.field)
    if not any(first + second):
        yield paragraph("Colour factor", "No line carries colour, so it is 1.")
        return
    counted = any(not isinstance(kind, str) for x in first + second for kind, _ in x)
    sums = " The sums over flavours and components are part of it." * counted
    yield paragraph("Colour factor", f"With the indices of the product above.{sums}")
    if max(len(first), len(second)) > MOST_COLUMNS:
        yield paragraph(
            "", f"There are {len(first)} by {len(second)} pairs of structures. {ELSEWHERE}"
        )
    elif min(len(first), len(second)) == 1:
        pairs = [x + y for x in first for y in second]
        for pair, value in zip(pairs, color if color.is_Matrix else [color], strict=True):
            yield equation(_structure(pair), " = ", bracketed(value), unit * (value != 0))
    else:
        for mark, structures in (("T", first), ("T′", second)):
            named = [
                math(f"{mark}_{{{i + 1}}} = ", _structure(x) if x else "1")
                for i, x in enumerate(structures)
            ]
            yield equation(joined(named, ",\u2002 "))
        yield Table(
            (
                spans(f"$T T′{'/' * bool(unit)}{unit.strip()}$"),
                *(spans(f"$T′_{{{j + 1}}}$") for j in range(color.cols)),
            ),
            tuple(
                (spans(f"$T_{{{i + 1}}}$"), *map(spans, color.row(i))) for i in range(color.rows)
            ),
        )
        if derived.graph.shape == "sunset" and not any(
            x.field.kind.spinor for x in derived.graph.lines
        ):
            yield from _structure_sums(derived)


def _structure_sums(derived: GraphDerivation) -> Iterator[Block]:
    """One structure against itself and against the others, as it is done by hand."""
    contraction, trace = derived.contraction, derived.self_energy.projections[0]
    first, second = contraction.structures(0), contraction.structures(1)

    def value(pairs: Sequence[tuple[int, int]]) -> Expr:
        tensors = (contraction.tensor(["whole"] * 3, (first[i], second[j])) for i, j in pairs)
        return compact(
            Numerator.combine(
                trace.apply(close(x, derived.graph.field.kind.spinor)) for x in tensors
            ).in_four_dimensions()
        )

    others = [(0, j) for j in range(1, len(second))]
    own, rest, row = value([(0, 0)]), value(others), value([(0, 0), *others])
    whole = value([(i, j) for i in range(len(first)) for j in range(len(second))])
    if count_ops([own, rest, row, whole]) < LONGEST / 5:
        yield paragraph(
            "",
            "With the Lorentz indices contracted too, by $δ$ on each line at $d = 4$: "
            "$T_1$ against "
            "$T′_1$ and against the other structures, and then the whole vertex squared.",
        )
        yield equation("T_1 · V = ", own, " + ", rest, " = ", row, ",\u2002 V · V = ", whole)
