"""A derivation as named kernels, couplings and loops: all that the generated file defines."""

from collections import Counter
from dataclasses import dataclass

from sympy import Dummy, Expr, Pow, S, Symbol, ordered

from ...graphs._algebra.calls import Call
from ...graphs._algebra.compact import compact
from ...graphs._algebra.numerator import Numerator
from ...graphs._algebra.symbols import p2
from ...graphs._derivation.integrals import Loop
from ...graphs._derivation.steps import Derivation, GraphDerivation
from ...graphs._rules.notation.functions import Solved
from ...graphs._rules.notation.records import Propagator
from .forms import VARIABLES, stable_form, stable_term
from .printer import Program, to_numexpr


@dataclass(frozen=True)
class Lookup:
    """A generated name, for the value of a table or a solved function at a momentum."""

    word: str
    function: str
    solved: bool
    momentum: Program


@dataclass(frozen=True)
class Function:
    """One emitted function. `parameters` pairs each generated name with the user's.

    `lookups` are made in their order, before the `program` runs.
    """

    name: str
    formula: Expr
    program: Program
    parameters: tuple[tuple[str, str], ...]
    lookups: tuple[Lookup, ...] = ()


@dataclass(frozen=True)
class Plan:
    derivation: Derivation
    couplings: dict[Expr, Function]
    kernels: dict[Numerator, Function]
    loops: dict[Loop, str]  # inner loops stand before those that use them
    given: dict[str, Function]  # by the name of the line

    def kernels_of(self, derived: GraphDerivation) -> list[Function]:
        """Those of one graph, each once. An inner loop's stands before that of its outer one."""
        integrals = (x for found in derived.integrals.values() for x in found)
        used = (loop.kernel for x in integrals for loop in _inside_out(x.loop))
        return [self.kernels[x] for x in dict.fromkeys(used)]


def _inside_out(loop: Loop) -> list[Loop]:
    inner = [x for x in (*loop.at_k, loop.at_q) if isinstance(x, Loop)]
    return [*(y for x in inner for y in _inside_out(x)), loop]


def make_plan(derivation: Derivation) -> Plan:
    """Name each distinct piece after the first graph that needs it."""
    theory = derivation.theory
    safe = {
        Symbol(x): f"par_{x}" if x.isascii() and x.isalnum() else f"par{i}"
        for i, x in enumerate(theory.constants)
    }

    def function(name: str, formula: Expr, form: Expr, variables: dict[Symbol, str]) -> Function:
        used = tuple((word, x.name) for x, word in safe.items() if x in formula.free_symbols)
        names, lookups = safe | variables, list[Lookup]()
        while calls := [x for x in ordered(form.atoms(Call)) if not x.args[0].has(Call)]:
            for call in calls:
                stand_in, word = Dummy(f"u{len(lookups):03d}"), f"u{len(lookups)}"
                momentum = to_numexpr(_root(call.args[0]), names)
                solved = isinstance(call.source, Solved)
                lookups.append(Lookup(word, type(call).__name__, solved, momentum))
                form, names[stand_in] = form.xreplace({call: stand_in}), word
        return Function(name, formula, to_numexpr(form, names), used, tuple(lookups))

    plan = Plan(derivation, {}, {}, {}, {})
    counts: Counter[str] = Counter()

    def name(stem: str) -> str:
        counts[stem] += 1
        return f"{stem}_{counts[stem]}"

    constants: list[Expr] = []
    variables = {x: x.name for x in VARIABLES}
    for propagator in theory.propagators:
        if not propagator.given:
            constants += propagator.form.constants
            continue
        constants.append(given_weight(propagator))
        for line, value in theory.given_lines(propagator).items():
            form = stable_term(value)
            plan.given[line] = function(name("given"), value, form, variables)
    constants += [y for x in theory.conditions for y in (x.momentum, x.value)]
    for number, graph in enumerate(derivation.values()):
        stem = graph.label if graph.label.isascii() else f"graph{number}"
        for integral in (x for found in graph.integrals.values() for x in found):
            constants.append(integral.coupling)
            for loop in _inside_out(integral.loop):
                if loop not in plan.loops:
                    plan.loops[loop] = name(f"loop_{stem}")
                if loop.kernel not in plan.kernels:
                    formula, form = compact(loop.kernel, across=True), stable_form(loop.kernel)
                    plan.kernels[loop.kernel] = function(
                        name(f"kernel_{stem}"), formula, form, variables
                    )
    for constant in dict.fromkeys(constants):
        plan.couplings[constant] = function(name("coupling"), constant, constant, {})
    return plan


def given_weight(propagator: Propagator) -> Expr:
    """The factor of a given propagator that holds parameters alone. If it is 0, so is the line."""
    if propagator.field.kind.spinor:
        return S.One
    return propagator.free.as_independent(p2, Call, as_Add=False)[0]


def _root(square: Expr) -> Expr:
    known = square.is_Pow and square.exp == 2 and square.base in VARIABLES
    return square.base if known else Pow(square, S.Half, evaluate=False)
