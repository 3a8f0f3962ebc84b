"""The last steps of a graph's audit: its integral as the runtime has it, and its source."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from sympy import Add, Expr, Function, Mul, S, Symbol

from ...graphs._algebra.compact import common_factors_out, compact, has_minus_sign, product
from ...graphs._algebra.numerator import Numerator
from ...graphs._algebra.symbols import k2, l2, p2, pk, q2
from ...graphs._derivation.integrals import Integral, Loop
from ...graphs._derivation.steps import GraphDerivation
from .._kernels.plan import Lookup, Plan
from .document import (
    MOST_COLUMNS,
    Block,
    Code,
    Name,
    Table,
    bracketed,
    equation,
    joined,
    paragraph,
    projection_symbol,
    spans,
)
from .formulas import Math, math, symbol, word

_MOST_TERMS = 12  # in a final integral that is written out


def final_integral(derived: GraphDerivation, plan: Plan, weights: bool) -> Iterator[Block]:
    """Without `weights`, a sum of many terms is counted and not tabulated."""
    everything = [x for found in derived.integrals.values() for x in found]
    loops = [x for integral in everything for x in (*integral.loop.at_k, integral.loop.at_q)]
    inner = list(dict.fromkeys(x for x in loops if isinstance(x, Loop)))
    sunset = derived.graph.shape == "sunset"
    nested = " The inner loop is averaged over the directions at right angles to $q$." * sunset
    yield paragraph(
        "Final integral", f"As the runtime evaluates it: a weight, a kernel and the lines.{nested}"
    )
    if max(map(len, derived.integrals.values())) > _MOST_TERMS:
        yield from _tabulated(derived, plan, inner, weights)
        return

    def factor(x: str | Loop, momentum: str) -> Expr:
        name = f"J{inner.index(x) + 1}" if isinstance(x, Loop) else x
        return Function(name)(Symbol(momentum))

    def integrand(loop: Loop, inside: bool = False) -> Math:
        kernel = plan.kernels[loop.kernel].formula
        lines = Mul(*(factor(x, "l" if inside else "k") for x in loop.at_k))
        lines *= factor(loop.at_q, "r" if inside else "q") if loop.at_q else 1
        if not inside:
            return math("∫_k ", product(kernel, lines))
        return math("∫_l ", *["[", _renamed(loop.kernel, sunset), "] "] * (kernel != 1), lines)

    equal: dict[tuple[Integral, ...], list[Math]] = defaultdict(list)
    for name, found in derived.integrals.items():
        equal[found].append(projection_symbol(name, derived.label))
    for found, heads in equal.items():
        for i, (loop, weight) in enumerate(_by_loop(found).items()):
            head = math("\u2002") if i else math(joined(heads, " = "), " = ")
            negative = has_minus_sign(weight)
            sign = "− " if negative else "+ " * bool(i)
            size = product(S.NegativeOne, weight) if negative else weight
            yield equation(head, sign, bracketed(size), " ", integrand(loop))
        if not found:
            yield equation(joined(heads, " = "), " = 0")
    for loop in inner:
        yield equation(factor(loop, "q" if sunset else "k"), " = ", integrand(loop, inside=True))
    yield from _in_terms_of_the_mass(derived, plan)


def _by_loop(integrals: Sequence[Integral]) -> dict[Loop, Expr]:
    """Terms that differ in their couplings alone share a line."""
    weights: dict[Loop, list[Expr]] = defaultdict(list)
    for x in integrals:
        weights[x.loop].append(product(x.weight, x.coupling))
    return {loop: common_factors_out(Add(*x)) if x[1:] else x[0] for loop, x in weights.items()}


def _renamed(kernel: Numerator, sunset: bool) -> Math:
    """An inner kernel in the momenta of its own loop."""
    along = Symbol("ql")
    names = {p2: q2 if sunset else k2, k2: l2, q2: Symbol("r2"), pk: along}
    shown = math(compact(kernel).xreplace(names))
    return Math(shown.tex.replace(word("ql").tex, r"(q\cdot l)"), shown.text.replace("ql", "(q·l)"))


def _in_terms_of_the_mass(derived: GraphDerivation, plan: Plan) -> Iterator[Block]:
    """Where the tadpole is one constant integral, graph 2e holds it as M²."""
    tadpole, name = plan.derivation.get("1b"), derived.self_energy.basis[0]
    if derived.label != "2e" or tadpole is None or len(tadpole.integrals[name]) != 1:
        return
    (mass,), terms = tadpole.integrals[name], derived.integrals[name]
    if len(terms) == 1 and terms[0].loop.at_k[-1] == mass.loop:
        (x,) = terms
        lines = Mul(*(Function(y)(Symbol("k")) for y in x.loop.at_k[:-1]))
        ratio = -x.weight * x.coupling / (mass.weight * mass.coupling)
        body = product(plan.kernels[x.loop.kernel].formula, lines)
        yield equation(
            projection_symbol(name, derived.label), " = ", bracketed(ratio), " M² ∫_k ", body
        )


def _tabulated(
    derived: GraphDerivation, plan: Plan, inner: Sequence[Loop], weights: bool
) -> Iterator[Block]:
    """Many terms over few kernels, as a table of weights."""
    everything = [x for found in derived.integrals.values() for x in found]
    outer = list(dict.fromkeys(x.loop.kernel for x in everything))
    couplings = Counter(x.coupling for x in everything)
    if (
        not weights
        or derived.graph.shape != "sunset"
        or len(outer) > MOST_COLUMNS
        or len(couplings) > 1
    ):
        yield paragraph(
            "",
            f"It has {len(everything)} terms over {len(outer)} outer kernels and "
            f"{len(inner)} inner "
            "loops. The table GRAPHS in the generated kernels.py lists them.",
        )
        return
    kernels = list(dict.fromkeys(loop.kernel for loop in inner))
    yield equation(
        "Π = ", *(bracketed(x) for x in couplings if x != 1), " ∑ w ∫_k K_i A(k) ∫_l J_j B(l) C(r)"
    )
    for i, kernel in enumerate(outer):
        yield equation(f"K_{{{i + 1}}} = ", plan.kernels[kernel].formula)
    for j, kernel in enumerate(kernels):
        yield equation(f"J_{{{j + 1}}} = ", _renamed(kernel, sunset=True))
    for letter, listed in (("K", outer), ("J", kernels)):
        names = [part for x in listed for part in (", ", Name(plan.kernels[x].name))][1:]
        yield paragraph("", f"In the code below, the ${letter}_i$ are in turn ", *names, ".")
    for name, found in derived.integrals.items():
        rows: dict[tuple[str, str, str, int], dict[Numerator, Expr]] = defaultdict(dict)
        for x in found:
            inside = x.loop.at_q
            assert isinstance(inside, Loop)
            lines = str(x.loop.at_k[0]), str(inside.at_k[0]), str(inside.at_q)
            rows[*lines, kernels.index(inside.kernel) + 1][x.loop.kernel] = x.weight
        yield paragraph("", "The weights $w$ of ", projection_symbol(name, derived.label), ":")
        yield Table(
            (
                spans("$A, B, C$"),
                spans("inner"),
                *(spans(f"$K_{{{i + 1}}}$") for i in range(len(outer))),
            ),
            tuple(
                (
                    spans(joined([symbol(x) for x in key[:3]])),
                    spans(f"$J_{{{key[3]}}}$"),
                    *(spans(math(str(rows[key].get(kernel, 0)))) for kernel in outer),
                )
                for key in sorted(rows)
            ),
        )


def _lookup(lookup: Lookup) -> list[str]:
    steps = [f"{name} = {source}" for name, source in lookup.momentum.temporaries]
    name = lookup.function.encode("ascii", "replace").decode()
    return [*steps, f"{lookup.word} = {name}({lookup.momentum.result})"]


def emitted_source(derived: GraphDerivation, plan: Plan) -> Iterator[Block]:
    lines = []
    for function in plan.kernels_of(derived):
        lines += [y for x in function.lookups for y in _lookup(x)]
        lines += [f"{name} = {source}" for name, source in function.program.temporaries]
        lines.append(f"{function.name} = {function.program.result}")
    inner = " In an inner loop's kernel, $p$, $k$ and $q$ stand for $q$, $l$ and $r$."
    yield paragraph(
        "Emitted numexpr",
        "Here $c = cos θ$ is the cosine between $p$ and $k$."
        + inner * (derived.graph.shape == "sunset"),
    )
    yield Code(tuple(lines))
