"""The plain path: the generated kernels summed over nodes, on any given propagators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from ._grid import Array
from ._model import Integral, Loop
from ._operators import check_finite
from ._quadrature import cells
from ._resolution import Resolution
from ._tables import Function

_ZERO = 1e-30  # stands in for p = 0, about which there is no angle
_ROWS = 2000  # momenta at a time


@dataclass(frozen=True)
class PlainPath:
    """With `cut`, the functions vanish above the cutoff."""

    functions: Mapping[str, Function]
    parameters: Mapping[str, float]
    resolution: Resolution
    cut: bool

    def integrate(self, integrals: Sequence[Integral], p: Array) -> Array:
        """The sum at each of `p`, and below it the integral of the integrand's absolute value."""
        p = np.maximum(p, _ZERO)
        functions: dict[str | Loop, Function] = dict(self.functions)
        sums: dict[tuple[object, ...], list[tuple[float, Loop]]] = {}
        for weight, coupling, loop in integrals:
            self._tabulate_inner(loop, functions)
            factor = weight * float(coupling(self.parameters))
            sums.setdefault((loop.at_q is None, isinstance(loop.at_q, str)), []).append((factor, loop))
        total = np.zeros((2, len(p)))
        for terms in sums.values():
            for start in range(0, len(p), _ROWS):
                rows = slice(start, start + _ROWS)
                total[:, rows] += self._sum(terms, functions, p[rows])
        return total

    def _tabulate_inner(self, loop: Loop, functions: dict[str | Loop, Function]) -> None:
        grid = self.resolution.grid
        for inner in (*loop.at_k, loop.at_q):
            if inner is not None and inner not in functions:
                values = self._sum([(1.0, inner)], functions, grid.nodes)[0]
                functions[inner] = partial(grid.interpolate, values)

    def _sum(
        self, terms: Sequence[tuple[float, Loop]], functions: Mapping[str | Loop, Function], p: Array
    ) -> Array:
        """Loops of one kind share their nodes."""

        def integrand(p: Array, k: Array, cosine: Array | float, q: Array) -> Array:
            at_k = {x: functions[x](k) for x in {y for _, loop in terms for y in loop.at_k}}
            at_q = {x: functions[x](q) for x in {loop.at_q for _, loop in terms} - {None}}
            kernels = {
                x: check_finite(x(p, k, cosine, q, self.parameters), x, self.parameters)
                for x in {loop.kernel for _, loop in terms}
            }
            total = sum(
                factor * kernels[x.kernel] * prod(at_k[y] for y in x.at_k) * at_q.get(x.at_q, 1.0)
                for factor, x in terms
            )
            return np.stack([total, np.abs(total)])

        grid, at_q = self.resolution.grid, terms[0][1].at_q
        if at_q is None:
            k = grid.inside.nodes
            return integrand(p[:, None], k, 0.0, k) @ grid.radial_weights
        result = np.zeros((2, len(p)))
        for chunk in cells(p, self.resolution, self.cut and isinstance(at_q, str)):
            values = sum(integrand(chunk.p, *side) for side in chunk.sides())
            np.add.at(result, (slice(None), chunk.row), (values * chunk.weight).sum(axis=(2, 3)))
        return result
