"""Colour algebra of SU(N) for symbolic N.

Every tensor becomes traces of the fundamental generators, Tr(T^a T^b) = δ^{ab}/2. A summed index
goes by the Fierz identity T^a_ij T^a_kl = (δ_il δ_jk − δ_ij δ_kl / N)/2. What is left, products of
traces over the open indices, is a basis, so that the Jacobi identity needs no rule of its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import prod

from sympy import Add, Expr, I, Rational

from .symbols import N

Trace = tuple[str, ...]
Traces = tuple[Trace, ...]
ColorFactor = tuple[str, tuple[str, ...]]  # a tensor's kind, and its indices

HALF = Fraction(1, 2)


def _as_traces(kind: str, indices: Trace) -> list[tuple[int, Trace]]:
    """A tensor as traces. A structure constant's factor i is left out."""
    if kind == "ColorDelta":
        return [(2, indices)]
    return [(-2 if kind == "StructureConstant" else 2, indices), (2, indices[::-1])]


@lru_cache(maxsize=4096)
def contract_color(factors: tuple[ColorFactor, ...]) -> dict[Traces, Expr]:
    """Sum over the repeated indices. The result maps products of traces to functions of N."""
    state: dict[tuple[Traces, int], Fraction] = defaultdict(Fraction)
    for choice in product(*(_as_traces(*factor) for factor in factors)):
        traces = [trace for _, trace in choice]
        _add(state, traces, 0, Fraction(prod(weight for weight, _ in choice)))
    names = [index for _, indices in factors for index in indices]
    for index in sorted({name for name in names if names.count(name) == 2}):
        previous, state = state, defaultdict(Fraction)
        for (old, power), weight in previous.items():
            for traces, shift, factor in _fierz(old, index):
                _add(state, traces, power + shift, weight * factor)
    phase = I ** sum(kind == "StructureConstant" for kind, _ in factors)
    result: dict[Traces, list[Expr]] = defaultdict(list)
    for (left, power), weight in state.items():
        if weight:
            result[left].append(phase * Rational(weight) * N**power)
    return {left: Add(*terms) for left, terms in result.items()}


def _add(
    state: dict[tuple[Traces, int], Fraction], traces: list[Trace], power: int, weight: Fraction
) -> None:
    if all(len(trace) != 1 for trace in traces):  # the generators are traceless
        turned = (min(t[i:] + t[:i] for i in range(len(t))) for t in traces if t)
        state[tuple(sorted(turned)), power + traces.count(())] += weight


def _fierz(traces: Traces, index: str) -> Iterator[tuple[list[Trace], int, Fraction]]:
    others = [trace for trace in traces if index not in trace]
    after = [t[t.index(index) + 1 :] + t[: t.index(index)] for t in traces if index in t]
    if len(after) == 2:
        joined, parted = [after[0] + after[1]], after
        yield others + joined, 0, HALF
        yield others + parted, -1, -HALF
    else:
        cut = after[0].index(index)
        inside, outside = after[0][:cut], after[0][cut + 1 :]
        yield [*others, inside, outside], 0, HALF
        yield [*others, inside + outside], -1, -HALF
