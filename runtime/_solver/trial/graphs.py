"""Sums of graphs at a grid's nodes, for a batch of points that share their operators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..._model.records import Sum, present
from ..._numerics.grid import Array
from ..._numerics.loops import Loop
from ..._numerics.operators import Request, operators
from ..._numerics.resolution import Resolution
from ..batch import Batch


class Graphs:
    """The tuned path: sums of graphs at a grid's nodes, from trial functions at those nodes.

    With `cut`, the trial functions vanish above the cutoff, and are given up to it.
    """

    def __init__(
        self, batch: Batch, sums: Sequence[Sum], resolution: Resolution, cut: bool
    ) -> None:
        terms = [
            (i, share * weight * batch.coupling(coupling), loop)
            for i, total in enumerate(sums)
            for (label, projection), share in total.items()
            for weight, coupling, loop in present(
                batch.model.graphs[label].integrals[projection], batch.lines
            )
        ]
        used = dict.fromkeys(x for _, _, loop in terms for x in loop.inside_out())
        self._loops = {loop: i for i, loop in enumerate(used)}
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
        """The sums [point, sum, node], from the functions [point, node] by name.

        Loops are taken from `known` if its last call had the same functions.
        """
        last = known._last if known else None
        same = last and all(np.array_equal(functions[name], x) for name, x in last[0].items())
        done = last[1] if last and same else {}
        rows = len(self._weights)
        loops = np.empty((rows, len(self._loops), self._size))
        summed_over_k: dict[tuple[Request, tuple[object, ...]], Array] = {}

        def value(factor: str | Loop) -> Array:
            return functions[factor] if isinstance(factor, str) else loops[:, self._loops[factor]]

        for (loop, i), request in zip(self._loops.items(), self._requests, strict=True):
            if loop in done:
                loops[:, i] = done[loop]
                continue
            partial = summed_over_k.get((request, loop.at_k))
            if partial is None:
                at_k = value(loop.at_k[0])[:, : self._inside]
                for factor in loop.at_k[1:]:
                    at_k = at_k * value(factor)[:, : self._inside]
                partial = at_k @ self._operators[request].reshape(self._inside, -1)
                summed_over_k[request, loop.at_k] = partial
            if loop.at_q is not None:
                partial = (partial.reshape(rows, self._size, -1) @ value(loop.at_q)[..., None])[
                    ..., 0
                ]
            loops[:, i] = partial
        self._last = functions, {loop: loops[:, i] for loop, i in self._loops.items()}
        return self._weights @ loops
