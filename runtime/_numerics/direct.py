"""The plain path: the generated kernels summed over nodes, on any given propagators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from .grid import Array
from .loops import Function, Integral, Loop, Values
from .operators import kernel_values
from .quadrature import cells
from .resolution import Resolution

Terms = Sequence[tuple[float, Loop]]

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
        """The sum at each of `p`, and below it the integral of the integrand's absolute value."""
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

    def _sums(
        self, sums: Sequence[Terms], functions: Mapping[str | Loop, Function], p: Array
    ) -> Array:
        """Sums of loops that share their nodes, each as `integrate` gives it."""
        loops = [loop for terms in sums for _, loop in terms]

        def integrands(
            p: Array, k: Array, cosine: Array | float, q: Array, weight: Array | float
        ) -> Array:
            at_k = {x: functions[x](k) for x in {y for loop in loops for y in loop.at_k}}
            at_q = {x: functions[x](q) for x in {loop.at_q for loop in loops} if x}
            kernels = {
                x: kernel_values(
                    x, (p, k, cosine, q), self.parameters, weight, self.resolution.cutoff
                )
                for x in {loop.kernel for loop in loops}
            }

            def value(factor: float, x: Loop) -> Array:
                return (
                    factor
                    * prod(at_k[y] for y in x.at_k)
                    * kernels[x.kernel]
                    * (at_q[x.at_q] if x.at_q else 1.0)
                )

            totals = np.array([sum(value(*term) for term in terms) for terms in sums])
            return np.stack([totals, np.abs(totals)], axis=1)

        grid, at_q = self.resolution.grid, loops[0].at_q
        if at_q is None:
            k = grid.inside.nodes
            return integrands(p[:, None], k, 0.0, k, 1.0) @ grid.radial_weights
        result = np.zeros((len(sums), 2, len(p)))
        for chunk in cells(p, self.resolution, self.cut and isinstance(at_q, str)):
            for side in chunk.sides():
                values = np.einsum(
                    "ijcsa,csa->ijc", integrands(chunk.p, *side, chunk.weight), chunk.weight
                )
                np.add.at(result.T, chunk.row, values.T)
        return result
