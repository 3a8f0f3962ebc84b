"""The solved functions at one value of the unknowns, wherever a loop asks for them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.loops import Loop
from ..._numerics.sampling import Sampler, cubics
from .mesh import Mesh, Powers
from .theory import Theory
from .unknowns import Quantity, quantities, quantity

LEVEL = (False, False)  # an inner loop is constant past the grid
SLOPED = (True, True)  # a product of powers goes on as a power


@dataclass(frozen=True)
class Trial:
    """The unknowns x [unknown, node]. `values` has the parameters, and the Z that are `factors`."""

    theory: Theory
    mesh: Mesh
    x: Array
    factors: tuple[str, ...]
    values: Mapping[str, float]
    _tables: dict[Hashable, Array] = field(default_factory=dict)

    @cached_property
    def roles(self) -> dict[str, tuple[int, str]]:
        return quantities(self.theory.unknowns)

    def zeros(self, rows: int) -> Array:
        """Room for derivatives, as [row, unknown × node + factor]."""
        return np.zeros((rows, self.x.size + len(self.factors)))

    def columns(self, unknown: int) -> slice:
        return slice(unknown * self.mesh.grid.size, (unknown + 1) * self.mesh.grid.size)

    def tabulate(self, inner: Loop, total: Array) -> None:
        self._tables[inner] = cubics(self.mesh.grid, total[: self.mesh.grid.size], LEVEL)

    def table(self, of: int | Loop) -> Array:
        """That of an unknown by its number, or of an inner loop that has been tabulated."""
        if isinstance(of, int) and of not in self._tables:
            self._tables[of] = cubics(self.mesh.grid, self.x[of], self.theory.unknowns[of].slopes)
        return self._tables[of]

    def logarithm(self, powers: Powers) -> Array:
        """The table of the logarithm of a product of propagators, dressing functions and A."""
        if powers not in self._tables:
            unknowns, p = self.theory.unknowns, self.mesh.momenta[: self.mesh.grid.size]
            total = np.zeros_like(p)
            for name, exponent in powers:
                free = quantity(unknowns, *self.roles[name], lambda _: np.ones_like(p), p).value
                total += exponent * np.log(free)
            self._tables[powers] = cubics(
                self.mesh.grid, total + self.exponents(powers) @ self.x, SLOPED
            )
        return self._tables[powers]

    def exponents(self, powers: Powers) -> Array:
        """The derivatives [unknown] of that logarithm."""
        found = np.zeros(len(self.x))
        for name, exponent in powers:
            unknown, role = self.roles[name]
            found[unknown] += exponent if role == "A" else -exponent
        return found


class Samples:
    """Keeps what it has sampled, so each block of nodes has its own."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._unknowns: dict[tuple[Sampler, int], Array] = {}
        self._functions: dict[tuple[Sampler, str | Loop], Quantity] = {}

    def function(self, name: str | Loop, sampler: Sampler) -> Quantity:
        """A solved function or an inner loop, at the sampler's momenta."""
        trial, unknowns = self.trial, self.trial.theory.unknowns

        def unknown(i: int) -> Array:
            if (sampler, i) not in self._unknowns:
                self._unknowns[sampler, i] = unknowns[i].value(sampler.read(trial.table(i)))
            return self._unknowns[sampler, i]

        if (sampler, name) not in self._functions:
            self._functions[sampler, name] = (
                Quantity(sampler.read(trial.table(name)), dict)
                if isinstance(name, Loop)
                else quantity(unknowns, *trial.roles[name], unknown, sampler.p)
            )
        return self._functions[sampler, name]
