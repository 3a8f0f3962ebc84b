"""Several points in parameter space whose graphs are evaluated together, by the same operators."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from .._model import Coupling, Integral, Loop, Model, nested
from .._numerics.grid import Array
from .._numerics.operators import Request, operators
from .._numerics.resolution import Resolution

# A weighted sum of projections of graphs.
Sum = Mapping[tuple[str, str], float]


def present(integrals: Iterable[Integral], functions: Collection[str]) -> list[Integral]:
    """The integrals that hold no trial function but the given ones. The others vanish."""
    return [
        integral
        for integral in integrals
        if all(x in functions for x in nested(integral[2]) if isinstance(x, str))
    ]


@dataclass(frozen=True)
class Batch:
    """The points agree in the parameters of form factors, and in which propagators vanish."""

    model: Model
    points: Sequence[Mapping[str, float]]

    def select(self, rows: Iterable[int]) -> Batch:
        return Batch(self.model, [self.points[i] for i in rows])

    @cached_property
    def _couplings(self) -> dict[Coupling, Array]:
        return {}

    def coupling(self, function: Coupling) -> Array:
        """A column with the coupling's value at each point."""
        if function not in self._couplings:
            columns = {name: [x[name] for x in self.points] for name in self.model.parameters}
            self._couplings[function] = np.broadcast_to(function(columns), len(self.points))[
                :, None
            ]
        return self._couplings[function]

    @cached_property
    def varied(self) -> list[str]:
        """The trial functions that do not vanish, as D_L does in Landau gauge."""
        return [name for name, x in self.model.propagators.items() if self.coupling(x.weight).any()]

    def undefined(self) -> list[int]:
        """The points at which a graph's coupling is not a finite real number."""
        found = (x for graph in self.model.graphs.values() for x in graph.integrals.values())
        used = {coupling for x in found for _, coupling, _ in present(x, self.varied)}
        finite = np.all([np.isfinite(self.coupling(x)[:, 0]) for x in used], axis=0)
        return [] if not used else np.flatnonzero(~finite).tolist()

    def weight(self, name: str) -> Array:
        return self.coupling(self.model.propagators[name].weight)

    def free_coefficients(self, name: str) -> Array:
        return np.hstack([self.coupling(x) for x in self.model.propagators[name].inverse])

    def free_inverse(self, name: str, p: Array) -> Array:
        """The weight over the free propagator."""
        return np.asarray(polyval(p**2, self.free_coefficients(name).T))


class Graphs:
    """The tuned path: sums of graphs at a grid's nodes, from trial functions at those nodes.

    With `cut`, the trial functions vanish above the cutoff, and are given up to it.
    """

    def __init__(
        self, batch: Batch, sums: Sequence[Sum], resolution: Resolution, cut: bool
    ) -> None:
        terms = [
            (i, share * weight * batch.coupling(coupling)[:, 0], loop)
            for i, total in enumerate(sums)
            for (label, projection), share in total.items()
            for weight, coupling, loop in present(
                batch.model.graphs[label].integrals[projection], batch.varied
            )
        ]
        used = dict.fromkeys(x for _, _, loop in terms for x in nested(loop))
        self._loops = {loop: i for i, loop in enumerate(x for x in used if not isinstance(x, str))}
        self._weights = np.zeros((len(batch.points), len(sums), len(self._loops)))
        for i, weight, loop in terms:
            self._weights[:, i, self._loops[loop]] += weight

        def request(loop: Loop) -> Request:
            names = batch.model.form_factors.get(loop.kernel, ())
            values = tuple((name, batch.points[0][name]) for name in names)
            return Request(
                loop.kernel, values, loop.at_q is None, cut and isinstance(loop.at_q, str)
            )

        self._requests = [request(loop) for loop in self._loops]
        self._operators = operators(self._requests, resolution)
        self._last: tuple[Mapping[str, Array], dict[Loop, Array]] | None = None
        self._size, self._inside = resolution.grid.size, resolution.grid.inside.size

    def __call__(self, functions: Mapping[str, Array], known: Graphs | None = None) -> Array:
        """The sums, indexed by point, sum and node.

        Loops are taken from `known` if its last call had the same functions.
        """
        last = known._last if known else None
        same = last and all(np.array_equal(functions[name], x) for name, x in last[0].items())
        done = last[1] if last and same else {}
        rows = len(self._weights)
        loops = np.empty((rows, len(self._loops), self._size))
        halves: dict[tuple[Request, tuple[object, ...]], Array] = {}

        def value(factor: str | Loop) -> Array:
            return functions[factor] if isinstance(factor, str) else loops[:, self._loops[factor]]

        for (loop, i), request in zip(self._loops.items(), self._requests, strict=True):
            if loop in done:
                loops[:, i] = done[loop]
                continue
            half = halves.get((request, loop.at_k))
            if half is None:
                at_k = value(loop.at_k[0])[:, : self._inside]
                for factor in loop.at_k[1:]:
                    at_k = at_k * value(factor)[:, : self._inside]
                half = at_k @ self._operators[request].reshape(self._inside, -1)
                halves[request, loop.at_k] = half
            if not request.tadpole:
                half = (half.reshape(rows, self._size, -1) @ value(loop.at_q)[..., None])[..., 0]
            loops[:, i] = half
        self._last = functions, {loop: loops[:, i] for loop, i in self._loops.items()}
        return self._weights @ loops
