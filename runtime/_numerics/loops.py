"""One-loop integrals, nested where a graph has two loops."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from .grid import Array

Function = Callable[[Array], Array]
# What generated code reads by name: numbers, and the functions that a dressed vertex calls.
Values = Mapping[str, ArrayLike | Sequence[float] | Function]
Kernel = Callable[[ArrayLike, ArrayLike, ArrayLike, ArrayLike, Values], Array]  # p, k, cos θ, q
Coupling = Callable[[Values], Array]


@dataclass(frozen=True, eq=False)
class Loop:
    """The function of p given by ∫ kernel(p, k) × (the product of `at_k`)(k) × at_q(p + k).

    A factor is the name of a function, or another loop. A tadpole has nothing at q.
    """

    kernel: Kernel
    at_k: tuple[str | Loop, ...]
    at_q: str | Loop | None

    @property
    def factors(self) -> tuple[str | Loop, ...]:
        return self.at_k if self.at_q is None else (*self.at_k, self.at_q)

    def inside_out(self) -> Iterator[Loop]:
        """The loops that it holds, and then itself."""
        for factor in self.factors:
            if isinstance(factor, Loop):
                yield from factor.inside_out()
        yield self

    @property
    def names(self) -> set[str]:
        """The functions on all its lines."""
        return {x for loop in self.inside_out() for x in loop.factors if isinstance(x, str)}


class Integral(NamedTuple):
    """weight × coupling(parameters) × loop(p)."""

    weight: float
    coupling: Coupling
    loop: Loop
