"""A plan as the text of a kernels file."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from sympy import Expr

from ..._stamps import BANNER, KERNELS_REVISION, seal
from ...graphs._derivation.integrals import Loop
from ...graphs._derivation.projection import self_energy
from ...graphs._derivation.topology import Graph
from ...graphs._rules.notation.fields import GHOST
from ...graphs._rules.notation.records import Propagator
from ...graphs._rules.theory import Theory
from ...graphs._rules.truncation import condition_text, describe_truncation
from .._templates import render
from .factors import vertex_factors
from .names import check_names
from .plan import Function, Plan, given_weight
from .printer import Program
from .try_out import try_out

if TYPE_CHECKING:
    from .tables import Spline


class _Body(NamedTuple):
    """A function as the template takes it. Each step is a name and the Python that gives it."""

    name: str
    formula: list[str]
    operations: int
    parameters: str
    steps: list[tuple[str, str]]
    result: str


class _GraphEntry(NamedTuple):
    label: str
    field: str
    shape: str
    order: int
    lines: str
    integrals: dict[str, list[str]]


def emit(plan: Plan, origin: Mapping[str, object]) -> str:
    """The sealed source of the kernels. Each has been compiled and run once."""
    theory = plan.derivation.theory
    check_names(theory)
    splines = _splines(theory)
    extras = _extras(plan, [x.note for x in splines.values()])
    later = extras.keys() - {"ONE_POINT"} or not all(map(_fits_format_1, theory.propagators))
    source = partial(
        render,
        "kernels.py.j2",
        banner=BANNER,
        format=2 if later else 1,
        revision=KERNELS_REVISION,
        name=repr(theory.name),
        origin=repr(origin),
        parameters={repr(x.name): repr(_without("name", asdict(x))) for x in theory.parameters},
        splines={name: repr(_without("note", asdict(x))) for name, x in splines.items()},
        couplings=[_body(x) for x in plan.couplings.values()],
        given=[_body(x) for x in plan.given.values()],
        kernels=[_body(x) for x in plan.kernels.values()],
        form_factors={
            x.name: repr(tuple(name for _, name in x.parameters))
            for x in plan.kernels.values()
            if x.parameters
        },
        fields=_fields(theory),
        propagators={repr(x.name): _propagator(x, plan) for x in theory.propagators},
        vertices=_vertices(theory),
        extras=extras,
        factors=[asdict(x) for x in vertex_factors(plan.derivation)],
        loops={name: _loop(loop, plan) for loop, name in plan.loops.items()},
        graphs=_graphs(plan),
    )
    return seal(source(smallest=try_out(source(smallest=0.0), plan)))


def _fits_format_1(x: Propagator) -> bool:
    return not (x.given or x.field.kind.spinor or x.form.numerator)


def _splines(theory: Theory) -> dict[str, "Spline"]:
    if not theory.tables:
        return {}
    from .tables import spline_of  # it needs the reader of data, which takes time to import

    return {name: spline_of(table) for name, table in theory.tables.items()}


def _without(name: str, record: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in record.items() if key != name}


def _dict(entries: Mapping[str, str]) -> str:
    """The source of a dict, from that of its values."""
    return "{" + ", ".join(f"{key!r}: {x}" for key, x in entries.items()) + "}"


def _body(function: Function) -> _Body:
    def steps(program: Program) -> list[tuple[str, str]]:
        return [(name, f'_run("{source}", v)') for name, source in program.temporaries]

    lookups = []
    for x in function.lookups:
        called = f"par[{x.function!r}]" if x.solved else x.function
        value = f'numpy.asarray({called}(_run("{x.momentum.result}", v)), dtype=float)'
        lookups += [*steps(x.momentum), (x.word, value)]
    return _Body(
        function.name,
        textwrap.wrap(str(function.formula).replace("**", "^"), 92, break_long_words=False),
        function.program.operations,
        "".join(f", {word}=par[{name!r}]" for word, name in function.parameters),
        [*lookups, *steps(function.program)],
        function.program.result,
    )


def _fields(theory: Theory) -> dict[str, str]:
    fields = {}
    for field in theory.fields:
        energy = self_energy(field, theory)
        relations = energy.relations() if field in theory.solved_fields else {}
        spinor = field.kind.spinor
        fields[repr(field.name)] = repr(
            {
                "ghost": field.kind == GHOST,
                **({"kind": field.kind.name, "colours": field.colours} if spinor else {}),
                "style": field.style,
                "sign": energy.sign,
                "parts": energy.parts,
                "projections": {
                    name: {basis: float(weight) for basis, weight in weights.items()}
                    for name, weights in relations.items()
                },
            }
        )
    return fields


def _propagator(propagator: Propagator, plan: Plan) -> str:
    def listed(constants: Iterable[Expr]) -> str:
        return f"[{', '.join(plan.couplings[x].name for x in constants)}]"

    theory = plan.derivation.theory
    names = theory.names[propagator.name]
    entries = {
        "field": repr(propagator.field.name),
        "part": repr(propagator.part),
        "dressing": repr(names.get("dressing")),
    }
    if propagator.given:
        lines = {x: plan.given[x].name for x in names.values() if x in plan.given}
        entries["weight"] = plan.couplings[given_weight(propagator)].name
        entries |= {"inverse": "[]", "given": _dict(lines)}
    else:
        form = propagator.form
        entries |= {"weight": plan.couplings[form.weight].name, "inverse": listed(form.inverse)}
        entries |= {
            key: listed(x) for key, x in (("numerator", form.numerator), ("mass", form.mass)) if x
        }
    return _dict(entries | ({"names": repr(names)} if propagator.field.kind.spinor else {}))


def _vertices(theory: Theory) -> dict[str, str]:
    """Those that share a name, as from a loop, add their legs to it."""
    uses = Counter(x.name for x in theory.interactions)
    return {
        repr(x.name + f"({', '.join(map(str, x.ends))})" * (uses[x.name] > 1)): repr(
            [end.field.name for end in x.ends]
        )
        for x in theory.interactions
    }


def _extras(plan: Plan, notes: list[str]) -> dict[str, str]:
    """The tables that only some theories have."""
    theory = plan.derivation.theory
    plain = {
        "SCHEME": theory.scheme != "variance" and theory.scheme,
        "CUTOFF": theory.cutoff != 1 and theory.cutoff,
        "ONE_POINT": tuple(field.name for field in plan.derivation.one_point),
        "NOTES": tuple(notes),
    }
    extras = {name: repr(x) for name, x in plain.items() if x}
    if not (theory.needs_dse or theory.factors):
        return extras
    conditions = (
        {
            "text": repr(condition_text(x, theory)),
            "propagator": repr(x.function.propagator),
            "role": repr(x.function.role),
            "inverse": repr(x.inverse),
            "at": plan.couplings[x.momentum].name,
            "value": plan.couplings[x.value].name,
        }
        for x in theory.conditions
    )
    called = {
        x.name: tuple(dict.fromkeys(y.function for y in x.lookups if y.solved))
        for x in plan.kernels.values()
    }
    truncation = {
        "needs": repr(theory.needs_dse),
        "description": repr(describe_truncation(theory)),
        "conditions": "[" + "".join(f"\n        {_dict(x)}," for x in conditions) + "\n    ]",
        "factors": repr({name: field.name for name, field in theory.factors.items()}),
        "calls": "{" + ", ".join(f"{name}: {x!r}" for name, x in called.items() if x) + "}",
    }
    lines = "".join(f"    {key!r}: {x},\n" for key, x in truncation.items())
    return extras | {"TRUNCATION": f"{{\n{lines}}}"}


def _loop(loop: Loop, plan: Plan) -> str:
    def factor(x: str | Loop | None) -> str:
        return plan.loops[x] if isinstance(x, Loop) else repr(x)

    at_k = ", ".join(map(factor, loop.at_k)) + ("," if len(loop.at_k) == 1 else "")
    return f"Loop({plan.kernels[loop.kernel].name}, ({at_k}), {factor(loop.at_q)})"


def _graphs(plan: Plan) -> list[_GraphEntry]:
    def entry(label: str, graph: Graph, integrals: dict[str, list[str]]) -> _GraphEntry:
        names = repr(label), repr(graph.field.name), repr(graph.shape)
        lines = repr([line.field.name for line in graph.lines])
        return _GraphEntry(*names, len(graph.vertices), lines, integrals)

    graphs = [entry(label, graph, {}) for label, graph in plan.derivation.trees.items()]
    for label, derived in plan.derivation.items():
        integrals = {
            repr(projection): [
                f"({float(x.weight)!r}, {plan.couplings[x.coupling].name}, {plan.loops[x.loop]})"
                for x in found
            ]
            for projection, found in derived.integrals.items()
        }
        graphs.append(entry(label, derived.graph, integrals))
    return graphs
