"""The Dyson-Schwinger equations, with their counterterms, conditions and truncation."""

from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Expr, Function, S, Symbol, cancel, collect, expand, quo

from ..._remarks import SQUINT, has_squint
from ...graphs._algebra.symbols import p2
from ...graphs._derivation.projection import self_energy
from ...graphs._derivation.steps import Derivation
from ...graphs._rules.notation.fields import Field
from ...graphs._rules.notation.free import spinor_parts
from ...graphs._rules.notation.functions import Condition
from ...graphs._rules.notation.records import Propagator
from ...graphs._rules.theory import Theory
from ...graphs._rules.truncation import describe_truncation
from .document import Block, Name, equation, joined, paragraph, projection_symbol, remark
from .formulas import Math, math
from .theory import at_p

SHAPES = ("tadpole", "bubble", "sunset")


@dataclass(frozen=True)
class Counterterms:
    """Whether a field has a `factor` Z and a `mass` term. `chiral` conditions are not imposed."""

    imposed: tuple[Condition, ...]
    chiral: tuple[Condition, ...]
    factor: bool
    mass: bool


def _on_a_mass(condition: Condition) -> bool:
    return condition.function.role in ("B", "M")


def counterterms(field: Field, theory: Theory) -> Counterterms:
    """One for each condition. A lone one fixes Z, unless it cannot."""
    parts = {x.name: x.part for x in theory.propagators_of(field)}
    own = [x for x in theory.conditions if x.function.propagator in parts]
    chiral = tuple(x for x in own if _on_a_mass(x) and x.value == 0)
    imposed = tuple(x for x in own if x not in chiral)
    if len(imposed) != 1:
        return Counterterms(imposed, chiral, bool(imposed), bool(imposed))
    (x,) = imposed
    at_rest = x.function.role == "propagator" and x.momentum == 0
    mass = _on_a_mass(x) or at_rest or parts[x.function.propagator] == "longitudinal"
    return Counterterms(imposed, chiral, not mass, mass)


def truncation(theory: Theory) -> list[str]:
    legs = ([end.field.name for end in x.ends] for x in theory.interactions)
    squint = has_squint(legs, (x.name for x in theory.solved_fields))
    return [*describe_truncation(theory), *[SQUINT] * squint]


def condition_formula(condition: Condition, theory: Theory) -> Math:
    name = theory.names[condition.function.propagator][condition.function.role]
    return math(
        "1/" * condition.inverse, Function(name)(condition.momentum), " = ", condition.value
    )


def _factor(field: Field) -> Symbol:
    return Symbol(field.Z.name)


def _mass_term(field: Field) -> Symbol:
    return Symbol(f"C_{field.name}")


def _leading(free: Expr, power: int) -> Expr:
    """The coefficient of that power of p² in the polynomial part."""
    return expand(quo(*cancel(free).as_numer_denom(), p2)).coeff(p2, power)


def _with_factor(free: Expr, power: int, factor: Expr) -> Expr:
    if factor == 1:
        return free
    kinetic = _leading(free, power) * p2**power
    rest = expand(free - kinetic) if free.is_polynomial(p2) else cancel(free - kinetic)
    return factor * kinetic + collect(rest, p2)


def _equations(x: Propagator, derivation: Derivation) -> Iterator[Block]:
    theory, field = derivation.theory, x.field
    terms, energy = counterterms(field, theory), self_energy(field, theory)
    factor = _factor(field) if terms.factor and x.part != "longitudinal" else S.One
    mass = _mass_term(field) if terms.mass else S.Zero
    if field.kind.spinor:
        (a, b), names = map(cancel, spinor_parts(1 / x.free)), theory.names[x.name]
        b = b - _leading(b, 0) if terms.chiral else b
        sides = [
            (math(at_p(names["A"])), _with_factor(a, 0, factor), S.Zero, energy.parts["slash"]),
            (math(at_p(names["B"])), b, mass, energy.parts["scalar"]),
        ]
    else:
        free = _with_factor(1 / x.free, 1, factor)
        sides = [(math("1/", at_p(x.name)), free, mass, energy.parts[x.part])]
    labels = [
        y.label for y in derivation.values() if y.graph.field == field and y.graph.shape in SHAPES
    ]
    for head, free, added, name in sides:
        right = joined([math(y) for y in (free, added) if y != 0], " + ")
        for label in labels:
            sign = " − " if energy.sign > 0 else " + " * bool(right.text)
            right = math(right, sign, projection_symbol(name, label))
        yield equation(head, " = ", right if right.text else "0")


def _conditions(field: Field, theory: Theory) -> Iterator[Block]:
    terms = counterterms(field, theory)
    fixed = [math(_factor(field))] * terms.factor + [math(_mass_term(field))] * terms.mass
    if fixed:
        yield paragraph(
            "",
            "In the equations of ",
            Name(field.name),
            ", ",
            *([fixed[0], " and ", fixed[1]] if fixed[1:] else fixed),
            " are fixed by" if fixed[1:] else " is fixed by",
        )
        yield equation(joined([condition_formula(x, theory) for x in terms.imposed], ",\u2002 "))
    else:
        yield paragraph("", Name(field.name), " has no counterterm.")
    if field in theory.factors.values() and not terms.factor:
        yield paragraph("", "No condition fixes ", _factor(field), ", so it is 1.")
    for x in terms.chiral:
        yield paragraph(
            "",
            condition_formula(x, theory),
            " is the chiral limit. There is no bare mass, and this condition is dropped with "
            "the mass term.",
        )
    for x in terms.imposed:
        if _on_a_mass(x) and x.value.free_symbols:
            yield paragraph(
                "",
                "Where ",
                math(x.value, " = 0"),
                " there is no bare mass: that condition is dropped, and so are ",
                _mass_term(field),
                " and the free mass.",
            )
        elif x.function.role == "propagator" and not terms.mass and x.momentum.free_symbols:
            yield paragraph(
                "",
                "Where ",
                math(x.momentum, " = 0"),
                " no $Z$ can meet it, so it fixes a mass term instead.",
            )


def dyson_schwinger(derivation: Derivation) -> Iterator[Block]:
    theory = derivation.theory
    yield paragraph(
        "Dyson-Schwinger equations",
        "The scheme ",
        Name("dse"),
        " is the default." if theory.scheme == "dse" else " may be chosen too.",
        " It has no two-point vertex. All lines are full, and all graphs are taken at $d = 4$.",
    )
    for x in theory.propagators:
        if not x.given:
            yield from _equations(x, derivation)
    if given := [x.name for x in theory.propagators if x.given]:
        yield paragraph("Given", "There is no equation for ", Name(", ".join(given)), ".")
    if theory.conditions:
        yield paragraph(
            "Renormalization",
            "A field's $Z$ multiplies its kinetic term alone, and its mass term $C$ is an added "
            "constant. Each condition fixes one of them.",
        )
        for field in theory.solved_fields:
            yield from _conditions(field, theory)
    else:
        yield paragraph("Renormalization", "No condition is imposed, so there is no counterterm.")
    yield remark("Truncation", " ".join(truncation(theory)))
    yield paragraph(
        "Cutoff",
        f"Loop momenta end at $Λ = {theory.cutoff:g}$, in the units of the rules, unless another "
        "cutoff is asked for. With the regulator ",
        Name("loop"),
        " the equations hold above it too.",
    )
