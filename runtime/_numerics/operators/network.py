"""Nested loops as a list of steps, each of which applies operators to the same functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..grid import Array, Grid
from ..loops import Integral, Kernel, Loop
from ..resolution import Resolution
from .assembly import Parameters
from .pattern import Operator, Pattern, pattern
from .store import Request, bubble_operators, tadpole_operator

Factor = str | Loop
Mixture = tuple[tuple[float, Factor], ...]  # a weighted sum

_POINTS = 32  # worked on at a time, so that their products stay in the processor's cache


class Step(NamedTuple):
    """Loops that differ in their kernels alone. Tadpoles have nothing at q."""

    loops: tuple[Loop, ...]
    at_k: tuple[Factor, ...]
    at_q: Mixture
    folded: bool


@dataclass(eq=False)
class Network:
    """The loops of some sums of integrals.

    A loop is linear in what it has at q. So the outer loops of one sum that differ in their inner
    loop alone are merged into one, which has the mixture of those at q.
    """

    _mixtures: dict[Loop, Mixture] = field(default_factory=dict)
    _merged: dict[tuple[Kernel, tuple[Factor, ...], Mixture], Loop] = field(default_factory=dict)
    _loops: dict[Loop, int] = field(default_factory=dict)  # with the depth of their nesting

    def add(self, integrals: Iterable[Integral]) -> list[Integral]:
        """Take in a sum, and give the equal sum of the network's own loops."""
        result, outer = [], defaultdict(list)
        for integral in integrals:
            weight, coupling, loop = integral
            if isinstance(loop.at_q, Loop):
                outer[coupling, loop.kernel, loop.at_k].append((weight, loop.at_q, loop))
            else:
                result.append(integral)
        for (coupling, kernel, at_k), terms in outer.items():
            mixture = tuple((weight, inner) for weight, inner, _ in terms)
            loop = self._merged.setdefault((kernel, at_k, mixture), replace(terms[0][2]))
            self._mixtures[loop] = mixture
            result.append(Integral(1.0, coupling, loop))
        for integral in result:
            self._visit(integral.loop, self._loops)
        return result

    @property
    def bubbles(self) -> dict[Loop, bool]:
        """Each loop with something at q, and whether its operator may be folded."""
        bubbles = [x for x in self._loops if x.at_q is not None]
        uneven = {x.kernel for x in bubbles if x in self._mixtures or x.at_k != (x.at_q,)}
        return {x: x.kernel not in uneven for x in bubbles}

    def steps(self, wanted: Iterable[Loop]) -> list[Step]:
        """What computes these of its loops, inner ones first."""
        depths: dict[Loop, int] = {}
        for loop in wanted:
            self._visit(loop, depths)
        alike, folded = defaultdict(list), self.bubbles
        for loop in sorted(depths, key=depths.__getitem__):
            alike[loop.at_k, self._at_q(loop), folded.get(loop, False)].append(loop)
        return [Step(tuple(loops), *key) for key, loops in alike.items()]

    def _at_q(self, loop: Loop) -> Mixture:
        return self._mixtures.get(loop, () if loop.at_q is None else ((1.0, loop.at_q),))

    def _visit(self, loop: Loop, depths: dict[Loop, int]) -> int:
        if loop not in depths:
            factors = (*loop.at_k, *(x for _, x in self._at_q(loop)))
            inner = [self._visit(x, depths) for x in factors if isinstance(x, Loop)]
            depths[loop] = 1 + max(inner, default=0)
        return depths[loop]


@dataclass(frozen=True)
class Operators:
    """A network at one resolution. With `cut`, named functions vanish above the cutoff.

    `parameters` gives the values that a kernel holds, and `source` is a hash of the kernels' code.
    """

    network: Network
    resolution: Resolution
    cut: bool
    parameters: Callable[[Kernel], Parameters]
    source: str

    def bind(self, steps: Sequence[Step]) -> list[Callable[[Samples], None]]:
        """For each step, what adds its loops to the values."""
        bubbles = self._bubbles() if any(step.at_q for step in steps) else {}
        bound: list[Callable[[Samples], None]] = []
        for step in steps:
            if step.at_q:
                layout = pattern(self.resolution.grid, self._is_cut(step.loops[0]), step.folded)
                bound.append(partial(_bubbles, step, layout, [bubbles[x] for x in step.loops]))
            else:
                matrices = [
                    tadpole_operator(x.kernel, self.parameters(x.kernel), self.resolution)
                    for x in step.loops
                ]
                bound.append(partial(_tadpoles, step, matrices))
        return bound

    def _bubbles(self) -> dict[Loop, Operator]:
        """All at once, since they are assembled in one pass."""
        requests = {
            x: Request(x.kernel, self.parameters(x.kernel), self._is_cut(x), folded)
            for x, folded in self.network.bubbles.items()
        }
        found = bubble_operators(requests.values(), self.resolution, self.source)
        return {loop: found[request] for loop, request in requests.items()}

    def _is_cut(self, loop: Loop) -> bool:
        return self.cut and isinstance(loop.at_q, str)


class Samples:
    """Functions and loops at a grid's nodes, each as [point, node].

    A function that vanishes above the cutoff may end there.
    """

    def __init__(self, grid: Grid, functions: Mapping[str, Array]) -> None:
        self.grid = grid
        self.known: dict[Factor, Array] = {}
        self.known.update(functions.items())
        self._series: dict[Factor, Array] = {}

    def product(self, factors: Sequence[Factor]) -> Array:
        """[point, node], up to the cutoff."""
        inside = self.grid.inside.size
        product = self.known[factors[0]][:, :inside]
        for factor in factors[1:]:
            product = product * self.known[factor][:, :inside]
        return product

    def series(self, factor: Factor) -> Array:
        if factor not in self._series:
            self._series[factor] = self.grid.series(self.known[factor])
        return self._series[factor]


def _tadpoles(step: Step, matrices: Sequence[Array], values: Samples) -> None:
    at_k = values.product(step.at_k)
    for loop, matrix in zip(step.loops, matrices, strict=True):
        values.known[loop] = at_k.dot(matrix)


def _bubbles(step: Step, layout: Pattern, operators: Sequence[Operator], values: Samples) -> None:
    grid, (first, *others), ((weight, inner), *mixed) = values.grid, step.at_k, step.at_q
    at_k = grid.series(values.product(step.at_k)) if others else values.series(first)
    if mixed or weight != 1:
        mixture = sum((w * values.known[x] for w, x in mixed), weight * values.known[inner])
        at_q = grid.series(mixture)
    else:
        at_q = values.series(inner)
    bubbles = np.empty((len(operators), at_k.shape[2], grid.size))
    for start in range(0, at_k.shape[2], _POINTS):
        points = slice(start, start + _POINTS)
        products = layout.products(at_k[..., points], at_q[..., points])
        for i, operator in enumerate(operators):
            bubbles[i, points] = operator(products)
    values.known.update(zip(step.loops, bubbles, strict=True))
