"""Lorentz algebra in d dimensions.

A tensor maps structures to coefficients. A structure is a sorted tuple of pairs: two indices are a
Kronecker delta, an index and a momentum a component. Index names begin with `MARK`, and momenta
do not. Coefficients are polynomials in a derivation, and plain numbers in the checks of a vertex.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

from sympy.polys.rings import PolyElement

from .flow import Flow

MARK = "^"

Coefficient: TypeAlias = PolyElement  # or a `Sparse`, or a number
Pair = tuple[str, str]
Structure = tuple[Pair, ...]
LorentzTensor = dict[Structure, Coefficient]
Products = Mapping[tuple[str, ...], Coefficient]


def pair(a: str, b: str) -> Pair:
    return (a, b) if a <= b else (b, a)


@lru_cache(maxsize=200_000)
def join(pairs: Structure) -> tuple[Structure, tuple[tuple[str, ...], ...]]:
    """Follow the repeated indices. Returns the open structure, and the chains that closed."""
    chains: list[list[str]] = []
    closed: list[tuple[str, ...]] = []
    for first in pairs:
        ends = list(first)
        for side in (0, 1):
            index = ends[side]
            link = next((c for c in chains if index.startswith(MARK) and index in c), None)
            if link is not None:
                chains.remove(link)
                ends[side] = link[1 - link.index(index)]
        marked = [end.startswith(MARK) for end in ends]
        if not any(marked):
            closed.append(pair(*ends))
        elif ends[0] == ends[1]:
            closed.append(())
        else:
            chains.append(ends)
    return tuple(sorted(pair(*chain) for chain in chains)), tuple(closed)


def multiply(left: LorentzTensor, right: LorentzTensor, products: Products) -> LorentzTensor:
    """The product of two tensors, summed over the indices that they repeat."""
    result: LorentzTensor = {}
    for first, x in left.items():
        partial: LorentzTensor = {}  # summing before multiplying by x saves most of the work
        for second, y in right.items():
            structure, closed = join(first + second)
            for chain in closed:
                y = y * products[chain]
            partial[structure] = partial[structure] + y if structure in partial else y
        for structure, y in partial.items():
            result[structure] = result[structure] + x * y if structure in result else x * y
    return {structure: value for structure, value in result.items() if value}


def add(weighted: Iterable[tuple[Coefficient, LorentzTensor]]) -> LorentzTensor:
    """A linear combination of tensors."""
    result: LorentzTensor = {}
    for weight, tensor in weighted:
        for structure, value in tensor.items():
            term = value * weight
            result[structure] = result[structure] + term if structure in result else term
    return {structure: value for structure, value in result.items() if value}


def component(momentum: Flow, index: str, one: Coefficient) -> LorentzTensor:
    """One component of a sum of momenta."""
    return {(pair(index, name),): one * weight for name, weight in momentum.parts}


def scalar_product(first: Flow, second: Flow, products: Products) -> Coefficient:
    return sum(
        (products[pair(a, b)] * (x * y) for a, x in first.parts for b, y in second.parts),
        products[()] * 0,
    )
