"""The scalar factors of each vertex as elementary steps, for the runtime to judge them by.

A kernel holds the product of two vertices, in which a root of a negative number is squared away,
and it gives no sign of a narrow peak or of lost digits. The steps show all three.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from math import prod

from sympy import Abs, Add, Expr, I, Max, Min, Mul, Pow, S, Symbol
from sympy.polys.rings import PolyElement

from ...graphs._algebra.dimension import laurent
from ...graphs._algebra.flow import Flow
from ...graphs._algebra.numerator import Numerator
from ...graphs._algebra.symbols import KINEMATIC, PRODUCTS, RING, k2, p2
from ...graphs._algebra.values import value_of
from ...graphs._derivation.contraction import routed_product, square_of
from ...graphs._derivation.steps import Derivation
from ...graphs._rules.notation.form_factors import routed
from ...graphs._rules.notation.functions import Table
from ...graphs._rules.notation.tensors import Dot
from ...graphs._rules.vertices.placing import Placement
from ...graphs._rules.vertices.terms import Term
from .forms import VARIABLES, stable_term
from .primitives import FUNCTIONS, Where, as_float, keeping_digits, primitive

Step = tuple[str | int | float, ...]
Sum = tuple[tuple[Expr, Expr], ...]  # of constant × shape
Structures = tuple[tuple[int, Sum], ...]  # the degree of each tensor, and what multiplies it

_OPERATIONS: dict[object, str] = {Add: "add", Mul: "mul", Max: "max", Min: "min"}


@dataclass(frozen=True)
class VertexFactors:
    """A step is an operation and the numbers of earlier steps, or a kind of leaf and its value."""

    subject: str
    given: str  # the name of a given propagator, if that is the subject
    graphs: tuple[str, ...]
    steps: tuple[Step, ...]
    structures: tuple[tuple[int, tuple[tuple[int, int], ...]], ...]


def vertex_factors(derivation: Derivation) -> list[VertexFactors]:
    """Each vertex that is more than a product of parameters, as each graph routes it."""
    defaults = {Symbol(x.name): x.default for x in derivation.theory.parameters}
    graphs: dict[tuple[str, str, Structures], list[str]] = defaultdict(list)
    for label, derived in derivation.items():
        for n, interaction in enumerate(derived.graph.vertices):
            if _are_plain(interaction.terms):
                continue
            real = all(x.real for x in interaction.vertices)
            terms = [
                replace(x, factor=_rooted(x.factor, defaults, real)) for x in interaction.terms
            ]
            momenta = derived.contraction.momenta(n) if len(interaction.ends) == 3 else None
            if structures := _structures(terms, momenta):
                graphs[f"vertex {interaction.name}", "", structures].append(label)
        for line in derived.graph.lines:
            square = square_of(line.momentum) if derived.graph.shape == "bubble" else k2
            for x in derivation.theory.propagators_of(line.field):
                values = derivation.theory.given_lines(x).values() if x.given else ()
                if structures := _given(values, square):
                    graphs[f"given propagator {x.name}", x.name, structures].append(label)
    return [_compiled(*key, labels) for key, labels in graphs.items()]


def _given(values: Iterable[Expr], square: Symbol) -> Structures:
    """A propagator's functions at a line's momentum. A mere power of that needs no judging."""
    shapes = [
        Mul(*(y for y in Mul.make_args(x) if y.has(p2) or not _is_plain(y))).xreplace({p2: square})
        for x in values
    ]
    if all(_is_plain(y) for x in shapes for y in Mul.make_args(x)):
        return ()
    sums = (_sum(Numerator.of([(x * square, RING.one)])) for x in shapes)
    return tuple((0, x) for x in sums if x)


def _is_plain(factor: Expr) -> bool:
    """Whether it is a real number of ordinary size, I or a power of a parameter."""
    base, power = factor.as_base_exp()
    return factor is I or factor.is_Rational or (base.is_Symbol and power.is_Integer)


def _are_plain(terms: Sequence[Term]) -> bool:
    """Whether each tensor has one product of parameters, which cannot cancel against another."""
    products = {replace(x, factor=x.factor.as_coeff_Mul()[1]) for x in terms}
    alone = len({replace(x, factor=S.One) for x in products}) == len(products)
    return alone and all(_is_plain(x) for term in terms for x in Mul.make_args(term.factor))


def _rooted(factor: Expr, defaults: Mapping[Symbol, float], real: bool) -> Expr:
    """With a real root in place of one whose radicand is meant to be negative."""

    def part(x: Expr) -> Expr:
        if x.is_Pow and x.exp.is_Rational and x.exp.q == 2 and not x.base.has(I):
            if not real:
                return Pow(Abs(x.base, evaluate=False), x.exp, evaluate=False)
            if x.free_symbols <= set(defaults) and value_of(x.base, defaults).real < 0:
                return Pow(-x.base, x.exp)
        return x

    return Mul(*map(part, Mul.make_args(factor)))


def _structures(terms: Sequence[Term], momenta: Sequence[Flow] | None) -> Structures:
    """Tensors whose factors differ by a number alone are given once."""
    common = set.intersection(*(set(Mul.make_args(x.factor)) for x in terms))
    overall = Mul(*(x for x in common if _is_plain(x) and not x.is_number))
    groups: dict[tuple[Term, int], list[tuple[Expr, PolyElement]]] = defaultdict(list)
    for term in terms:
        factor, phase = (term.factor / overall).as_independent(I, as_Add=False)
        polynomial, tensor = RING.one, replace(term, factor=phase)
        if momenta is not None:
            place = Placement([], momenta)
            factor = routed(factor, {x: routed_product(x, place) for x in factor.atoms(Dot)})
            polynomial = prod((place.product(x, PRODUCTS) for x in term.products), start=RING.one)
            tensor = replace(tensor, products=())
        for order, coefficient in laurent(factor).items():
            groups[tensor, order] += [(coefficient, polynomial)]
    sums = ((tensor.degree, _sum(Numerator.of(parts))) for (tensor, _), parts in groups.items())
    return tuple(dict.fromkeys(x for x in sums if x[1]))


def _sum(numerator: Numerator) -> Sum:
    sign = -1 if numerator.parts and numerator.parts[0][1].LC < 0 else 1
    pairs = []
    for factor, polynomial in numerator.parts:
        constant, shape = factor.as_independent(*KINEMATIC, as_Add=False)
        form = stable_term(shape, polynomial.monic())
        number = RING.domain.to_sympy(polynomial.LC * sign)
        pairs.append((keeping_digits(primitive(number * constant)), form))
    return tuple(pairs)


def _compiled(
    subject: str, given: str, structures: Structures, graphs: Iterable[str]
) -> VertexFactors:
    steps = _Steps()
    numbered = tuple(
        (degree, tuple((steps.of(x), steps.of(y)) for x, y in terms))
        for degree, terms in structures
    )
    return VertexFactors(
        subject, given, tuple(dict.fromkeys(graphs)), tuple(steps.numbers), numbered
    )


class _Steps:
    """Numbers the steps of expressions, each once."""

    def __init__(self) -> None:
        self.numbers: dict[Step, int] = {}
        self._known: dict[Expr, int] = {}
        self._opaque: set[int] = set()  # steps whose values rest on a call

    def of(self, node: Expr) -> int:
        if node not in self._known:
            self._known[node] = self._new(node)
        return self._known[node]

    def _leaf(self, kind: str, value: str | float) -> int:
        return self.numbers.setdefault((kind, value), len(self.numbers))

    def _step(self, operation: str, *operands: int | str) -> int:
        number = self.numbers.setdefault((operation, *operands), len(self.numbers))
        if operation in ("call", "table") or self._opaque.intersection(operands):
            self._opaque.add(number)
        return number

    def _fold(self, operation: str, operands: Iterable[int]) -> int:
        return reduce(lambda x, y: self._step(operation, x, y), operands)

    def _new(self, node: Expr) -> int:
        if node.is_number:
            value = as_float(node)
            exact = node.is_Rational and Fraction(repr(value)) == Fraction(node.p, node.q)
            return self._leaf("number" if exact or node.is_Float and value else "rounded", value)
        if node.is_Symbol:
            return self._leaf("variable" if node in VARIABLES else "parameter", node.name)
        operands = [self.of(x) for x in node.args]
        if node.is_Add or node.is_Mul:
            return self._fold(_OPERATIONS[node.func], operands)
        if isinstance(node, Where) and operands[0] not in self._opaque:
            return self._step("where", *operands)
        if isinstance(getattr(node, "source", None), Table) and operands[0] not in self._opaque:
            return self._step("table", node.func.__name__, *operands)
        known = node.is_Pow or node.func in FUNCTIONS or node.func in _OPERATIONS
        if not known or self._opaque.intersection(operands):
            # Nothing is known of a call's values, so nothing of what a function makes of them.
            return self._step("call", self._fold("add", operands))
        if node.func in _OPERATIONS:
            return self._fold(_OPERATIONS[node.func], operands)
        return self._step("pow" if node.is_Pow else FUNCTIONS[node.func], *operands)
