"""The Dirac algebra of a graph: each trace and open chain, before and after it is taken."""

from collections.abc import Iterator
from itertools import product

from sympy import Add, Expr, Mul, count_ops, factor_terms

from ...graphs._algebra.dirac import FIVE, Chain, Word, trace_of
from ...graphs._algebra.flow import Flow
from ...graphs._algebra.lorentz import MARK, Pair
from ...graphs._derivation.steps import GraphDerivation
from ...graphs._rules.notation.fields import Part
from ...graphs._rules.notation.matrices import Gamma, Slash, gamma5
from ...graphs._rules.notation.tensors import Component, LorentzIndex, Metric, Vector
from .document import ELSEWHERE, LONGEST, Block, equation, joined, paragraph
from .formulas import Math, math
from .product import index, short

_MOST_CHAINS = 64


def _chains(derived: GraphDerivation, probe: Word) -> list[list[Chain]]:
    """For each term of the vertices and lines, its chains. An open one comes first."""
    graph, contraction = derived.graph, derived.contraction
    lines = (contraction.theory.lines_of(x.field) for x in graph.lines)
    parts = product(*([y.part for y in x] for x in lines))
    slashed = graph.shape == "insertion" and graph.lines[0].field.kind.spinor
    inserted: list[Part] = ["slash", "scalar"] if slashed else ["scalar"]
    words = product(contraction.words(0), contraction.words(1))
    return [contraction.chains(*x, probe) for x in product(words, parts, inserted)]


def closed_chains(derived: GraphDerivation) -> list[Chain]:
    """All whose traces are taken. An open chain is closed by 1 and by p̸."""
    fields = [derived.graph.field, *(x.field for x in derived.graph.lines)]
    if not any(x.kind.spinor for x in fields):
        return []
    probes = [(), ("p",)] if derived.graph.field.kind.spinor else [()]
    return list(dict.fromkeys(x for y in probes for found in _chains(derived, y) for x in found))


def _index(letter: str) -> Expr:
    return index(LorentzIndex, letter.removeprefix(MARK))


def _letter(letter: str | Flow) -> Math:
    if isinstance(letter, Flow):
        name = short(letter)
        slashed = math(Slash(Vector(name[-1])))
        return math("(−", slashed, ")") if name[0] == "-" else slashed
    if letter == FIVE:
        return math(gamma5)
    return math(Gamma(_index(letter)) if letter.startswith(MARK) else Slash(Vector(letter)))


def _word(chain: Chain) -> Math:
    return joined([_letter(x) for x in chain] or [math("1")], " ")


def written(chain: Chain) -> Math:
    return math("tr[", _word(chain), "]")


def value_of(chain: Chain) -> Expr:
    def tensor(ends: Pair) -> Expr:
        a, b = ends
        return (
            Metric(_index(a), _index(b)) if b.startswith(MARK) else Component(Vector(b), _index(a))
        )

    terms = (Mul(x.as_expr(), *map(tensor, key)) for key, x in trace_of(chain).items())
    return factor_terms(Add(*terms))


def dirac_steps(derived: GraphDerivation) -> Iterator[Block]:
    if not (closed := closed_chains(derived)):
        return
    lead = "A fermion line of momentum $k$ is $−i k̸ σ_V + σ_S$. Apart from such scalar factors, "
    if len(closed) > _MOST_CHAINS:
        yield paragraph("Dirac algebra", f"{lead}it takes {len(closed)} traces. {ELSEWHERE}")
        return
    if derived.graph.field.kind.spinor:
        yield paragraph("Open chain", f"{lead}the line through the graph is a sum of the chains")
        chains = dict.fromkeys(found[0] for found in _chains(derived, ()))
        yield equation(joined([_word(x) for x in chains], ",\u2002 "))
        yield paragraph(
            "", "Two traces take it apart: $Σ_B = tr[Σ]/4$ and $Σ_A = −i tr[p̸ Σ]/(4 p²)$. They need"
        )
    else:
        yield paragraph("Dirac traces", f"{lead}the loop is a sum of the traces")
    values = {x: value_of(x) for x in closed}
    for chain, value in values.items():
        if count_ops(value) > LONGEST / 2:
            yield paragraph("", written(chain), f" has {len(trace_of(chain))} tensor structures.")
        elif value != 0:
            yield equation(written(chain), " = ", value)
    if zeros := [x for x, value in values.items() if value == 0]:
        yield equation(joined([written(x) for x in zeros], " = "), " = 0")
    if any(x.count(FIVE) % 2 for x in zeros):
        yield paragraph(
            "",
            "A trace with one $γ_5$ is zero or an $ε$ tensor. That integrates to zero, since a "
            "two-point graph has too few vectors to fill it.",
        )
