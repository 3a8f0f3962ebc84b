"""A derivation as named kernels, couplings and loops: all that the generated file defines."""

from collections import Counter
from dataclasses import dataclass

from sympy import Expr, Symbol

from ...graphs._algebra.compact import compact
from ...graphs._algebra.numerator import Numerator
from ...graphs._derivation.integrals import Loop
from ...graphs._derivation.steps import Derivation
from ...graphs._rules.free import free_form
from .forms import VARIABLES, stable_form
from .printer import Program, to_numexpr


@dataclass(frozen=True)
class Function:
    """One emitted function. `parameters` pairs each generated name with the user's."""

    name: str
    formula: Expr
    program: Program
    parameters: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Plan:
    derivation: Derivation
    couplings: dict[Expr, Function]
    kernels: dict[Numerator, Function]
    loops: dict[Loop, str]  # inner loops stand before those that use them


def kernels_of(loop: Loop) -> list[Numerator]:
    return [inner.kernel for inner in _inside_out(loop)]


def _inside_out(loop: Loop) -> list[Loop]:
    inner = [x for x in (*loop.at_k, loop.at_q) if isinstance(x, Loop)]
    return [*(y for x in inner for y in _inside_out(x)), loop]


def make_plan(derivation: Derivation) -> Plan:
    """Name each distinct piece after the first graph that needs it."""
    safe = {
        Symbol(x.name): f"par_{x.name}" if x.name.isascii() and x.name.isalnum() else f"par{i}"
        for i, x in enumerate(derivation.theory.parameters)
    }

    def function(name: str, formula: Expr, form: Expr, variables: dict[Symbol, str]) -> Function:
        used = tuple((word, x.name) for x, word in safe.items() if x in formula.free_symbols)
        return Function(name, formula, to_numexpr(form, safe | variables), used)

    plan = Plan(derivation, {}, {}, {})
    counts: Counter[str] = Counter()

    def name(stem: str) -> str:
        counts[stem] += 1
        return f"{stem}_{counts[stem]}"

    constants = []
    for propagator in derivation.theory.propagators:
        weight, coefficients = free_form(propagator)
        constants += [weight, *coefficients]
    variables = {x: x.name for x in VARIABLES}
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
