"""D⁻¹ = (free inverse, with counterterms) − Π on one mesh, as a residual and its Jacobian.

The conditions are linear in the counterterms, which are therefore solved for and put in. Only a Z
that stands in a vertex is an unknown as well.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ...._errors import InputError
from ..._numerics.grid import Array
from ..._numerics.loops import Coupling, Integral
from ..._numerics.newton import Evaluation
from ..estimate import SIGN_CHANGE_FLOOR
from .loops import Loops
from .mesh import Mesh
from .theory import Counterterm, Stated, Theory

_ROUNDING = 1e-15  # of a sum over nodes
_STEP = 1e-6  # in a Z, for the derivatives of couplings
_KNEE = 0.5  # below this ratio of the two sides, their logarithmic mismatch levels off


class State(NamedTuple):
    """The equations at one x. `sides` [unknown, row] are their right-hand sides."""

    x: Array
    loops: Loops
    sides: Array
    counterterms: Array
    by_side: Array  # [unknown, node]: the residual's derivative by its right-hand side
    evaluation: Evaluation


@lru_cache(maxsize=256)
def _coupling(coupling: Coupling, values: tuple[tuple[str, float], ...]) -> float:
    return float(coupling(dict(values)))


class Equations:
    """x holds each unknown at the grid's nodes, and then each Z that stands in a vertex."""

    def __init__(self, theory: Theory, mesh: Mesh) -> None:
        self.theory, self.mesh, p = theory, mesh, mesh.momenta
        unknowns, terms = theory.unknowns, theory.counterterms
        self.shape = len(unknowns), mesh.grid.size
        self.factors = {
            name: terms.index(Counterterm("Z", field))
            for name, field in theory.model.truncation.factors.items()
            if Counterterm("Z", field) in terms
        }
        self.integrals = [theory.self_energy(x.propagator, x.part) for x in unknowns]
        # [unknown, row], and how each counterterm changes it: [unknown, row, counterterm].
        self.free = np.array([theory.free(x.propagator, x.part, p, x.massless) for x in unknowns])
        self.shifts = np.zeros((*self.free.shape, len(terms)))
        self.bare = np.zeros(len(terms))  # the counterterms' values in the free inverse
        for i, x in enumerate(unknowns):
            constant, kinetic = theory.leading(x.propagator, x.part)
            for n, (kind, field) in enumerate(terms):
                if field != x.propagator.field:
                    continue
                if kind == "mass" and (x.part == 1 or not x.propagator.spinor):
                    self.shifts[i, :, n] = 1
                    self.bare[n] = self.bare[n] if x.propagator.part == "longitudinal" else constant
                elif kind == "Z" and x.part == 0 and x.propagator.part != "longitudinal":
                    scalar = kinetic * p ** (2 - 2 * x.massless)
                    self.shifts[i, :, n], self.bare[n] = (
                        constant if x.propagator.spinor else scalar,
                        1,
                    )
        self.free -= self.shifts @ self.bare
        # The conditions are Σ picks × sides = targets, with picks [condition, unknown, row].
        self.picks, self.targets = np.zeros((len(terms), *self.free.shape)), np.zeros(len(terms))
        for n, stated in enumerate(theory.imposed):
            self.targets[n] = self._pick(stated, self.picks[n])
        self.to_counterterms = self._inverted(np.tensordot(self.picks, self.shifts, 2))
        self._last: State | None = None

    @property
    def last(self) -> State:
        """The latest evaluation."""
        assert self._last
        return self._last

    def by_unknown(self, x: Array) -> Array:
        """A view [unknown, node] of an array that is laid out like x, without the factors Z."""
        count, size = self.shape
        return x[: count * size].reshape(self.shape)

    def row_of(self, momentum: float) -> int:
        return self.mesh.grid.size + self.mesh.extra.index(momentum)

    def _pick(self, stated: Stated, picks: Array) -> float:
        """Fill in which right-hand sides a condition combines, and return their target."""
        condition, propagator, at, value = stated
        first = next(i for i, x in enumerate(self.theory.unknowns) if x.propagator is propagator)
        row, role = self.row_of(at), condition.role
        if propagator.spinor:
            value = 1 / value if condition.inverse else value
            picks[first + (role != "A"), row] = 1
            picks[first, row] -= value * (role == "M")
            return value * (role != "M")
        picks[first, row] = 1
        power = (role == "dressing") - self.theory.unknowns[first].massless
        return (value if condition.inverse else 1 / value) * at ** (2 * power)

    def _inverted(self, matrix: Array) -> Array:
        scaled = matrix / np.abs(matrix).max(axis=0, initial=1e-300)
        if len(matrix) and not abs(np.linalg.det(scaled)) > 1e-9:
            listed = ", ".join(x.text for x in self.theory.imposed)
            raise InputError(
                f"The conditions {listed} cannot fix the counterterms: two of them contradict each "
                "other or say the same, or one does not depend on any counterterm."
            )
        return np.linalg.inv(matrix).astype(float)

    def sum_of(self, integrals: Sequence[Integral], loops: Loops, over_p2: bool = False) -> Array:
        """A self-energy [row]."""
        total = np.zeros(len(self.mesh.momenta))
        for x in integrals:
            total += self._weight(x, loops.values, over_p2) * loops.total(x.loop)
        return total

    def _weight(self, integral: Integral, values: dict[str, float], over_p2: bool) -> Array:
        soft = integral.loop.kernel in self.theory.soft
        power = self.mesh.momenta ** (2 * (soft and not over_p2))
        return integral.weight * _coupling(integral.coupling, tuple(values.items())) * power

    def renormalized(self, sides: Array, targets: Array | float) -> tuple[Array, Array]:
        """Add the counterterms that meet the conditions, to `sides` [unknown, row, ...]."""
        counterterms = self.to_counterterms @ (targets - np.tensordot(self.picks, sides, 2))
        return sides + self.shifts @ counterterms, counterterms

    def __call__(self, x: Array) -> Evaluation:
        unknowns, (count, size) = self.theory.unknowns, self.shape
        own, Z = self.by_unknown(x), x[count * size :]
        loops = Loops(self.theory, self.mesh, own, dict(zip(self.factors, Z.tolist(), strict=True)))
        sums = np.array(
            [
                self.sum_of(y, loops, z.massless)
                for y, z in zip(self.integrals, unknowns, strict=True)
            ]
        )
        sides, counterterms = self.renormalized(self.free - sums, self.targets)
        residual, scale, by_side, by_own = np.zeros((4, *self.shape))
        for i, unknown in enumerate(unknowns):
            value, side = unknown.value(own[i]), sides[i, :size]
            if unknown.form == "logarithm":
                ratio = side / value
                knee = np.maximum(ratio, _KNEE)
                beyond = np.tanh((knee - ratio) / _KNEE)
                residual[i], scale[i] = beyond - np.log(knee), 1
                slope = (1 - beyond**2) / knee
                by_side[i], by_own[i] = -slope / value, slope * ratio
            elif unknown.form == "plain":
                scale[i] = np.maximum(np.abs(value), SIGN_CHANGE_FLOOR * np.abs(value).max())
                residual[i], by_side[i], by_own[i] = (value - side) / scale[i], -1 / scale[i], 1
            else:
                residual[i], scale[i], by_own[i] = own[i], 1, 1
        noise = _ROUNDING * np.abs(sums[:, :size] * by_side).max(axis=0) * np.ones(self.shape)
        places, ones = list(self.factors.values()), np.ones(len(Z))
        scales = np.append(scale, ones)

        @cache
        def jacobian() -> Array:
            changes, by_counterterms = self.changes(loops)
            rows = (by_side[..., None] * changes[:, :size]).reshape(count * size, -1)
            return np.vstack([rows, -by_counterterms[places]]) * scales + np.diag(
                np.append(by_own, ones)
            )

        here = Evaluation(
            np.append(residual, Z - counterterms[places]),
            scales,
            np.append(noise, 0 * ones),
            jacobian,
        )
        self._last = State(x, loops, sides, counterterms, by_side, here)
        return here

    def changes(self, loops: Loops) -> tuple[Array, Array]:
        """The derivatives by x of the `sides` [unknown, row, x] and of the counterterms."""
        unknowns, values = self.theory.unknowns, loops.values
        changes = np.zeros((*self.free.shape, loops.x.size + len(self.factors)))
        for change, unknown, integrals in zip(changes, unknowns, self.integrals, strict=True):
            for x in integrals:
                weight = self._weight(x, values, unknown.massless)
                change -= weight[:, None] * loops.derivative(x.loop)
                for n, name in enumerate(self.factors, loops.x.size):
                    moved = self._weight(x, values | {name: values[name] + _STEP}, unknown.massless)
                    change[:, n] -= (moved - weight) / _STEP * loops.total(x.loop)
        return self.renormalized(changes, 0.0)
