"""Dirac algebra in d dimensions, with {γ_μ, γ_ν} = 2 δ_μν and tr 1 = 4.

A word is a product of matrices. Its letters are Lorentz indices, names of momenta (slashed), and
`FIVE` for γ₅, which anticommutes with the others and squares to 1.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from math import prod

from .flow import Flow
from .lorentz import MARK, LorentzTensor, Products, Structure, add, join, multiply, pair
from .symbols import PRODUCTS, RING

FIVE = "5"

Word = tuple[str, ...]
Chain = tuple[str | Flow, ...]  # a word that may also hold sums of momenta
DiracTensor = dict[Word, LorentzTensor]


def _without_five(word: Word) -> tuple[int, Word, bool]:
    """Move each γ₅ to the right end: the sign, the other letters, and whether one γ₅ is left."""
    passed = sum(word[:i].count(FIVE) for i, letter in enumerate(word) if letter != FIVE)
    return (-1) ** passed, tuple(x for x in word if x != FIVE), word.count(FIVE) % 2 == 1


def trace(word: Word) -> LorentzTensor:
    """The part of a trace that is even under reflections.

    With a γ₅ left over, a trace is zero or a sum of ε tensors. In a two-point graph these
    integrate to zero: the result is invariant under rotations, and can hold only p and two open
    indices, while ε needs four different vectors. Two traces in one graph belong to a tadpole
    inside a tadpole, and the inner one is itself a two-point graph.
    """
    sign, letters, five = _without_five(word)
    return {} if five or len(letters) % 2 else add([(sign, _even_trace(letters))])


@lru_cache(maxsize=20_000)
def trace_of(chain: Chain) -> LorentzTensor:
    """`trace`, with the sums of momenta multiplied out."""
    letters = (x.parts if isinstance(x, Flow) else [(x, 1)] for x in chain)
    return add(
        (prod(weight for _, weight in choice), trace(tuple(letter for letter, _ in choice)))
        for choice in product(*letters)
    )


@lru_cache(maxsize=100_000)
def _even_trace(word: Word) -> LorentzTensor:
    if not word:
        return {(): RING(4)}
    first, rest = word[0], word[1:]
    # Anticommuting the first letter to the far end gives one term for each letter that it passes.
    return add(
        (
            (-1) ** i,
            multiply(
                {(pair(first, x),): RING.one}, _even_trace(rest[:i] + rest[i + 1 :]), PRODUCTS
            ),
        )
        for i, x in enumerate(rest)
    )


def normal_order(terms: Iterable[tuple[Word, LorentzTensor]], products: Products) -> DiracTensor:
    """An open chain in a unique form: sorted letters, none twice, no summed index, γ₅ last."""
    found: dict[Word, list[tuple[object, LorentzTensor]]] = {}
    for word, tensor in terms:
        if not word:
            found.setdefault(word, []).append((1, tensor))
            continue
        sign, letters, five = _without_five(word)
        for structure, value in tensor.items():
            for weight, ordered, left, closed in _sorted(letters, structure):
                term = value * (sign * weight)
                for chain in closed:
                    term = term * products[chain]
                found.setdefault(ordered + (FIVE,) * five, []).append((1, {left: term}))
    return {word: total for word, parts in found.items() if (total := add(parts))}


@lru_cache(maxsize=100_000)
def _sorted(
    word: Word, pairs: Structure
) -> tuple[tuple[int, Word, Structure, tuple[tuple[str, ...], ...]], ...]:
    """The terms of word × pairs: weight, word, open structure, and the chains that closed."""
    structure, closed = join(pairs)
    for i, ends in enumerate(structure):
        for index, other in (ends, ends[::-1]):
            if index.startswith(MARK) and index in word:
                renamed = tuple(other if x == index else x for x in word)
                rest = _sorted(renamed, structure[:i] + structure[i + 1 :])
                return tuple((w, x, y, closed + z) for w, x, y, z in rest)
    for i, (a, b) in enumerate(zip(word, word[1:], strict=False)):
        if a >= b:
            steps = [(1 if a == b else 2, word[:i] + word[i + 2 :], (*structure, pair(a, b)))]
            if a != b:
                steps.append((-1, (*word[:i], b, a, *word[i + 2 :]), structure))
            return tuple(
                (weight * w, x, y, closed + z)
                for weight, *step in steps
                for w, x, y, z in _sorted(*step)
            )
    return ((1, word, structure, closed),)
