"""The audit's last section: the equations of each scheme, and what a reader must know of them."""

from collections.abc import Iterator

from ..._errors import InputError, unknown
from ..._remarks import one_point_remark, routing_remark
from ..._stamps import SCHEME_NAMES
from ...graphs._algebra.compact import product
from ...graphs._algebra.symbols import DIMENSION
from ...graphs._derivation.projection import self_energy
from ...graphs._derivation.steps import Derivation
from ...graphs._derivation.topology import Graph
from ...graphs._rules.notation.fields import GHOST, Field
from ...graphs._rules.notation.records import Propagator
from ...graphs._rules.theory import Theory
from .document import (
    Block,
    Heading,
    Name,
    Table,
    equation,
    joined,
    paragraph,
    projection_symbol,
    remark,
    spans,
)
from .dyson import SHAPES, dyson_schwinger
from .formulas import Math, math, symbol

# Each quantity of arXiv:1408.5313, and what it is here.
_MINKOWSKI = (
    ("p_M²", "−p²"),
    ("η_{μν} D,\u2002 D_0 = −1/p_M²", "δ_{μν} D,\u2002 D_0 = 1/p²"),
    ("Δ = 1/(−p_M² + M²)", "Δ = 1/(p² + M²)"),
    ("D = Δ − Δ² Π", "D = Δ − Δ² Π"),
    ("G_M,\u2002 G_0 = 1/p_M²", "−G,\u2002 G_0 = 1/p²"),
    ("Σ_1 = G_M⁻¹ − p_M²", "Σ_1 = p² − G⁻¹"),
    ("G_M = 1/p_M² − Σ/p_M⁴", "G = 1/p² + Σ/p⁴"),
)


def check_scheme(scheme: str | None, theory: Theory) -> None:
    if scheme not in (None, *SCHEME_NAMES):
        raise unknown("scheme", scheme, SCHEME_NAMES)
    if theory.needs_dse and scheme not in (None, "dse"):
        raise InputError(f"The theory {theory.needs_dse}, so its scheme must be dse.")
    ghost = any(x.kind == GHOST for x in theory.fields)
    if scheme == "improved-gep" and not (ghost and theory.propagators[0].part == "whole"):
        raise InputError("improved-gep needs a ghost loop and the tied ansatz.")


def in_scheme(graph: Graph, scheme: str) -> bool:
    if scheme == "dse":
        return graph.shape in SHAPES
    ghost_loop = [x.field.kind for x in graph.lines] == [GHOST, GHOST]
    return (
        scheme == "variance"
        or len(graph.vertices) == 1
        or (scheme == "improved-gep" and ghost_loop)
    )


def remarks(derivation: Derivation) -> list[str]:
    crossing = [x.graph for x in derivation.values() if x.graph.shape in ("bubble", "sunset")]
    kinds = dict.fromkeys(x.kind for x in derivation.theory.fields)
    lines = (
        (x.field.name, [y.field.name for y in x.lines if y.field.kind == kind])
        for x in crossing
        for kind in kinds
    )
    return [*one_point_remark(x.name for x in derivation.one_point), *routing_remark(lines)]


def equations(derivation: Derivation, scheme: str | None) -> Iterator[Block]:
    """With no scheme, all that apply, the theory's own first."""
    theory = derivation.theory
    yield Heading(spans("The equations that the solver iterates"), "equations")
    yield from (remark("Note", x) for x in remarks(derivation))
    trial = [] if theory.needs_dse or scheme == "dse" else list(_trial(derivation, scheme))
    dse = list(dyson_schwinger(derivation)) if scheme in (None, "dse") else []
    yield from dse + trial if theory.scheme == "dse" else trial + dse


def _graph_sum(derivation: Derivation, field: Field, name: str, *orders: int) -> Math | None:
    found = [
        projection_symbol(name, label)
        for label, x in derivation.items()
        if x.graph.field == field and len(x.graph.vertices) in orders
    ]
    return joined(found, " + ") if found else None


def _loops(
    derivation: Derivation, x: Propagator, *orders: int, physical: bool = False
) -> Math | None:
    """The graphs in a function's equation. The `physical` propagator takes the transverse part."""
    energy = self_energy(x.field, derivation.theory)
    if x.field.kind.spinor:
        slash, scalar = (_graph_sum(derivation, x.field, y, *orders) for y in energy.basis)
        return slash and scalar and math("i p̸ (", slash, ") + ", scalar)
    part = "transverse" if physical and "transverse" in energy.parts else x.part
    return _graph_sum(derivation, x.field, energy.parts[part], *orders)


def _inverse(x: Propagator, loops: Math | None) -> Math:
    sign = " − (" if x.field.kind.sign > 0 else " + ("
    return math(product(1 / x.free), *([sign, loops, ")"] if loops else []))


def _stationary_condition() -> Iterator[Block]:
    yield paragraph(
        "The stationary condition",
        "Let $Π_n$ be the sum of all connected two-point graphs with $n$ vertices. The variance "
        "is stationary where $Π_2 = Π_1$. The first order is the two-point vertex and the "
        "tadpoles, and defines $Δ$. The second is the irreducible graphs $Π$, and two "
        "first-order graphs in a row:",
    )
    yield equation("Π_1 = D⁻¹ − Δ⁻¹,\u2002 Π_2 = Π + Π_1 D Π_1")
    yield paragraph("", "Setting them equal gives")
    yield equation("Π = Π_1 D (D⁻¹ − Π_1) = (D⁻¹ − Δ⁻¹) D Δ⁻¹ = Δ⁻¹ − Δ⁻¹ D Δ⁻¹")
    yield paragraph("", "and $Δ$ from both sides turns that into")
    yield equation("D = Δ − Δ Π Δ = Δ − Δ² Π")
    yield paragraph("", "For a ghost or a fermion $Σ = −Π$, so the last sign is a plus.")
    yield paragraph(
        "Signs in Minkowski space",
        "The paper, arXiv:1408.5313, has the momentum $p_M$. Its $D$, $Δ$, $Π$ and $Σ$ are the "
        "same functions as here, and its ghost propagator $G_M$ has the other sign.",
    )
    yield Table(
        (spans("in the paper"), spans("here")),
        tuple((spans(math(x)), spans(math(y))) for x, y in _MINKOWSKI),
    )


def _trial(derivation: Derivation, scheme: str | None) -> Iterator[Block]:
    theory = derivation.theory
    varied = [x for x in theory.propagators if not x.given]
    variance = scheme in (None, "variance")
    if variance:
        yield from _stationary_condition()
    yield paragraph(
        "Stationary variance" if variance else "First order",
        "This is the default scheme. " * (variance and theory.scheme == "variance"),
        "$Δ⁻¹$ is the free inverse propagator less the first-order loops, and "
        f"all graphs are taken at $d = {DIMENSION}$ with the trial functions on their lines.",
    )
    for x in varied:
        delta, second = math("Δ_{", symbol(x.name), "}"), _loops(derivation, x, 2)
        sign = " − " if x.field.kind.sign > 0 else " + "
        rest = math("")
        if variance and second and x.field.kind.spinor:
            rest = math(sign, delta, " (", second, ") ", delta)
        elif variance and second:
            rest = math(sign, delta, "² (", second, ")")
        if scheme != "improved-gep" or x != varied[0]:
            yield equation(symbol(x.name), " = ", delta, rest)
        else:
            yield equation(
                "1/", symbol(x.name), " = ", delta, "⁻¹ − ", projection_symbol("Pi_prime", "2a")
            )
        yield equation("\u2002 ", delta, "⁻¹ = ", _inverse(x, _loops(derivation, x, 1)))
    if not (varied[0].field.kind.anticommutes or theory.propagators[0].given):
        tadpole = _loops(derivation, varied[0], 1)
        yield paragraph("Mass", "The first field's tadpole at $p = 0$:")
        yield equation("M² = ", *(["−(", tadpole, ")"] if tadpole else ["0"]))
    if variance:
        yield paragraph(
            "Second-order propagators", "They follow from the solution by Dyson's equation."
        )
        for x in (x for x in varied if x.part != "longitudinal"):
            loops = _loops(derivation, x, 1, 2, physical=True)
            yield equation("1/", symbol(x.name), "^{(2)} = ", _inverse(x, loops))
    if scheme is None:
        yield paragraph(
            "First-order schemes",
            "In ",
            Name("gep"),
            ", each trial function is its $Δ$. In ",
            Name("improved-gep"),
            ", which needs the tied ansatz, $Π′$ of the ghost loop is also taken from the first "
            "field's $Δ⁻¹$.",
        )
