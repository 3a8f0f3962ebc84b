"""A grid with the nodes of its loops, and all that can be kept from one evaluation to the next."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...._errors import InputError
from ..._numerics.grid import Array
from ..._numerics.log_grid import LogGrid
from ..._numerics.loops import Kernel, Loop
from ..._numerics.sampling import Sampler
from ..._numerics.shells import Nodes, Radii, Rule, Side, bubble_nodes, tadpole_nodes

Powers = tuple[tuple[str, float], ...]  # functions by name, each with its exponent


class Fixed(NamedTuple):
    """Weights that hold while the `stamp` does. A kernel's leave out the `powers` that it calls."""

    stamp: Hashable
    weight: Array
    powers: Mapping[Sampler, Powers]


class Condensed(NamedTuple):
    """A loop of one function, as a `matrix` [row, node of the dense grid] on its values.

    The points that are `outside` that grid keep their `weights`.
    """

    name: str | Loop
    matrix: Array
    outside: Sampler
    weights: Array


@dataclass
class Usage:
    """How often a linear loop has been summed while its `stamp` has held."""

    stamp: Hashable
    sums: int = 0
    condensed: Condensed | None = None


@dataclass
class _Kept:
    nodes: dict[tuple[bool, bool], list[Nodes]] = field(default_factory=dict)
    samplers: dict[Side, Sampler] = field(default_factory=dict)
    arguments: dict[Nodes, dict[Hashable, Sampler]] = field(default_factory=dict)
    weights: dict[Hashable, Fixed] = field(default_factory=dict)
    exponents: dict[Kernel, tuple[Hashable, list[float] | None]] = field(default_factory=dict)
    usage: dict[Loop, Usage] = field(default_factory=dict)


@dataclass(frozen=True)
class Mesh:
    """Its rows are the grid's momenta, and then the `extra` ones of the conditions.

    The grid and the radii are in units of the cutoff. With `cut`, lines vanish above it.
    """

    grid: LogGrid
    radii: Radii
    rule: Rule
    cutoff: float
    cut: bool
    extra: tuple[float, ...]

    @cached_property
    def momenta(self) -> Array:
        """[row]"""
        return np.concatenate([self.cutoff * self.grid.nodes, self.extra])

    @cached_property
    def kept(self) -> _Kept:
        return _Kept()

    @cached_property
    def dense(self) -> LogGrid:
        """The same panels, at a degree that is high enough for the lines themselves."""
        return LogGrid(self.grid.edges, 2 * self.grid.degree + 4)

    @cached_property
    def at_dense(self) -> Sampler:
        return Sampler(
            self.grid, self.cutoff * self.dense.nodes, self.cutoff, np.array([0, self.dense.size])
        )

    def with_extra(self, extra: tuple[float, ...]) -> Mesh:
        return self if extra == self.extra else replace(self, extra=extra)

    def nodes(self, loop: Loop) -> list[Nodes]:
        """In blocks of consecutive rows."""
        key = tadpole, cut = loop.at_q is None, self.cut and isinstance(loop.at_q, str)
        if key not in self.kept.nodes:
            arguments = self.momenta / self.cutoff, self.radii, self.rule, self.cutoff
            self.kept.nodes[key] = (
                [tadpole_nodes(*arguments)] if tadpole else bubble_nodes(*arguments, cut)
            )
        return self.kept.nodes[key]

    def sampler(self, side: Side) -> Sampler:
        if side not in self.kept.samplers:
            self.kept.samplers[side] = Sampler(self.grid, side.momenta, self.cutoff, side.starts)
        return self.kept.samplers[side]

    def sampler_at(self, call: Hashable, p: Array, nodes: Nodes) -> Sampler:
        """For a kernel's call at `p` [node]. Most arguments never change, and many are the same."""
        known = self.kept.arguments.setdefault(nodes, {})
        for other in (*([known[call]] if call in known else []), *known.values()):
            if other.p[-1] == p[-1] and np.array_equal(other.p, p):
                break
        else:
            if (p < 0).any() or np.isnan(p).any():
                raise InputError(
                    "A vertex calls a solved function at an argument that is negative or not "
                    "real. The argument is the square of a momentum."
                )
            other = Sampler(self.grid, p, self.cutoff, nodes.starts)
        known[call] = other
        return other
