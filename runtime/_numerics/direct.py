"""The plain path: the generated kernels summed over nodes, on any given propagators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from .grid import Array
from .loops import Function, Integral, Loop, Values
from .operators.assembly import kernel_values
from .quadrature import cells
from .resolution import Resolution

Terms = Sequence[tuple[float, Loop]]
Factors = Mapping[str | Loop, Function]  # the lines by name, and the inner loops
Nodes = tuple[Array, Array, Array | float, Array]  # p, k, cos θ and q, which broadcast

_ZERO = 1e-30  # stands in for p = 0, about which there is no angle
_ROWS = 2000  # momenta at a time


@dataclass(frozen=True)
class PlainPath:
    """Momenta are in units of the cutoff. With `cut`, the functions vanish above it."""

    functions: Mapping[str, Function]
    parameters: Values
    resolution: Resolution
    cut: bool

    def integrate(self, integrals: Sequence[Integral], p: Array) -> Array:
        """The sum at `p` [momentum], as [signed or absolute, momentum].

        The second row integrates the integrand's absolute value. The integrals are all tadpoles,
        all bubbles or all sunsets.
        """
        terms = [
            (weight * float(coupling(self.parameters)), loop)
            for weight, coupling, loop in integrals
        ]
        if not terms or not len(p):
            return np.zeros((2, len(p)))
        functions: dict[str | Loop, Function] = {}
        functions.update(self.functions.items())
        factors = (x for _, loop in terms for x in loop.factors)
        inner = list(dict.fromkeys(x for x in factors if isinstance(x, Loop)))
        if inner:
            grid = self.resolution.grid
            tables = self._sums([[(1.0, loop)] for loop in inner], functions, grid.nodes)[:, 0]
            functions |= {
                x: partial(grid.interpolate, y) for x, y in zip(inner, tables, strict=True)
            }
        p = np.maximum(p, _ZERO)
        parts = [
            self._sums([terms], functions, p[i : i + _ROWS])[0] for i in range(0, len(p), _ROWS)
        ]
        return np.concatenate(parts, axis=1)

    def _sums(self, sums: Sequence[Terms], functions: Factors, p: Array) -> Array:
        """Sums of loops that share their nodes, as [sum, signed or absolute, momentum]."""
        grid, at_q = self.resolution.grid, sums[0][0][1].at_q
        if at_q is None:
            k = grid.inside.nodes
            tadpoles = self._integrands(sums, functions, (p[:, None], k, 0.0, k), 1.0)
            return tadpoles @ grid.radial_weights
        result = np.zeros((len(sums), 2, len(p)))
        for chunk in cells(p, self.resolution, self.cut and isinstance(at_q, str)):
            for side in chunk.sides():
                integrands = self._integrands(sums, functions, (chunk.p, *side), chunk.weight)
                by_cell = np.einsum("...cra,cra->...c", integrands, chunk.weight)
                np.add.at(result.T, chunk.row, by_cell.T)
        return result

    def _integrands(
        self, sums: Sequence[Terms], functions: Factors, nodes: Nodes, weight: Array | float
    ) -> Array:
        """[sum, signed or absolute, *nodes]. Each function and kernel is evaluated once."""
        loops, (_, k, _, q) = [loop for terms in sums for _, loop in terms], nodes
        at_k = {x: functions[x](k) for x in {y for loop in loops for y in loop.at_k}}
        at_q = {x: functions[x](q) for x in {loop.at_q for loop in loops} if x}
        kernels = {
            x: kernel_values(x, nodes, self.parameters, weight, self.resolution.cutoff)
            for x in {loop.kernel for loop in loops}
        }

        def integrand(factor: float, loop: Loop) -> Array:
            value = factor * prod(at_k[x] for x in loop.at_k) * kernels[loop.kernel]
            return value * at_q[loop.at_q] if loop.at_q else value

        totals = np.array([sum(integrand(*term) for term in terms) for terms in sums])
        return np.stack([totals, np.abs(totals)], axis=1)
