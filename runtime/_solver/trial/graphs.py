"""Sums of graphs at a grid's nodes, for a batch of points that share their operators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._model.records import Model, Share, Sum, present
from ..._numerics.grid import Array, Rows
from ..._numerics.loops import Coupling, Integral, Kernel, Loop
from ..._numerics.operators.assembly import Parameters
from ..._numerics.operators.network import Network, Operators, Samples, Step
from ..._numerics.resolution import Resolution
from ..batch import Batch


class _Plan(NamedTuple):
    """A sum is Σ coupling × factor × loop."""

    network: Network
    steps: list[Step]
    loops: list[Loop]
    couplings: list[Coupling]
    factors: Array  # [coupling, sum, loop]


@lru_cache(maxsize=32)
def _network(model: Model, lines: tuple[str, ...]) -> tuple[Network, dict[Share, list[Integral]]]:
    network = Network()
    return network, {
        (label, name): network.add(present(model.graphs[label].integrals[name], lines))
        for label, name in model.shares
    }


@lru_cache(maxsize=128)
def _plan(
    model: Model, lines: tuple[str, ...], sums: tuple[tuple[tuple[Share, float], ...], ...]
) -> _Plan:
    network, shares = _network(model, lines)
    terms = [
        (coupling, i, loop, factor * weight)
        for i, total in enumerate(sums)
        for share, factor in total
        for weight, coupling, loop in shares[share]
    ]
    steps = network.steps(loop for _, _, loop, _ in terms)
    loops = [loop for step in steps for loop in step.loops]
    couplings = list(dict.fromkeys(coupling for coupling, _, _, _ in terms))
    factors = np.zeros((len(couplings), len(sums), len(loops)))
    for coupling, i, loop, factor in terms:
        factors[couplings.index(coupling), i, loops.index(loop)] += factor
    return _Plan(network, steps, loops, couplings, factors)


class Graphs:
    """The tuned path: sums of graphs at a grid's nodes, from trial functions at those nodes.

    With `cut`, the trial functions vanish above the cutoff, and are given up to it.
    """

    def __init__(
        self, batch: Batch, sums: Sequence[Sum], resolution: Resolution, cut: bool
    ) -> None:
        model, points = batch.model, len(batch.points)

        def parameters(kernel: Kernel) -> Parameters:
            return tuple((x, batch.points[0][x]) for x in model.form_factors.get(kernel, ()))

        self._plan = plan = _plan(model, tuple(batch.lines), tuple(tuple(x.items()) for x in sums))
        self._operators = Operators(plan.network, resolution, cut, parameters, model.sha256)
        self._steps = self._operators.bind(plan.steps)
        couplings = np.array([batch.coupling(x) for x in plan.couplings]).reshape(-1, points)
        self._weights = np.einsum("cp,csl->psl", couplings, plan.factors)  # [point, sum, loop]
        self._loops = np.empty((points, len(plan.loops), resolution.grid.size))

    def __call__(self, functions: Mapping[str, Array], rows: Rows = slice(None)) -> Array:
        """The sums [point, sum, node] for some points, from their functions [point, node]."""
        samples = Samples(self._operators.resolution.grid, functions)
        for step in self._steps:
            step(samples)
        return self._sums(samples, rows)

    def after(self, other: Graphs, functions: Mapping[str, Array]) -> Array:
        """The same for all points, where these were each point's last functions in `other`."""
        samples = Samples(self._operators.resolution.grid, functions)
        samples.known.update(zip(other._plan.loops, other._loops.swapaxes(0, 1), strict=True))
        left = [
            step._replace(loops=loops)
            for step in self._plan.steps
            if (loops := tuple(x for x in step.loops if x not in samples.known))
        ]
        for step in self._operators.bind(left):
            step(samples)
        return self._sums(samples, slice(None))

    def _sums(self, samples: Samples, rows: Rows) -> Array:
        for i, loop in enumerate(self._plan.loops):
            self._loops[rows, i] = samples.known[loop]
        return self._weights[rows] @ self._loops[rows]
