"""A plan as the text of a kernels file."""

import textwrap
from collections import Counter
from dataclasses import asdict
from functools import partial
from typing import Any

from sympy import Expr

from ..._errors import RulesError
from ..._stamps import BANNER, KERNELS_FORMAT, KERNELS_REVISION, RESERVED, seal
from ...graphs._derivation.integrals import Loop
from ...graphs._derivation.projection import self_energy
from ...graphs._derivation.topology import Graph
from ...graphs._rules.fields import GHOST
from ...graphs._rules.free import free_form
from ...graphs._rules.records import Propagator
from ...graphs._rules.theory import Theory
from .._templates import render
from .plan import Function, Plan
from .trial import try_out


def emit(plan: Plan, origin: dict[str, Any]) -> str:
    """The sealed source of the kernels. Each has been compiled and run once."""
    theory = plan.derivation.theory
    _check_names(theory)
    source = partial(
        render,
        "kernels.py.j2",
        banner=BANNER,
        format=KERNELS_FORMAT,
        revision=KERNELS_REVISION,
        name=repr(theory.name),
        origin=repr(origin),
        parameters={repr(x.name): repr(_without_name(asdict(x))) for x in theory.parameters},
        couplings=[_function(x) for x in plan.couplings.values()],
        kernels=[_function(x) for x in plan.kernels.values()],
        form_factors={
            x.name: repr(tuple(name for _, name in x.parameters))
            for x in plan.kernels.values()
            if x.parameters
        },
        fields=_fields(theory),
        propagators={repr(x.name): _propagator(x, plan) for x in theory.propagators},
        vertices={
            repr(x.name): repr([end.field.name for end in x.ends]) for x in theory.interactions
        },
        loops={name: _loop(loop, plan) for loop, name in plan.loops.items()},
        graphs=_graphs(plan),
    )
    return seal(source(smallest=try_out(source(smallest=0.0), plan)))


def _without_name(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key != "name"}


def _function(function: Function) -> dict[str, Any]:
    program = function.program
    return {
        "name": function.name,
        "formula": textwrap.wrap(_formula(function.formula), 92, break_long_words=False),
        "operations": program.operations,
        "parameters": "".join(f", {word}=par[{name!r}]" for word, name in function.parameters),
        "temporaries": program.temporaries,
        "result": program.result,
    }


def _formula(expression: Expr) -> str:
    return str(expression).replace("**", "^")


def dressing_name(propagator: Propagator) -> str | None:
    """A ghost is reported by its dressing function, so it always has one."""
    return propagator.dressing or (
        f"chi_{propagator.name}" if propagator.field.kind == GHOST else None
    )


def _check_names(theory: Theory) -> None:
    names = [x.name for x in theory.parameters]
    for field in theory.fields:
        names += [x.name for x in self_energy(field, theory).projections]
    for propagator in theory.propagators:
        for name in filter(None, (propagator.name, dressing_name(propagator))):
            names += [name, f"{name}2"]
    for name, count in Counter([*names, *sorted(RESERVED)]).items():
        if count > 1:
            raise RulesError(
                f"{theory.path}: the name {name} would stand for two things among the parameters, "
                "propagators and self-energies of a solution. Rename one."
            )


def _fields(theory: Theory) -> dict[str, str]:
    fields = {}
    for field in theory.fields:
        energy = self_energy(field, theory)
        fields[repr(field.name)] = repr(
            {
                "ghost": field.kind == GHOST,
                "style": field.style,
                "sign": energy.sign,
                "parts": energy.parts,
                "projections": {
                    name: {basis: float(weight) for basis, weight in weights.items()}
                    for name, weights in energy.relations().items()
                },
            }
        )
    return fields


def _propagator(propagator: Propagator, plan: Plan) -> dict[str, str]:
    weight, coefficients = free_form(propagator)
    return {
        "field": repr(propagator.field.name),
        "part": repr(propagator.part),
        "dressing": repr(dressing_name(propagator)),
        "weight": plan.couplings[weight].name,
        "inverse": ", ".join(plan.couplings[x].name for x in coefficients),
    }


def _loop(loop: Loop, plan: Plan) -> str:
    def factor(x: str | Loop | None) -> str:
        return plan.loops[x] if isinstance(x, Loop) else repr(x)

    at_k = ", ".join(map(factor, loop.at_k)) + ("," if len(loop.at_k) == 1 else "")
    return f"Loop({plan.kernels[loop.kernel].name}, ({at_k}), {factor(loop.at_q)})"


def _graphs(plan: Plan) -> list[dict[str, Any]]:
    def head(label: str, graph: Graph) -> dict[str, Any]:
        return {
            "label": repr(label),
            "field": repr(graph.field.name),
            "shape": repr(graph.shape),
            "order": len(graph.vertices),
            "lines": repr([line.field.name for line in graph.lines]),
            "integrals": {},
        }

    graphs = [head(*item) for item in plan.derivation.trees.items()]
    for label, derived in plan.derivation.items():
        integrals = {
            repr(projection): [
                f"({float(x.weight)!r}, {plan.couplings[x.coupling].name}, {plan.loops[x.loop]})"
                for x in found
            ]
            for projection, found in derived.integrals.items()
        }
        graphs.append(head(label, derived.graph) | {"integrals": integrals})
    return graphs
