"""The fundamental and multiplet indices of a term, followed from leg to leg."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr

from ...._errors import RulesError
from ..notation.matrices import DiracMatrix, Generator, GeneratorEntry
from ..notation.records import Leg
from ..notation.tensors import (
    FundamentalDelta,
    FundamentalIndex,
    MultipletDelta,
    MultipletIndex,
    Tensor,
)
from .terms import Term, check_indices


class Generators(Tensor):
    """Generators(i, j, a, b, ...) is (T^a T^b ...)_ij, from a barred leg i to a leg j."""


class GeneratorTrace(Tensor):
    """GeneratorTrace(a, b, ...) is tr T^a T^b ..."""


class Multiplet(Tensor):
    """Multiplet(i, j, n) is δ_ij between two legs of n components or flavours."""


def wired(term: Term, legs: Sequence[Leg]) -> Term:
    """The term with its indices checked, and all that are not adjoint led from leg to leg."""
    spinors = [leg for leg in legs if leg.field.kind.spinor]
    if not spinors and any(isinstance(x, DiracMatrix) for x in term.matrices):
        raise RulesError(
            "it has a Dirac matrix but no fermion legs, so two spinor indices are left open"
        )
    term = _with_entries(term, [leg for leg in legs if leg.field.fundamental])
    check_indices(term, [index for leg in legs for index in leg.indices])
    loose = (GeneratorEntry, FundamentalDelta, MultipletDelta)
    color = [x for x in term.color if not isinstance(x, loose)]
    color += _chains([x for x in term.color if isinstance(x, loose[:2])], legs)
    color += _multiplets([x for x in term.color if isinstance(x, MultipletDelta)], legs)
    if spinors and any(leg.field.flavours != 1 for leg in spinors):
        if len({leg.field.flavours for leg in spinors}) > 1:
            raise RulesError("its two fermions need the same number of flavours")
        ends = (MultipletIndex(f"n{leg.number}") for leg in spinors)
        color.append(Multiplet(*ends, spinors[0].field.flavours))
    return replace(term, color=tuple(color))


def _with_entries(term: Term, legs: Sequence[Leg]) -> Term:
    """Write out the fundamental indices that a product of generators, or of none, implies."""
    generators = [x.args[0] for x in term.matrices if isinstance(x, Generator)]
    explicit = any(x.has(FundamentalIndex) for x in term.color)
    paired = sorted(leg.barred for leg in legs) == [False, True]
    if generators and explicit:
        raise RulesError(
            "T(a) already carries the colour indices of the two legs, so they are used twice. "
            "Write T(a) alone, or T(a, i, j) throughout"
        )
    if generators and not paired:
        raise RulesError(
            "T(a) needs one fundamental leg and one barred one, or its colour indices are left "
            "open. With more such legs, write T(a, i, j)"
        )
    if explicit or not paired:
        return term
    column, row = (leg.color for leg in sorted(legs, key=lambda leg: leg.barred))
    path = [row, *(FundamentalIndex(f"#{n}") for n in range(1, len(generators))), column]
    entries = [GeneratorEntry(a, *path[n : n + 2]) for n, a in enumerate(generators)]
    dirac = tuple(x for x in term.matrices if isinstance(x, DiracMatrix))
    color = (*term.color, *(entries or [FundamentalDelta(row, column)]))
    return replace(term, color=color, matrices=dirac)


def _follow(start: Expr, left: list[Tensor]) -> tuple[Expr, list[Expr]]:
    """Walk along tensors from an index, using them up: where it ends, and the generators passed."""
    index, passed = start, []
    while step := next((x for x in left if index in x.args[-2:]), None):
        left.remove(step)
        if isinstance(step, GeneratorEntry):
            if step.args[1] != index:
                raise RulesError(
                    "in T(a, i, j), i belongs to a barred leg and j to an unbarred one; a summed "
                    "index stands once in each place"
                )
            passed.append(step.args[0])
        index = step.args[-1] if step.args[-2] == index else step.args[-2]
        if index == start:
            break
    return index, passed


def _chains(tensors: list[Tensor], legs: Sequence[Leg]) -> list[Tensor]:
    own = {leg.color: leg for leg in legs if leg.field.fundamental}
    found: list[Tensor] = []
    for row in sorted(own, key=lambda index: not own[index].barred):
        if any(row in x.args for x in tensors):
            column, passed = _follow(row, tensors)
            if own[column].barred == own[row].barred:
                raise RulesError("a fundamental colour index must lead to a barred leg's")
            found.append(Generators(row, column, *passed))
    while tensors:
        first = next((x for x in tensors if isinstance(x, GeneratorEntry)), tensors[0])
        tensors.insert(0, tensors.pop(tensors.index(first)))
        found.append(GeneratorTrace(*_follow(first.args[-2], tensors)[1]))
    return found


def _multiplets(tensors: list[Tensor], legs: Sequence[Leg]) -> list[Tensor]:
    sizes = {
        leg.component: leg.field.components for leg in legs if leg.field.components is not None
    }
    found: list[Tensor] = []
    for first, size in sizes.items():
        if any(first in x.args for x in tensors):
            second = _follow(first, tensors)[0]
            if sizes[second] != size:
                raise RulesError(
                    "a delta joins two multiplets with different numbers of components"
                )
            found.append(Multiplet(first, second, size))
    if tensors:
        raise RulesError("a sum over components touches no leg, so its range is not known")
    return found
