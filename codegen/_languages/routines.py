"""A derivation as the routines that a solver calls, in no particular language."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from sympy import Add, Expr, Function, Mul, Pow, S, Symbol

from ...graphs._algebra.calls import Call
from ...graphs._algebra.numerator import Numerator
from ...graphs._derivation.integrals import Integral, Loop
from ...graphs._derivation.steps import Derivation, GraphDerivation
from ...graphs._rules.notation.functions import Solved
from ...graphs._rules.theory import Theory
from .._kernels.forms import c, k, p, q, stable_form, stable_term
from .._kernels.plan import given_weight
from .._kernels.primitives import keeping_digits, primitive

Name = tuple[str, ...]  # the parts of a public name, as the rules spell them


class Whole(Function):
    """Its argument, which sympy does not merge with the factors beside it."""

    nargs = 1


class UnlessZero(Function):
    """UnlessZero(u, a) is 0 if u is, and then a need have no value. Otherwise it is a."""

    nargs = 2


class Count(NamedTuple):
    """The length of an array, which is a public constant."""

    name: Name
    value: int


@dataclass(frozen=True)
class Argument:
    """A number, the record of parameters, or that of the functions' values at one momentum."""

    name: str
    kind: Literal["real", "parameters", "values"] = "real"
    length: Count | None = None  # if it is an array of these


@dataclass(frozen=True)
class Place:
    """Where a number stands among the arguments. `index` counts from 0."""

    argument: Argument
    member: str | None = None
    index: int | None = None


@dataclass(frozen=True)
class Routine:
    """It returns its one result, or fills the array `output` with them.

    `leaves` gives the place of each symbol and solved function, or the routine that gives it
    from the same arguments.
    """

    name: Name
    arguments: tuple[Argument, ...]
    results: tuple[Expr, ...]
    leaves: Mapping[Expr, "Place | Routine"]
    output: Argument | None = None

    @property
    def reads(self) -> list[Place]:
        found = (self.leaves[x] for x in nodes(self.results, self.leaves.__contains__))
        places = (y for x in found for y in (x.reads if isinstance(x, Routine) else [x]))
        return list(dict.fromkeys(places))


@dataclass(frozen=True)
class GraphRoutines:
    """`momenta` says where dressed vertices want the functions, if anywhere but at k and q."""

    derived: GraphDerivation
    integrands: dict[str, Routine]  # by projection
    inner: Routine | None
    momenta: Routine | None

    @property
    def routines(self) -> list[Routine]:
        return [*(x for x in (self.inner, self.momenta) if x), *self.integrands.values()]


@dataclass(frozen=True)
class Library:
    theory: Theory
    given: dict[str, Routine]  # by the name of the line
    graphs: tuple[GraphRoutines, ...]

    @property
    def routines(self) -> list[Routine]:
        return [*self.given.values(), *(y for x in self.graphs for y in x.routines)]

    @property
    def functions(self) -> list[str]:
        """Those on lines, and those that vertices call."""
        theory = self.theory
        wanted = {x.name for field in theory.fields for x in theory.lines_of(field)}
        wanted |= {y.member or "" for x in self.routines for y in x.reads if y.argument != PAR}
        return [y for x in theory.names.values() for y in x.values() if y in wanted]


PAR = Argument("par", "parameters")
_AT_K, _AT_Q, _AT_L, _AT_R = (Argument(f"at_{x}", "values") for x in "kqlr")
_P, _K, _C, _Q, _L, _R = map(Argument, "pkcqlr")


def nodes(roots: Iterable[Expr], wanted: Callable[[Expr], bool]) -> list[Expr]:
    """The outermost nodes that are wanted, each once and in a fixed order."""
    return [x for x in walk(roots, wanted) if wanted(x)]


def walk(roots: Iterable[Expr], stop: Callable[[Expr], bool] = lambda _: False) -> list[Expr]:
    """Each distinct node, after its arguments. Those of a node that is a `stop` are left out."""
    seen: dict[Expr, None] = {}

    def visit(node: Expr) -> None:
        if node not in seen:
            for x in () if stop(node) else node.args:
                visit(x)
            seen[node] = None

    for root in roots:
        visit(root)
    return list(seen)


def momentum_of(call: Call) -> Expr:
    (square,) = call.args
    return {x**2: x for x in (p, k, q)}.get(square, Pow(square, S.Half, evaluate=False))


def make_library(derivation: Derivation) -> Library:
    theory = derivation.theory
    graphs = tuple(_graph_routines(x, theory) for x in derivation.values())
    return Library(theory, dict(_given_routines(theory)), graphs)


def _parameters(theory: Theory) -> dict[Expr, Place]:
    return {Symbol(x): Place(PAR, x) for x in theory.constants}


def _given_routines(theory: Theory) -> Iterator[tuple[str, Routine]]:
    leaves = _parameters(theory) | {p: Place(_P)}
    for propagator in (x for x in theory.propagators if x.given):
        for line, value in theory.given_lines(propagator).items():
            form = stable_term(value)
            yield line, Routine(("given", line), (_P, PAR), (form,), leaves)


class _Factors:
    """Makes a symbol for each factor of a graph's integrands, and keeps its place."""

    def __init__(self, theory: Theory, variables: Mapping[Expr, Argument]) -> None:
        self.leaves = _parameters(theory) | {x: Place(y) for x, y in variables.items()}

    def at(self, place: Place) -> Symbol:
        # No parameter's name holds a space.
        symbol = Symbol(f"{place.argument.name} {place.index or 0:06d} {place.member}")
        self.leaves[symbol] = place
        return symbol


def _graph_routines(derived: GraphDerivation, theory: Theory) -> GraphRoutines:
    label, shape = derived.label, derived.graph.shape
    variables = {p: _P, k: _K} | ({c: _C, q: _Q} if shape in ("bubble", "sunset") else {})
    holders = {k: _AT_K} | ({q: _AT_Q} if shape == "bubble" else {})
    loops = (x.loop for found in derived.integrals.values() for x in found)
    nested = list(dict.fromkeys(y for x in loops for y in (*x.at_k, x.at_q) if isinstance(y, Loop)))
    inner = Argument("inner", length=Count((label, "inner", "count"), len(nested)))
    factors = _Factors(theory, variables)

    def value(factor: str | Loop, holder: Argument) -> Symbol:
        if isinstance(factor, Loop):
            return factors.at(Place(inner, index=nested.index(factor)))
        return factors.at(Place(holder, factor))

    sums = {name: _integrand(x, value, theory) for name, x in derived.integrals.items()}
    calls = [x for x in walk(sums.values()) if isinstance(getattr(x, "source", None), Solved)]
    points = [x for x in dict.fromkeys(map(momentum_of, calls)) if x not in holders]
    count = Count((label, "momenta", "count"), len(points))
    at_x = Argument("at_x", "values", count)
    for call in calls:
        where, name = momentum_of(call), type(call).__name__
        known = where in holders
        factors.leaves[call] = (
            Place(holders[where], name) if known else Place(at_x, name, points.index(where))
        )
    plain = (*variables.values(), PAR)
    arguments = (*plain, *holders.values(), *[at_x] * bool(points), *[inner] * bool(nested))
    basis = {x: Routine((label, x), arguments, (y,), factors.leaves) for x, y in sums.items()}
    momenta = Routine(
        (label, "momenta"), plain, tuple(points), factors.leaves, Argument("x", length=count)
    )
    if any(x.argument.kind == "values" for x in momenta.reads):
        momenta = replace(momenta, arguments=(*plain, *holders.values(), at_x))
    return GraphRoutines(
        derived,
        {
            name: basis.get(name) or _combination((label, name), shares, basis)
            for name, shares in derived.self_energy.relations().items()
        },
        _inner_routine(label, nested, inner, theory) if nested else None,
        momenta if points else None,
    )


def _integrand(
    integrals: Sequence[Integral], value: Callable[[str | Loop, Argument], Symbol], theory: Theory
) -> Expr:
    """A line that vanishes takes with it the terms whose couplings or kernels may then diverge."""
    weights = {
        line.name: (given_weight(x) if x.given else x.form.weight).free_symbols
        for field in theory.fields
        for line in theory.lines_of(field)
        for x in [line.propagator]
    }

    def switches(factor: str | Loop | None) -> set[Symbol]:
        if isinstance(factor, Loop):
            return set().union(*map(switches, (*factor.at_k, factor.at_q)))
        return weights[factor] if factor else set()

    groups: dict[tuple[tuple[Symbol, ...], Expr], dict[Numerator, list[Expr]]] = {}
    for x in integrals:
        lines = [(y, value(y, _AT_K)) for y in x.loop.at_k]
        lines += [(x.loop.at_q, value(x.loop.at_q, _AT_Q))] if x.loop.at_q else []
        held = x.coupling.free_symbols.union(*(y.free_symbols for y, _ in x.loop.kernel.parts))
        guards = tuple(dict.fromkeys(symbol for y, symbol in lines if switches(y) & held))
        terms = groups.setdefault((guards, x.coupling), defaultdict(list))
        terms[x.loop.kernel].append(Mul(x.weight, *(symbol for _, symbol in lines)))
    total = []
    for (guards, coupling), terms in groups.items():
        part = Add(*(_whole(stable_form(kernel)) * Add(*x) for kernel, x in terms.items()))
        part *= _whole(keeping_digits(primitive(coupling)))
        for guard in guards:
            part = UnlessZero(guard, part)
        total.append(part)
    return Add(*total)


def _whole(factor: Expr) -> Expr:
    return factor if factor.is_number else Whole(factor)


def _combination(name: Name, shares: Mapping[str, Expr], basis: Mapping[str, Routine]) -> Routine:
    total = Add(*(share * Symbol(x) for x, share in shares.items()))
    leaves = {Symbol(x): basis[x] for x in shares}
    return Routine(name, next(iter(basis.values())).arguments, (total,), leaves)


def _inner_routine(label: str, loops: Sequence[Loop], output: Argument, theory: Theory) -> Routine:
    """An inner loop's kernel calls (q, l, r) by the names (p, k, q)."""
    crossing = loops[0].at_q is not None
    variables = {p: _Q, k: _L, c: _C, q: _R} if crossing else {k: _L}
    factors = _Factors(theory, variables)

    def integrand(loop: Loop) -> Expr:
        places = [Place(_AT_L, str(x)) for x in loop.at_k]
        places += [Place(_AT_R, str(loop.at_q))] * crossing
        return Mul(_whole(stable_form(loop.kernel)), *map(factors.at, places))

    arguments = (*variables.values(), PAR, _AT_L, *[_AT_R] * crossing)
    results = tuple(map(integrand, loops))
    return Routine((label, "inner"), arguments, results, factors.leaves, output)
