"""The comments of an exported library, as paragraphs. They suffice to use it."""

from collections.abc import Iterable

from sympy import Expr

from ...graphs._derivation.projection import self_energy
from ...graphs._rules.notation.fields import Field
from ...graphs._rules.notation.records import Parameter, Propagator
from ...graphs._rules.theory import Theory
from ...graphs._rules.truncation import condition_text, describe_truncation
from .printer import PREFIX, Printer
from .routines import PAR, GraphRoutines, Place, Routine

_TENSORS = {
    "whole": "delta_mn",
    "transverse": "(delta_mn - p_m p_n/p^2)",
    "longitudinal": "p_m p_n/p^2",
}
_ROLES = {
    "propagator": "the propagator {0} itself, not its dressing function",
    "dressing": "the dressing function p^2 {0}(p)",
    "A": "A in 1/{0} = i slash(p) A + B",
    "B": "B in 1/{0} = i slash(p) A + B",
    "M": "the mass function B/A of {0}",
    "sigma_V": "A/(p^2 A^2 + B^2), where 1/{0} = i slash(p) A + B",
    "sigma_S": "B/(p^2 A^2 + B^2), where 1/{0} = i slash(p) A + B",
}


def overview(theory: Theory) -> list[str]:
    paragraphs = [
        f'The integrands of the self-energies of the theory "{theory.name}". They need the maths '
        "library alone, and keep no state. `feynkern audit` shows their derivation.",
        "Space is Euclidean and has four dimensions. p, k, q, l and r are lengths of momenta, not "
        "their squares. p is the external momentum, k is the loop momentum, c is the cosine of "
        f"the angle between them, and q = |p + k| = {PREFIX}q(p, k, c). If your second line "
        "carries p - k, pass minus your cosine as c.",
        "An integrand holds the symmetry factor, the sign of a closed loop, the colour and flavour "
        "factors, the vertices and the propagators. It does not hold the measure d^4k/(2 pi)^4, "
        "and nothing is subtracted. The unit matrix in colour and flavour is left out.",
        f"feynkern cuts k and l off at L, which is {theory.cutoff:g} by default in the units of "
        "the parameters, and does not cut q and r. Where an integral diverges, its value depends "
        "on this routing.",
        "No argument is checked. Keep p, k and q above 0, and stay off the points at which a "
        "vertex is 0/0, as a quotient of differences is at k = p.",
        "The self-energy of a field is the sum of its graphs, and has these signs:",
        *(f"  {x.name}: {_equations(x, theory)}." for x in theory.solved_fields),
        "The propagators are, with p2 = p^2:",
        *(f"  {_propagator(x)}" for x in theory.propagators),
    ]
    if theory.needs_dse or theory.factors:
        paragraphs.append(" ".join(describe_truncation(theory)))
    if theory.conditions:
        listed = ", ".join(condition_text(x, theory) for x in theory.conditions)
        paragraphs.append(
            "The counterterms in the free forms are left to your solver. The rules fix them by "
            f"the conditions {_formula(listed)}."
        )
    return paragraphs


def _formula(expression: Expr | str) -> str:
    return str(expression).replace("**", "^")


def _propagator(x: Propagator) -> str:
    tensor = f", and multiplies {_TENSORS[x.part]}" if x.field.kind.lorentz_indices else ""
    value = "is given as" if x.given else f"has the free form {x.name}_free ="
    return f"{x.name} of the field {x.field.name} {value} {_formula(x.free)}{tensor}."


def _equations(field: Field, theory: Theory) -> str:
    energy = self_energy(field, theory)
    own = [x for x in theory.propagators_of(field) if not x.given]
    if field.kind.spinor:
        name, parts = own[0].name, energy.parts
        return f"1/{name} = 1/{name}_free + i slash(p) {parts['slash']} + {parts['scalar']}"
    sign = "-" if energy.sign > 0 else "+"
    return ", and ".join(f"1/{x.name} = 1/{x.name}_free {sign} {energy.parts[x.part]}" for x in own)


def parameter(x: Parameter) -> str:
    facts = [f"{x.default:.15g} by default", *["a whole number"] * x.integer]
    bounds = (("above", x.above), ("at least", x.at_least))
    facts += [f"{words} {bound:g}" for words, bound in bounds if bound is not None]
    return f"{x.name}: {', '.join(facts)}"


def factor(name: str, field: Field) -> str:
    return f"{name}: the factor Z on the kinetic term of {field.name}, 1 by default"


def function(name: str, theory: Theory, printer: Printer) -> str:
    x, role = next(
        (x, role)
        for x in theory.propagators
        for role, y in theory.names[x.name].items()
        if y == name
    )
    text = f"{name}: {_ROLES[role].format(x.name)}"
    if ("given", name) in printer.names:
        return f"{text}. Set it to {printer.names['given', name]}"
    if not x.given and (weight := x.form.weight).free_symbols:
        return f"{text}. Set it to 0 where {_formula(weight)} = 0"
    return text


def given(name: str) -> list[str]:
    return [f"The function {name} at the momentum p, as the rules give it."]


def _measure(k: str, angle: bool) -> str:
    if angle:
        return f"1/(4 pi^3) int_0^L d{k} {k}^3 int_-1^1 dc sqrt(1 - c^2)"
    return f"1/(8 pi^2) int_0^L d{k} {k}^3"


def _listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _reads(routine: Routine, printer: Printer) -> str:
    places = [x for x in routine.reads if x.member]
    spelled = sorted((x.argument != PAR, printer.place(x)) for x in places)
    return f"It reads {_listed(x for _, x in spelled)}." if places else "It reads no record."


def _element(routine: Routine, printer: Printer, name: str | None = None) -> str:
    assert routine.output
    return printer.element.format(name or routine.output.name, "i")


def integrand(graph: GraphRoutines, projection: str, theory: Theory, printer: Printer) -> list[str]:
    derived, routine = graph.derived, graph.integrands[projection]
    field, shape = derived.graph.field, derived.graph.shape
    measure = _measure("k", shape in ("bubble", "sunset"))
    notes = [_routing(graph), _values(graph, printer), _reads(routine, printer)]
    return [
        f"Graph {derived.label}, the {shape} of the field {field.name}, adds to {projection}",
        f"  {measure} {printer.names[routine.name]}.",
        f"{_projector(graph, projection)}The signs are those of {_equations(field, theory)}.",
        " ".join(notes),
    ]


def _projector(graph: GraphRoutines, projection: str) -> str:
    if not graph.derived.graph.field.kind.lorentz_indices:
        return ""
    (x,) = (x for x in graph.derived.self_energy.projections if x.name == projection)
    pairs = zip(x.in_four_dimensions(), ("delta_mn", "p_m p_n/p^2"), strict=True)
    terms = " + ".join(f"{weight} {tensor}" for weight, tensor in pairs if weight)
    terms = f" {terms}".replace("+ -", "- ").replace(" 1 ", " ").strip()
    return f"{projection} = ({terms}) Pi_mn, where Pi_mn is the self-energy tensor. "


def _lines(graph: GraphRoutines) -> list[str]:
    return [f"the field {x.field.name}" for x in graph.derived.graph.lines]


def _routing(graph: GraphRoutines) -> str:
    lines = _lines(graph)
    shape = graph.derived.graph.shape
    if shape == "bubble":
        return (
            f"The line of {lines[0]} carries k into the vertex that p enters, and the line of "
            f"{lines[1]} carries q = p + k out of it."
        )
    if shape == "sunset":
        return (
            f"This is the outer loop. The line of {lines[0]} carries k into the vertex that p "
            "enters, and the inner loop carries q = p + k out of it."
        )
    averaged = "and the direction of k is already averaged over."
    if shape == "tadpole":
        return f"The line of {lines[0]} carries k, {averaged}"
    inside = "the two-point vertex 1/D_free - 1/D" if shape == "insertion" else "a tadpole"
    return (
        f"Two lines carry k, with {inside} between them, {averaged} "
        "A Dyson-Schwinger equation leaves this graph out, since its full propagators hold it."
    )


def _values(graph: GraphRoutines, printer: Printer) -> str:
    shape = graph.derived.graph.shape
    text = "at_k holds the functions at k" + ", and at_q those at q" * (shape == "bubble") + "."
    if x := graph.momenta:
        text += (
            f" {_element(x, printer, 'at_x')} holds them at the momentum {_element(x, printer)} "
            f"that {printer.names[x.name]} gives."
        )
    if x := graph.inner:
        where = " at q" * (shape == "sunset")
        text += f" inner holds the integrals of {printer.names[x.name]}{where}."
    return text


def inner(graph: GraphRoutines, printer: Printer) -> list[str]:
    routine, derived = graph.inner, graph.derived
    assert routine
    lines, crossing = _lines(graph), derived.graph.shape == "sunset"
    routing = (
        f"They are functions of q alone, so they can be tabulated. The line of {lines[1]} carries "
        f"l, and the line of {lines[2]} carries r = |q + l| = {PREFIX}q(q, l, c), where c is the "
        "cosine between q and l. at_l holds the functions at l, and at_r those at r."
        if crossing
        else f"They are constants. The line of {lines[2]} carries l, and at_l holds the functions "
        "at l."
    )
    return [
        f"The integrands of the inner loops of graph {derived.label}, the {derived.graph.shape}. "
        "Its outer loop takes, for each i, the integral",
        f"  {_measure('l', crossing)} {_element(routine, printer)}.",
        f"{routing} All signs and couplings are in the outer loop. {_reads(routine, printer)}",
    ]


def momenta(graph: GraphRoutines, printer: Printer) -> list[str]:
    routine = graph.momenta
    assert routine and routine.output
    wanted: dict[int, list[str]] = {i: [] for i in range(len(routine.results))}
    for place in dict.fromkeys(y for x in graph.routines for y in x.reads):
        if place.member and place.index is not None:
            wanted[place.index].append(printer.place(place))
    paragraphs = [
        f"The further momenta at which the dressed vertex of graph {graph.derived.label} calls the "
        "solved functions. Before you call an integrand, set",
        *(
            f"  {_listed(sorted(wanted[i]))} at {printer.place(Place(routine.output, index=i))} = "
            + _formula(x)
            for i, x in enumerate(routine.results)
        ),
    ]
    if any(x.kind == "values" for x in routine.arguments):
        x, at_x = _element(routine, printer), _element(routine, printer, "at_x")
        paragraphs.append(
            f"{x} depends on the functions at k, at q and at the momenta before it. Start with any "
            f"numbers in at_x. Then, for each i in turn, call this and set {at_x}."
        )
    return paragraphs
