"""The functions on the lines of graphs, for a batch of points at the nodes of a grid."""

from collections.abc import Iterator

import numpy as np

from ..._model.records import Propagator
from ..._numerics.grid import Array, Rows
from ..batch import Batch
from .equation import trial_function, trial_spinor


class Lines:
    """Arrays are [point, line, node], over the lines of the varied propagators.

    A boson or a ghost has one line, and a Dirac fermion two: σ_V and σ_S.
    """

    def __init__(self, batch: Batch, p: Array) -> None:
        self.batch, self.p = batch, p
        self.names = [name for x in batch.varied for name in x.lines]
        forms = [(batch.free_form(x), len(x.lines)) for x in batch.varied]
        self.weight = np.stack([x.weight_at(p) for x, count in forms for _ in range(count)], axis=1)
        self.free = np.concatenate([x.inverse_at(p) for x, _ in forms], axis=1)
        self.positive = np.array([i == 0 for x in batch.varied for i in range(len(x.lines))])
        self._scalar_parts = np.flatnonzero(~self.positive).tolist()
        self.given = batch.given_at(p)

    def places(self) -> Iterator[tuple[Propagator, int]]:
        """Each varied propagator, with the number of its first line."""
        return ((x, self.names.index(x.lines[0])) for x in self.batch.varied)

    def solve(
        self, resummed: Array, expanded: Array, rows: Rows = slice(None), free: Array | None = None
    ) -> Array:
        """The right-hand sides of D = Δ − Δ Π Δ at some points. `free` replaces D₀⁻¹."""
        weight, free = self.weight[rows], self.free[rows] if free is None else free
        values = trial_function(weight, free, resummed, expanded)
        for i in self._scalar_parts:
            parts = [(x[:, i - 1], x[:, i]) for x in (free, resummed, expanded)]
            values[:, i - 1], values[:, i] = trial_spinor(weight[:, i], parts, self.p**2).lines
        return values

    def by_name(self, values: Array, rows: Rows = slice(None)) -> dict[str, Array]:
        """All lines of some points, the given ones too, each as [point, node]."""
        given = {name: x[rows] for name, x in self.given.items()}
        return {name: values[:, i] for i, name in enumerate(self.names)} | given
