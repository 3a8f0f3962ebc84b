"""The sunset of vector fields, as a few products and traces of the lines' matrices."""

from collections.abc import Iterator, Sequence

from sympy import Add, Expr, Function, Mul, Symbol, factor_terms

from ...graphs._algebra.compact import product
from ...graphs._algebra.symbols import DIMENSION, d
from ...graphs._derivation.line_matrices import MatrixTerm, matrix_form
from ...graphs._derivation.steps import GraphDerivation
from .document import Block, bracketed, equation, joined, paragraph
from .formulas import Math, math

_LETTERS = "KLR"
_TENSORS = {
    "whole": "δ_{αβ} ",
    "transverse": "(δ_{αβ} − #_α #_β/#²) ",
    "longitudinal": "(#_α #_β/#²) ",
}


def matrix_steps(derived: GraphDerivation) -> Iterator[Block]:
    if not (weights := matrix_form(derived.contraction)):
        return
    graph, theory = derived.graph, derived.contraction.theory
    yield paragraph(
        "Matrices of the lines",
        "The vertices only join the ends of the lines, whose Lorentz matrices are",
    )
    functions = []
    for letter, line in zip(_LETTERS, graph.lines, strict=True):
        at, vector = letter.lower(), line.field.kind.lorentz_indices
        own = [
            (_TENSORS[x.part].replace("#", at) * vector, Function(x.name)(Symbol(at)))
            for x in theory.lines_of(line.field)
        ]
        functions.append([x for _, x in own])
        yield equation(letter, "_{αβ}" * vector, " = ", joined([math(*x) for x in own], " + "))
    yield paragraph("", "For any $d$, with the symmetry and colour factors,")
    common = _common(list(weights.values()))
    scalars = " ".join(
        x for x, y in zip(_LETTERS, graph.lines, strict=True) if not y.field.kind.lorentz_indices
    )
    vector = graph.field.kind.lorentz_indices
    terms = _signed(
        [((weight / common).factor(), _term(x, bool(vector))) for x, weight in weights.items()]
    )
    yield equation(
        "Π",
        "_{μν}" * vector,
        " = ",
        bracketed(common),
        f" ∫_k ∫_l {scalars}{' ' * bool(scalars)}[",
        terms,
        "]",
        "_{μν}" * vector,
    )
    if any(len(x) > 1 for x in functions) or all(
        y.part == "whole" for x in graph.lines for y in theory.lines_of(x.field)
    ):
        tied = Add(*(weight * d ** len(x.traces) for x, weight in weights.items())).factor()
        lines = Mul(*(x[0] for x in functions))
        pairs = dict.fromkeys(tuple(y.func for y in x) for x in functions if len(x) > 1)
        equal = [math(Symbol(a.__name__), " = ", Symbol(b.__name__)) for a, b in pairs]
        if all(
            len(x) > 1 or theory.lines_of(y.field)[0].part == "whole"
            for x, y in zip(functions, graph.lines, strict=True)
        ):
            where = ["Where ", joined(equal), ", each"] if equal else ["Each"]
            yield paragraph(
                "",
                *where,
                " matrix is a multiple of $δ$, so that a trace gives $d$. The last line "
                "holds at $d = 4$:",
            )
            values = (
                math(bracketed(product(x)), " δ_{μν}" * vector, " ∫_k ∫_l ", lines)
                for x in dict.fromkeys([tied, tied.subs(d, DIMENSION)])
            )
            yield from (equation("Π", "_{μν}" * vector, " = ", x) for x in values)


def _common(weights: Sequence[Expr]) -> Expr:
    """The factor that all share."""
    total = factor_terms(Add(*(x * Symbol(f"#{i}") for i, x in enumerate(weights))))
    return total.as_independent(*(Symbol(f"#{i}") for i in range(len(weights))), as_Add=False)[0]


def _term(term: MatrixTerm, vector: bool) -> str:
    def word(lines: Sequence[int]) -> str:
        return " ".join(_LETTERS[n] for n in lines)

    traces = [f"tr({word(x)})" for x in term.traces]
    return " ".join([*traces, word(term.open) or "δ"] if vector else traces)


def _signed(terms: Sequence[tuple[Expr, str]]) -> Math:
    parts: list[str | Math] = []
    for weight, body in sorted(terms, key=lambda x: x[0].could_extract_minus_sign()):
        negative = weight.could_extract_minus_sign()
        size = -weight if negative else weight
        parts.append(" − " if negative else " + " * bool(parts))
        parts += [math(bracketed(size), " ")] * (size != 1) + [body]
    return math(*parts)
