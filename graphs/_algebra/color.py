"""Colour algebra of SU(N) for symbolic N.

Every tensor becomes traces of the fundamental generators, Tr(T^a T^b) = δ^{ab}/2. A summed index
goes by the Fierz identity T^a_ij T^a_kl = (δ_il δ_jk − δ_ij δ_kl / N)/2. What is left, products of
traces over the open indices, is a basis, so that the Jacobi identity needs no rule of its own.

An open chain (T^a ...)_ij is a trace that begins with the unit matrix E_ji, written "|i|j". A delta
between components of a multiplet is written "~i~j".
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import prod

from sympy import Add, Expr, I, Rational, S

from .symbols import N

Trace = tuple[str, ...]
Traces = tuple[Trace, ...]
# A tensor's kind and its indices. The kind of a multiplet's delta is its number of components.
ColorFactor = tuple[str | Expr, tuple[str, ...]]

HALF = Fraction(1, 2)


def _as_traces(kind: str, indices: Trace) -> list[tuple[int, Trace]]:
    """A tensor as traces. A structure constant's factor i is left out."""
    if kind == "GeneratorTrace":
        return [(1, indices)]
    if kind == "ColorDelta":
        return [(2, indices)]
    return [(-2 if kind == "StructureConstant" else 2, indices), (2, indices[::-1])]


@lru_cache(maxsize=4096)
def contract_color(factors: tuple[ColorFactor, ...]) -> dict[Traces, Expr]:
    """Sum over the repeated indices. The result maps products of traces to functions of N."""
    size, deltas = _joined_deltas([x for x in factors if not isinstance(x[0], str)])
    factors = _joined_chains([x for x in factors if isinstance(x[0], str)])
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
            basis = sorted([*deltas, *(chain for trace in left for chain in _cut_open(trace))])
            result[tuple(basis)].append(phase * size * Rational(weight) * N**power)
    return {left: total for left, terms in result.items() if (total := Add(*terms)) != 0}


def chain_mark(row: str, column: str) -> str:
    return f"|{row}|{column}"


def delta_mark(*ends: str) -> str:
    return "".join(f"~{end}" for end in sorted(ends))


def _joined_deltas(deltas: Sequence[ColorFactor]) -> tuple[Expr, list[Trace]]:
    """The product of the sizes of the closed loops, and the deltas that stay open."""
    size, wires = S.One, list[set[str]]()
    for components, ends in deltas:
        wire = set(ends) if ends[0] != ends[1] else set()
        for other in [x for x in wires if x & wire]:
            wires.remove(other)
            wire = wire ^ other
        if wire:
            wires.append(wire)
        else:
            size *= components
    return size, [(delta_mark(*wire),) for wire in wires]


def _joined_chains(factors: Sequence[ColorFactor]) -> tuple[ColorFactor, ...]:
    """With the products of generators multiplied along their fundamental indices, as traces."""
    chains = {x[0]: (x[1], x[2:]) for kind, x in factors if kind == "Generators"}
    columns = {column for column, _ in chains.values()}
    traces = []
    for row in sorted(chains, key=lambda row: row in columns):  # the open ones first
        index, passed = row, tuple[str, ...]()
        if row in chains:
            while index in chains:
                index, more = chains.pop(index)
                passed += more
            traces.append(passed if index == row else (chain_mark(row, index), *passed))
    others = (x for x in factors if x[0] != "Generators")
    return (*others, *(("GeneratorTrace", x) for x in traces))


def _cut_open(trace: Trace) -> list[Trace]:
    """tr(E_ji X E_lk Y) = X_il Y_kj."""
    marks = [i for i, x in enumerate(trace) if x.startswith("|")]
    chains = []
    for i, j in zip(marks, [*marks[1:], *(x + len(trace) for x in marks[:1])], strict=True):
        row, column = trace[i].split("|")[1], (trace * 2)[j].split("|")[2]
        chains.append((chain_mark(row, column), *(trace * 2)[i + 1 : j]))
    return chains or [trace]


def _add(
    state: dict[tuple[Traces, int], Fraction], traces: list[Trace], power: int, weight: Fraction
) -> None:
    if all(len(x) != 1 or x[0][0] == "|" for x in traces):  # the generators are traceless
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
