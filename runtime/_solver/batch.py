"""Several points in parameter space, with the couplings and free propagators at each."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..._errors import InputError
from .._model.records import Model, Propagator, present
from .._numerics.grid import Array, Mask
from .._numerics.loops import Coupling
from .scheme import Point


@dataclass(frozen=True)
class FreeForm:
    """A free propagator as weight / inverse, two polynomials in p² with no common power of it.

    A Dirac fermion's inverse has two parts, which multiply i p̸ and 1.
    """

    weight: Array  # [point, power]
    inverse: Array  # [point, part, power]

    def weight_at(self, p: Array) -> Array:
        """[point, momentum]"""
        return np.asarray(polyval(p**2, self.weight.T))

    def inverse_at(self, p: Array) -> Array:
        """[point, part, momentum]"""
        return np.asarray(polyval(p**2, np.moveaxis(self.inverse, -1, 0)))


@dataclass(frozen=True)
class Batch:
    """Most methods need points of one kind, as `kinds` tells them."""

    model: Model
    points: Sequence[Point]

    def select(self, rows: Iterable[int]) -> Batch:
        chosen = list(rows)
        if chosen == list(range(len(self.points))):
            return self
        batch = Batch(self.model, [self.points[i] for i in chosen])
        batch._couplings.update((function, x[chosen]) for function, x in self._couplings.items())
        return batch

    @cached_property
    def _couplings(self) -> dict[Coupling, Array]:
        return {}

    def coupling(self, function: Coupling) -> Array:
        """Its value at each point. Every factor Z is taken as 1."""
        if function not in self._couplings:
            columns = {name: [x[name] for x in self.points] for name in self.model.parameters}
            values = function({**columns, **dict.fromkeys(self.model.factors, 1.0)})
            self._couplings[function] = np.broadcast_to(values, len(self.points))
        return self._couplings[function]

    def kinds(self) -> list[Hashable]:
        """A key for each point. Points with the same key agree in the parameters of form factors,
        and in which terms of their propagators vanish."""
        used = {name for names in self.model.form_factors.values() for name in names}
        inner = sorted(used & set(self.model.parameters))
        terms = [y for x in self.model.propagators.values() for y in x.couplings]
        vanishing = np.array([*(self.coupling(x) == 0 for x in terms), *self._present.values()]).T
        return [
            (*(x[name] for name in inner), *row)
            for x, row in zip(self.points, vanishing.tolist(), strict=True)
        ]

    @cached_property
    def _present(self) -> dict[str, Mask]:
        """For each line, the points at which it does not vanish in perturbation theory.

        D_L vanishes in Landau gauge. σ_S does where there is no mass, and no graph makes one.
        """
        model, none = self.model, np.zeros(len(self.points), dtype=bool)
        found = {
            y: self.coupling(x.weight) != 0 for x in model.propagators.values() for y in x.lines
        }
        spinors = [x for x in model.solved if x.spinor]
        for x in spinors:
            found[x.lines[1]] = np.any([none, *(self.coupling(y) != 0 for y in x.mass)], axis=0)
        for x in spinors * len(spinors):
            for label, name in model.self_energy(x.field, x.parts[1]):
                for _, coupling, loop in model.graphs[label].integrals.get(name, ()):
                    factors = [self.coupling(coupling) != 0, *(found[y] for y in loop.names)]
                    found[x.lines[1]] = found[x.lines[1]] | np.all(factors, axis=0)
        return found

    @cached_property
    def lines(self) -> list[str]:
        """The functions on lines that do not vanish."""
        return [name for name, where in self._present.items() if where.any()]

    @cached_property
    def varied(self) -> list[Propagator]:
        """The propagators that are solved for."""
        return [x for x in self.model.solved if x.lines[0] in self.lines]

    def undefined(self) -> list[int]:
        """The points at which a graph's coupling is not a finite real number."""
        found = (x for graph in self.model.graphs.values() for x in graph.integrals.values())
        used = {y.coupling for x in found for y in present(x, self.lines)}
        finite = np.all([np.isfinite(self.coupling(x)) for x in used], axis=0)
        return [] if not used else np.flatnonzero(~finite).tolist()

    @cached_property
    def _free_forms(self) -> dict[Propagator, FreeForm]:
        return {}

    def free_form(self, propagator: Propagator) -> FreeForm:
        if propagator not in self._free_forms:
            self._free_forms[propagator] = self._free_form(propagator)
        return self._free_forms[propagator]

    def _free_form(self, propagator: Propagator) -> FreeForm:
        parts = [propagator.inverse, propagator.mass][: len(propagator.lines)]
        inverse = np.zeros((len(self.points), len(parts), max(map(len, parts))))
        for i, part in enumerate(parts):
            for n, coupling in enumerate(part):
                inverse[:, i, n] = self.coupling(coupling)
        numerator = [self.coupling(x) for x in propagator.numerator] or [np.ones(1)]
        weight = self.coupling(propagator.weight)[:, None] * np.array(numerator).T
        while min(weight.shape[1], inverse.shape[2]) > 1 and not (
            weight[:, 0].any() or inverse[..., 0].any()
        ):
            weight, inverse = weight[:, 1:], inverse[..., 1:]
        return FreeForm(weight, inverse)

    def given_at(self, p: Array) -> dict[str, Array]:
        """The lines of the given propagators that do not vanish, each as [point, *p.shape]."""
        found = {}
        for propagator in self.model.propagators.values():
            for name, function in propagator.given.items():
                if name in self.lines:
                    found[name] = np.array([function(p, x) for x in self.points])
                    if not np.isfinite(found[name]).all():
                        where = p.flat[np.argmin(np.isfinite(found[name]).all(axis=0))]
                        raise InputError(
                            f"The given {name} is not a finite real number at p = {where:.3g}."
                        )
        return found
