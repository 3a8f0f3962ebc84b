"""Several points in parameter space, with the couplings and free propagators at each."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from .._model.records import Model, present
from .._numerics.grid import Array
from .._numerics.loops import Coupling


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

    def kinds(self) -> list[Hashable]:
        """A key for each point. Those with the same key may form a batch."""
        inner = sorted({name for names in self.model.form_factors.values() for name in names})
        vanishing = np.hstack([self.weight(name) == 0 for name in self.model.propagators])
        return [
            (*(x[name] for name in inner), *row)
            for x, row in zip(self.points, vanishing, strict=True)
        ]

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
