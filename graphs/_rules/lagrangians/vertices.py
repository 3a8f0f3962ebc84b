"""The derivative of the action by fields, which go as exp(ipx) with p incoming."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from typing import TypeAlias, cast

from sympy import Add, Expr, I, Mul, S, Symbol, factor_terms

from ..interactions import parity
from ..notation.fields import End
from ..notation.matrices import Gamma, Generator, GeneratorEntry, slash
from ..notation.monomials import Factor, Monomial
from ..notation.records import Leg
from ..notation.tensors import (
    ColorIndex,
    FundamentalIndex,
    LorentzIndex,
    Momentum,
    StructureConstant,
    SymmetricConstant,
    delta,
    dot,
)

_Target: TypeAlias = Symbol | Momentum  # what a summed index of a monomial turns into


def ends_of(monomial: Monomial) -> list[End]:
    return [cast(End, x.head) for x in monomial.fields]


def derivative(
    monomials: Sequence[Monomial], legs: Sequence[Leg], momenta: Sequence[Momentum] | None = None
) -> Expr:
    """The sum over all ways to give the legs to a monomial's fields, by colour structure.

    The sign is + where the anticommuting fields stand in the order of the legs.
    """
    return _derivative(tuple(monomials), tuple(legs), tuple(momenta or (leg.p for leg in legs)))


@lru_cache(maxsize=256)
def _derivative(
    monomials: tuple[Monomial, ...], legs: tuple[Leg, ...], momenta: tuple[Momentum, ...]
) -> Expr:
    ends = [End(leg.field, leg.barred) for leg in legs]
    found: dict[tuple[Expr, Expr], Expr] = defaultdict(lambda: S.Zero)
    for x in monomials:
        own = ends_of(x)
        number, weight = x.weight.as_coeff_Mul()
        for order in permutations(range(len(legs))) if len(own) == len(legs) else ():
            if [ends[i] for i in order] == own:
                sign = parity([i for i in order if ends[i].field.kind.anticommutes])
                phase, color, rest = _placed(x, [(legs[i], momenta[i]) for i in order])
                number_too, scale = (phase * weight).as_coeff_Mul()
                found[scale, color] += sign * number * number_too * rest
    return Add(*(Mul(scale, color, factor_terms(x)) for (scale, color), x in found.items()))


def _placed(x: Monomial, legs: Sequence[tuple[Leg, Momentum]]) -> tuple[Expr, Expr, Expr]:
    """With one leg on each field: a phase, the internal tensors, and the Lorentz and Dirac ones."""
    targets: dict[Symbol, list[_Target]] = defaultdict(list)
    for field, (leg, momentum) in zip(x.fields, legs, strict=True):
        for index, own in zip(field.indices, leg.indices, strict=True):
            targets[index].append(own)
        for index in field.derivatives:
            targets[index].append(momentum)
    pairs = [_joined(*ends) for ends in targets.values() if len(ends) == 2]
    names = {index: ends[0] for index, ends in targets.items() if len(ends) == 1}
    matrices, tensors = list[Expr](), list[Factor]()
    for factor in (y for y in x.factors if not y.is_field):
        if factor.head is Gamma:
            index = factor.indices[0]
            target = names.setdefault(index, LorentzIndex(f"rho{len(matrices) + 1}"))
            matrices.append(slash(target) if isinstance(target, Momentum) else Gamma(target))
        elif factor.is_matrix:
            matrices.append(cast(type, factor.head)())
        else:
            tensors.append(factor.renamed(names))
    sign, color = _canonical(tensors, [leg for leg, _ in legs])
    deltas = [y for y in pairs if y.has(ColorIndex)]
    if sum(leg.field.fundamental for leg, _ in legs) == 2 and not color.has(FundamentalIndex):
        deltas = [y for y in deltas if not y.has(FundamentalIndex)]
    phase = sign * I ** sum(len(y.derivatives) for y in x.fields)
    return phase, Mul(*deltas, color), Mul(*(y for y in pairs if not y.has(ColorIndex)), *matrices)


def _joined(first: _Target, second: _Target) -> Expr:
    if isinstance(first, Momentum):
        return dot(first, second) if isinstance(second, Momentum) else first[second]
    return second[first] if isinstance(second, Momentum) else delta(first, second)


def _canonical(tensors: Sequence[Factor], legs: Sequence[Leg]) -> tuple[int, Expr]:
    """A sign and a product of colour tensors, with names and orders that let like terms meet."""
    external = {index for leg in legs for index in leg.indices}
    slots = {x: slot for y in tensors for x, slot in y.uses if x not in external}
    adjoint = [x for x, slot in slots.items() if slot == "colour"]
    others = [x for x in slots if x not in adjoint]
    names = {x: FundamentalIndex(f"j{n + 1}") for n, x in enumerate(others)}
    forms = []
    for order in permutations(adjoint) if len(adjoint) < 5 else [tuple(adjoint)]:
        names |= {x: ColorIndex(f"e{n + 1}") for n, x in enumerate(order)}
        forms.append(_sorted([x.renamed(names) for x in tensors]))
    sign, best = min(forms, key=lambda form: [str(x) for x in form[1]])
    if (-sign, best) in forms:
        return 0, S.One
    return sign, Mul(*_with_generators(best, legs))


def _sorted(tensors: Sequence[Factor]) -> tuple[int, list[Expr]]:
    sign, found = 1, []
    for x in tensors:
        indices = list(x.indices)
        if x.head in (StructureConstant, SymmetricConstant):
            indices.sort(key=str)
        if x.head is StructureConstant:
            sign *= parity([indices.index(y) for y in x.indices]) * (len(set(indices)) == 3)
        found.append(cast(type, x.head)(*indices))
    return sign, sorted(found, key=str)


def _with_generators(tensors: list[Expr], legs: Sequence[Leg]) -> Iterator[Expr]:
    """One chain of generators from leg to leg needs no indices, as in a written vertex."""
    rows = [leg.color for leg in legs if leg.field.fundamental and leg.barred]
    entries = {x.args[1]: x for x in tensors if isinstance(x, GeneratorEntry)}
    chain, index = [], rows[0] if len(rows) == 1 else None
    while index in entries:
        color, _, index = entries.pop(index).args
        chain.append(Generator(color))
    if entries:
        return iter(tensors)
    return iter([*(x for x in tensors if not isinstance(x, GeneratorEntry)), *chain])
