"""Products of fields, their derivatives and tensors. A summed index is private to its product."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from sympy import Expr, I, S, Symbol

from ...._errors import RulesError
from ..._algebra.calls import Call
from ..._algebra.symbols import N, d, p2
from .matrices import DiracMatrix, Gamma, Gamma5, Generator, GeneratorEntry
from .numbers import with_constants
from .tensors import (
    ColorDelta,
    ColorIndex,
    Delta,
    FundamentalDelta,
    Index,
    LorentzIndex,
    Metric,
    MultipletDelta,
    StructureConstant,
    SymmetricConstant,
    Tensor,
    Vector,
    fresh_index,
)

MAX_MONOMIALS = 2000

# A fundamental index is a "row" on a field, and a "column" on its barred partner.
Slot = Literal["colour", "Lorentz", "multiplet", "row", "column", "any"]

_DELTAS = (Delta, Metric, ColorDelta, FundamentalDelta, MultipletDelta)
_TRACES = {Metric: d, ColorDelta: N**2 - 1, FundamentalDelta: N}
_SLOTS: dict[type[Tensor], tuple[Slot, ...]] = {
    StructureConstant: ("colour",) * 3,
    SymmetricConstant: ("colour",) * 3,
    GeneratorEntry: ("colour", "row", "column"),
    Gamma: ("Lorentz",),
    Gamma5: (),
    **dict.fromkeys(_DELTAS, ("any", "any")),
}
PRIVATE = 'A function makes its own summed indices, with b, c = indices("b c") in its body'


class Species(Protocol):
    """A field or its barred partner, as far as the algebra cares."""

    @property
    def slots(self) -> tuple[Slot, ...]: ...

    @property
    def conjugate(self) -> Species: ...


@dataclass(frozen=True)
class Factor:
    """A tensor, or a field with the indices of the derivatives that act on it."""

    head: Species | type[Tensor]
    indices: tuple[Symbol, ...] = ()
    derivatives: tuple[Symbol, ...] = ()

    @property
    def is_field(self) -> bool:
        return not isinstance(self.head, type)

    @property
    def is_matrix(self) -> bool:
        return isinstance(self.head, type) and issubclass(self.head, DiracMatrix)

    @property
    def uses(self) -> list[tuple[Symbol, Slot]]:
        slots = _SLOTS[self.head] if isinstance(self.head, type) else self.head.slots
        own = zip(self.indices, slots, strict=True)
        return [*own, *((x, "Lorentz") for x in self.derivatives)]

    def renamed(self, names: Mapping[Symbol, Symbol]) -> Factor:
        indices, derivatives = (
            tuple(names.get(x, x) for x in xs) for xs in (self.indices, self.derivatives)
        )
        return Factor(self.head, indices, derivatives)


@dataclass(frozen=True)
class Monomial:
    """`row` and `column` are the fundamental indices that are not written, at its two ends."""

    weight: Expr = S.One
    factors: tuple[Factor, ...] = ()  # in the order written
    row: Symbol | None = None
    column: Symbol | None = None

    @property
    def fields(self) -> list[Factor]:
        return [x for x in self.factors if x.is_field]

    @property
    def uses(self) -> list[tuple[Symbol, Slot]]:
        return [use for x in self.factors for use in x.uses]

    @property
    def free(self) -> frozenset[Symbol]:
        counts = Counter(index for index, _ in self.uses)
        return frozenset(x for x, n in counts.items() if n == 1) - {self.row, self.column}

    def renamed(self, names: Mapping[Symbol, Symbol]) -> Monomial:
        factors = tuple(x.renamed(names) for x in self.factors)
        row, column = (names.get(x, x) for x in (self.row, self.column))
        return Monomial(self.weight, factors, row, column)


def times(left: Monomial, right: Monomial) -> Monomial:
    """The product, summed over the free indices that the two share."""
    hidden = {x for x, _ in right.uses} - right.free
    right = right.renamed({x: fresh_index(x.name) for x in hidden})
    shared = left.free & right.free
    row, column = left.row, right.column
    if left.column is not None and right.row is not None:
        right = right.renamed({right.row: left.column})
    elif None not in (left.row, right.row) or None not in (left.column, right.column):
        raise RulesError(
            "fundamental indices that are not written lead from a barred field, through T(a), to "
            "an unbarred one. Keep that order, as in phi.bar * phi, or write them: phi[i]"
        )
    else:
        row, column = row or right.row, column or left.column
    product = Monomial(left.weight * right.weight, left.factors + right.factors, row, column)
    return _summed(product, shared)


def multiplied(left: Sequence[Monomial], right: Sequence[Monomial]) -> tuple[Monomial, ...]:
    if len(left) * len(right) > MAX_MONOMIALS:
        raise RulesError(f"the product expands to over {MAX_MONOMIALS} terms, which is the limit")
    return tuple(times(x, y) for x in left for y in right)


def _summed(product: Monomial, indices: frozenset[Symbol]) -> Monomial:
    for index in indices:
        slots = sorted(slot for x, slot in product.uses if x == index)
        if slots in (["row", "row"], ["column", "column"]):
            raise RulesError(
                f"the fundamental index {index} must lead from a barred field to an unbarred "
                "one, as in phi.bar[i] * T(a, i, j) * phi[j]"
            )
        if len(set(slots)) > 1 and "any" not in slots and slots != ["column", "row"]:
            first, second = ("fundamental" if x in ("row", "column") else x for x in slots)
            raise RulesError(f"the index {index} stands in a {first} slot and in a {second} slot")
    for n, factor in enumerate(product.factors):
        if factor.head in _DELTAS and (inner := [x for x in factor.indices if x in indices]):
            rest = replace(product, factors=product.factors[:n] + product.factors[n + 1 :])
            other = factor.indices[factor.indices[0] == inner[0]]
            if other == inner[0]:
                rest = replace(rest, weight=rest.weight * _trace(factor))
                return _summed(rest, indices - {other})
            return _summed(rest.renamed({inner[0]: other}), indices - {inner[0]})
    return product.renamed({x: fresh_index(x.name) for x in indices})


def _trace(delta: Factor) -> Expr:
    if delta.head not in _TRACES:
        raise RulesError(
            f"the sum over {delta.indices[0]} touches no field, so its range is not known. "
            "Write its value, such as d or N**2 - 1"
        )
    return _TRACES[delta.head]


def differentiated(x: Monomial, index: Symbol) -> Iterator[Monomial]:
    """By Leibniz's rule."""
    for n, factor in enumerate(x.factors):
        if factor.is_field:
            new = replace(factor, derivatives=(index, *factor.derivatives))
            result = replace(x, factors=(*x.factors[:n], new, *x.factors[n + 1 :]))
            yield _summed(result, x.free & {index})


def conjugated(x: Monomial) -> Monomial:
    """In reverse order. Each Dirac matrix changes sign, as Euclidean reality has it."""

    def turned(factor: Factor) -> Factor:
        if not isinstance(factor.head, type):
            return replace(factor, head=factor.head.conjugate)
        if factor.head is GeneratorEntry:
            return replace(factor, indices=(factor.indices[0], *factor.indices[:0:-1]))
        return factor

    weight = x.weight.xreplace({I: -I}) * (-1) ** sum(y.is_matrix for y in x.factors)
    return Monomial(weight, tuple(map(turned, x.factors[::-1])), x.column, x.row)


def monomials_of(node: Expr) -> tuple[Monomial, ...]:
    """A sympy expression of parameters, tensors and matrices, multiplied out."""
    if node.has(Vector, p2, Call):
        raise RulesError(
            "a Lagrangian holds no momenta. Write partial(mu, ...) for a derivative, and put a "
            "form factor on the derived vertex with @replaces"
        )
    if node.has(S.ComplexInfinity, S.NaN, S.Infinity, S.NegativeInfinity):
        raise RulesError(
            "a coefficient is not finite. For Landau gauge, divide by a parameter whose value is "
            '0: xi = parameter("xi", 0, at_least=0)'
        )
    if not node.has(Tensor, Index, ColorIndex, LorentzIndex):
        return (Monomial(with_constants(node, {})),) if not node.is_zero else ()
    if isinstance(node, Generator):
        row, column = fresh_index("i"), fresh_index("j")
        return (Monomial(S.One, (Factor(GeneratorEntry, (*node.args, row, column)),), row, column),)
    if isinstance(node, Tensor):
        return (_tensor(node),)
    if node.is_Add:
        return tuple(x for arg in node.args for x in monomials_of(arg))
    if not (node.is_Mul or (node.is_Pow and node.exp.is_Integer and 0 < node.exp < 20)):
        raise RulesError("an index or a matrix stands in a denominator or in a function")
    found: tuple[Monomial, ...] = (Monomial(),)
    seen: Counter[Symbol] = Counter()
    for arg in [node.base] * int(node.exp) if node.is_Pow else node.args:
        own = monomials_of(arg)
        seen.update(free_indices(own))
        found = multiplied(found, own)
    for index in (x for x, count in seen.items() if count > 2):
        raise RulesError(f"the index {index} stands more than twice in one product. {PRIVATE}")
    return found


def _tensor(node: Tensor) -> Monomial:
    twice = frozenset(x for x in node.args if node.args.count(x) > 1)
    if twice and not isinstance(node, _DELTAS):
        raise RulesError(f"the index {next(iter(twice))} stands twice in one tensor. {PRIVATE}")
    return _summed(Monomial(S.One, (Factor(type(node), node.args),)), twice)


def free_indices(terms: Sequence[Monomial]) -> frozenset[Symbol]:
    """Those of a sum, whose terms must agree in them."""
    first, *others = [x.free for x in terms] or [frozenset()]
    for other in (x for x in others if x != first):
        one, two = (", ".join(sorted(map(str, x))) or "none" for x in (first, other))
        raise RulesError(
            f"the terms of a sum have different open indices: {one} in one, and {two} in another"
        )
    return first
