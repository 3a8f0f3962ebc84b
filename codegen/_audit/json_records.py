"""The audit for programs: strings that sympy reads."""

import keyword
from typing import Any

from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from ...graphs._algebra.symbols import SQUARES, q2, r2
from ...graphs._derivation.steps import GraphDerivation
from .._kernels.plan import Plan, kernels_of


class _Readable(StrPrinter):
    def _print_Symbol(self, symbol: Symbol) -> str:
        name = symbol.name
        if symbol in (q2, r2):
            return f"({SQUARES[symbol].as_expr()})"
        return f"Symbol({name!r})" if keyword.iskeyword(name) else str(name)

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"


def graph_record(derived: GraphDerivation, plan: Plan) -> dict[str, Any]:
    show = _Readable().doprint

    def numerator(name: str) -> str | dict[str, str]:
        found = {str(x.propagators): show(x.numerator(name)) for x in derived.blocks}
        return found if len(found) > 1 else next(iter(found.values()), "0")

    used = (y for found in derived.integrals.values() for x in found for y in kernels_of(x.loop))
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
            for x in map(plan.kernels.__getitem__, dict.fromkeys(used))
        },
    }
