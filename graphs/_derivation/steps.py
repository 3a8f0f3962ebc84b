"""The record of every step from the rules to the integrals. Code and audit are made from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, Function, I, ImmutableMatrix, Mul, Rational, S, Symbol, latex

from ..._errors import RulesError, unknown
from ..._files import PathLike
from ..._progress import Progress
from .._algebra.compact import compact, product
from .._algebra.lorentz import MARK, Pair
from .._algebra.numerator import Numerator
from .._algebra.symbols import DIMENSION, KINEMATIC, RING, d
from .._rules.notation.fields import End, Field
from .._rules.notation.matrices import Slash
from .._rules.notation.tensors import Component, LorentzIndex, Metric, Vector
from .._rules.reading import load_theory
from .._rules.theory import Theory
from .contraction import SLASH, Contraction, Lines, OpenTensor
from .integrals import Integral, average_angles, bubble_integrals, tadpole_integrals
from .projection import Projected, SelfEnergy, close, self_energy
from .sunset import sunset_integrals
from .topology import Graph, ends_in_reach, enumerate_graphs, label, one_point_graphs, rerouted


@dataclass(frozen=True)
class Block:
    """A graph with one choice of trial functions on its lines, the symmetry factor included.

    `projected` gives each projection as a function of d times a numerator.
    """

    lines: Lines
    open_tensor: OpenTensor
    projected: Projected
    averaged: bool  # whether the angles are integrated by hand, as in a tadpole

    @property
    def propagators(self) -> Expr:
        return Mul(*(Function(name)(Symbol(square.name[0])) for name, square in self.lines))

    @property
    def tensor(self) -> Expr:
        """The integrand of Π_μν, without the propagators and δ^{ab}."""
        return Add(*(product(compact(x), structure(key)) for key, x in self.open_tensor.items()))

    def in_four_dimensions(self, projection: str) -> Numerator:
        scale, numerator = self.projected[projection]
        return Numerator.combine([(scale, numerator)]).in_four_dimensions()

    def numerator(self, projection: str, four: bool = False, across: bool = False) -> Expr:
        """All that multiplies the propagators, for symbolic d or with `four` at d = 4."""
        scale, numerator = self.projected[projection]
        if four:
            scale, numerator = S.One, self.in_four_dimensions(projection)
        if self.averaged:
            numerator = _one_denominator(average_angles(numerator, S(DIMENSION) if four else d))
        return compact(numerator, scale, across)


def _one_denominator(numerator: Numerator) -> Numerator:
    """Sum the parts whose factors differ by functions of d alone."""
    groups: dict[tuple[Expr, object], Expr] = {}
    for factor, polynomial in numerator.parts:
        coupling, of_d = factor.as_independent(d, as_Add=False)
        for (n_d, *powers), number in polynomial.terms():
            key = (coupling, polynomial.ring({(0, *powers): 1}))
            groups[key] = groups.get(key, 0) + of_d * d**n_d * Rational(number)
    return Numerator.of(
        ((coupling * S(x).factor(), monomial) for (coupling, monomial), x in groups.items()),
        numerator.below,
    )


def structure(pairs: tuple[Pair, ...]) -> Expr:
    """A product of deltas and momenta, or i p̸."""
    if pairs == SLASH:
        return I * Slash(Vector("p"))

    def one(a: str, b: str) -> Expr:
        index = LorentzIndex(a.removeprefix(MARK))
        if b.startswith(MARK):
            return Metric(index, LorentzIndex(b.removeprefix(MARK)))
        return Component(Vector(b), index)

    return Mul(*(one(*x) for x in pairs))


@dataclass(frozen=True)
class GraphDerivation:
    """One graph. Its steps are sympy expressions: `factor`, `color`, `tensor` and `integrand`."""

    label: str
    graph: Graph
    contraction: Contraction
    self_energy: SelfEnergy
    blocks: tuple[Block, ...]
    integrals: dict[str, tuple[Integral, ...]]

    @property
    def factor(self) -> Rational:
        """The symmetry factor, with the sign of a closed loop of ghosts or fermions."""
        return self.graph.factor

    @cached_property
    def color(self) -> Expr:
        """The colour factor; a matrix over their structures where the vertices have several."""
        rows, columns = (self.contraction.structures(vertex) for vertex in (0, 1))
        entries = [[self.contraction.color_factor(x, y).factor() for y in columns] for x in rows]
        matrix = ImmutableMatrix(entries or [[0]])
        return matrix[0] if len(matrix) == 1 else matrix

    @property
    def tensor(self) -> Expr:
        """The integrand of Π_μν, without δ^{ab}."""
        return Add(*(product(block.tensor, block.propagators) for block in self.blocks))

    def integrand(self, projection: str | None = None, *, four: bool = False) -> Expr:
        """What is integrated for a projection, for symbolic d or with `four` at d = 4."""
        names = [x.name for x in self.self_energy.projections]
        if projection not in (None, *names):
            raise unknown("projection", projection, names)
        name = projection or names[0]
        return Add(*(product(x.numerator(name, four), x.propagators) for x in self.blocks))

    def _repr_latex_(self) -> str:
        names = {x: f"{x.name[0]}^2" for x in KINEMATIC if len(x.name) == 2 and x.name[1] == "2"}
        names |= {x: rf"({x.name[0]} \cdot {x.name[1]})" for x in KINEMATIC if x.name.isalpha()}
        braced = {symbol: f"{{{name}}}" for symbol, name in names.items()}
        return rf"$\displaystyle \int {latex(self.integrand(four=True), symbol_names=braced)}$"


@dataclass(frozen=True)
class Derivation(Mapping[str, GraphDerivation]):
    """The graphs of a theory, by label. The two-point vertices themselves are in `trees`."""

    theory: Theory
    trees: dict[str, Graph]
    graphs: dict[str, GraphDerivation]
    one_point: tuple[Field, ...] = ()  # the fields that have such a tadpole

    def __getitem__(self, name: str) -> GraphDerivation:
        return self.graphs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.graphs)

    def __len__(self) -> int:
        return len(self.graphs)

    def __repr__(self) -> str:
        return f"<Derivation of {self.theory.name}: {', '.join(self)}>"


def derive(rules: PathLike = "feynman") -> Derivation:
    """Derive the self-energy graphs of a rules file, or of a built-in theory."""
    return derive_theory(load_theory(rules))


def derive_theory(theory: Theory, progress: Progress = None) -> Derivation:
    _refuse_mixing(theory)
    trees: dict[str, Graph] = {}
    graphs: dict[str, GraphDerivation] = {}
    for field in theory.solved_fields:
        for graph in sorted(enumerate_graphs(theory, field), key=lambda x: label(x, theory)):
            name = label(graph, theory)
            while name in graphs:  # the same fields, with a charge running the other way
                name += "_r"
            if graph.shape == "tree":
                trees[name] = graph
                continue
            if progress:
                progress(f"Deriving graph {name}")
            graphs[name] = _derive_graph(name, graph, theory)
    one_point = (x.field for x in one_point_graphs(theory) if _survives_at_rest(x, theory))
    return Derivation(theory, trees, graphs, tuple(dict.fromkeys(one_point)))


def _survives_at_rest(graph: Graph, theory: Theory) -> bool:
    """Whether a one-point graph has a term with no power of the momentum that enters it."""
    return any(
        not (n_p or n_pk)
        for _, tensor in Contraction(graph, theory).blocks()
        for _, polynomial in tensor[()].parts
        for _, n_p, _, _, n_pk, _, _ in polynomial.monoms()
    )


def _fault(graph: Graph, cause: str) -> RulesError:
    vertices = dict.fromkeys(x for interaction in graph.vertices for x in interaction.vertices)
    first, *others = sorted(vertices, key=lambda vertex: vertex.real)
    return first.error(cause + "".join(f" (with vertex {x.name}, line {x.line})" for x in others))


def _refuse_mixing(theory: Theory) -> None:
    ends = dict.fromkeys(y for x in theory.fields for y in (End(x), End(x).partner))
    reach = {x: ends_in_reach(theory, x) - {End(x)} for x in theory.solved_fields}
    for first, second in ((x, y) for x, near in reach.items() for y in ends if y in near):
        if first.representation != second.field.representation:
            continue  # no invariant tensor joins them
        for graph in enumerate_graphs(theory, first, second):
            if _mixes(graph, theory):
                raise _fault(
                    graph,
                    f"it mixes {first.name} with {second}, and the self-energy must be "
                    "diagonal in the fields and in colour",
                )


def _mixes(graph: Graph, theory: Theory) -> bool:
    """Two lines of one field have no order, so a loop that is odd in them vanishes (Furry)."""
    contraction = Contraction(graph, theory)
    if graph.shape != "bubble" or graph.lines[0].field != graph.lines[1].field:
        return any(contraction.blocks()) or (graph.field.kind.spinor and _has_gamma5(contraction))
    terms = defaultdict(list)
    for routed in (contraction, Contraction(rerouted(graph), theory)):
        for lines, tensor in routed.blocks():
            for key, x in tensor.items():
                terms[frozenset(lines), key].append((S.One, x))
    return any(Numerator.combine(x).terms for x in terms.values())


def _derive_graph(name: str, graph: Graph, theory: Theory) -> GraphDerivation:
    contraction = Contraction(graph, theory)
    energy = self_energy(graph.field, theory)
    if graph.field.kind.spinor and _has_gamma5(contraction):
        raise _fault(
            graph,
            f"it gives the self-energy of graph {name} a γ₅ part, which breaks parity, and the "
            "propagator has the functions A and B alone",
        )
    blocks = []
    for lines, bare in contraction.blocks():
        tensor = {key: x.times(RING(graph.factor)) for key, x in bare.items()}
        closed = close(tensor, graph.field.kind.spinor)
        # An imaginary part that is odd in μ and ν, as p_μ k_ν − k_μ p_ν, integrates to zero.
        if any(_is_complex(factor) for x in closed for factor, _ in x.terms):
            raise _fault(graph, f"it makes the self-energy of graph {name} complex")
        projected = Projected(energy.projections, closed)
        blocks.append(Block(lines, tensor, projected, graph.shape not in ("bubble", "sunset")))
    numerators = {
        projection: [(block.lines, block.in_four_dimensions(projection)) for block in blocks]
        for projection in energy.basis
    }
    if graph.shape == "sunset":
        integrals = sunset_integrals(numerators)
    else:
        reduce = bubble_integrals if graph.shape == "bubble" else tadpole_integrals
        integrals = {
            projection: [integral for block in found for integral in reduce(*block)]
            for projection, found in numerators.items()
        }
    frozen = {projection: tuple(found) for projection, found in integrals.items()}
    return GraphDerivation(name, graph, contraction, energy, tuple(blocks), frozen)


def _has_gamma5(contraction: Contraction) -> bool:
    averaged = contraction.graph.exit[0] == 0
    numerators = (
        x.in_four_dimensions() for _, y in contraction.blocks(five=True) for x in y.values()
    )
    return any((average_angles(x) if averaged else x).terms for x in numerators)


def _is_complex(factor: Expr) -> bool:
    return factor.has(I) or any(x.is_number and not x.is_real for x in Mul.make_args(factor))
