"""The audit for programs: strings that sympy reads."""

import keyword

from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from ...graphs._algebra.symbols import SQUARES, q2, r2
from ...graphs._derivation.line_matrices import matrix_form
from ...graphs._derivation.steps import GraphDerivation
from ...graphs._rules.theory import Interaction, Theory
from ...graphs._rules.truncation import condition_text
from .._kernels.plan import Plan
from .._kernels.tables import spline_of
from .dirac import closed_chains, value_of, written
from .dyson import counterterms, truncation
from .formulas import math
from .product import product_formulas
from .schemes import remarks


class _Readable(StrPrinter):
    def _print_Symbol(self, symbol: Symbol) -> str:
        name = symbol.name
        if symbol in (q2, r2):
            return f"({SQUARES[symbol].as_expr()})"
        return f"Symbol({name!r})" if keyword.iskeyword(name) else str(name)

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"


def graph_record(derived: GraphDerivation, plan: Plan, scheme: str | None) -> dict[str, object]:
    show = _Readable().doprint

    def numerator(name: str) -> str | dict[str, str]:
        found = {str(x.propagators): show(x.numerator(name)) for x in derived.blocks}
        return found if len(found) > 1 else next(iter(found.values()), "0")

    color = derived.color
    return {
        "factor": str(derived.factor),
        "numerator": {x.name: numerator(x.name) for x in derived.self_energy.projections},
        "propagators": [str(block.propagators) for block in derived.blocks],
        "field": derived.graph.field.name,
        "shape": derived.graph.shape,
        "order": len(derived.graph.vertices),
        "vertices": [vertex.name for vertex in derived.graph.vertices],
        "lines": [
            {"field": x.field.name, "momentum": str(x.momentum)} for x in derived.graph.lines
        ],
        "color": [list(map(show, row)) for row in color.tolist()]
        if color.is_Matrix
        else show(color),
        "numexpr": {
            x.name: {**dict(x.program.temporaries), "result": x.program.result}
            for x in plan.kernels_of(derived)
        },
        "dressed": [vertex.is_dressed for vertex in derived.graph.vertices],
        "product": [x.text for x in product_formulas(derived)],
        "traces": [
            {"before": written(chain).text, "after": math(value_of(chain)).text}
            for chain in closed_chains(derived)
        ],
        "matrices": [
            {"weight": show(weight), "open": list(x.open), "traces": list(map(list, x.traces))}
            for x, weight in (matrix_form(derived.contraction) or {}).items()
        ],
        "terms": [_terms(x, plan.derivation.theory) for x in derived.graph.vertices],
        "equation": _equation(derived, plan, scheme),
    }


def _terms(vertex: Interaction, theory: Theory) -> list[str]:
    """The code of the Lagrangian's terms that give a vertex."""
    record = theory.lagrangian
    if record is None or vertex.is_dressed:
        return []
    origins = (x for x in record.vertices if x.ends == vertex.ends and not x.replaced_by)
    return [record.terms[share.term].source for x in origins for share in x.shares]


def _equation(derived: GraphDerivation, plan: Plan, scheme: str | None) -> dict[str, object]:
    """What holds for the equation of the graph's external field."""
    show, theory, field = _Readable().doprint, plan.derivation.theory, derived.graph.field
    terms = counterterms(field, theory)
    return {
        "scheme": scheme or theory.scheme,
        "cutoff": theory.cutoff,
        "set": {x.name: show(value) for x, value in theory.fixed},
        "conditions": [condition_text(x, theory) for x in terms.imposed],
        "counterterms": ["Z"] * terms.factor + ["mass"] * terms.mass,
        "truncation": truncation(theory) if (scheme or theory.scheme) == "dse" else [],
        "given": {x.name: math(x.free).text for x in theory.propagators if x.given},
        "tables": {name: spline_of(x).note for name, x in theory.tables.items()},
        "remarks": remarks(plan.derivation),
    }
