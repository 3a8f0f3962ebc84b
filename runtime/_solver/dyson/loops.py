"""Loops of the unknown functions as sums over nodes, with their derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.loops import Loop
from . import condensed
from .integrands import Integrands, Plan, plans
from .mesh import Condensed, Mesh, Usage
from .samples import Samples, Trial
from .theory import Theory

_PATIENCE = 4  # sums over the nodes that cost about as much as condensing a loop


class Loops:
    """All loops at one value of the unknowns x [unknown, node] and of the `factors` Z.

    A soft loop is given over p². Derivatives are [row, unknown × node + factor].
    """

    def __init__(self, theory: Theory, mesh: Mesh, x: Array, factors: Mapping[str, float]) -> None:
        self.theory, self.mesh, self.x = theory, mesh, x
        self.values = {**dict.fromkeys(theory.model.factors, 1.0), **factors, **theory.point}
        self._trial = Trial(theory, mesh, x, tuple(factors), self.values)
        self._plan, self._samples = plans(self._trial), Samples(self._trial)
        self._totals: dict[Loop, Array] = {}
        self._derivatives: dict[Loop, Array] = {}

    def total(self, loop: Loop) -> Array:
        """[row]"""
        if loop not in self._totals:
            plan = self._plan(loop)
            for inner in plan.inner:
                self._trial.tabulate(inner, self._power(inner) * self.total(inner))
            if self._usage(plan).sums >= _PATIENCE:
                self._condense(plan)
            if matrix := self._matrix(plan):
                self._totals[loop] = condensed.total(matrix, self._samples)
            else:
                self._sum(plan, Integrands.total, self._totals)
        return self._totals[loop]

    def derivative(self, loop: Loop) -> Array:
        if loop not in self._derivatives:
            plan = self._plan(loop)
            self.total(loop)
            inner = {x: self._power(x)[:, None] * self.derivative(x) for x in plan.inner}
            self._condense(plan)
            if matrix := self._matrix(plan):
                self._derivatives[loop] = condensed.derivative(matrix, self._samples)
            else:
                self._sum(plan, lambda block, x: block.derivative(x, inner), self._derivatives)
        return self._derivatives[loop]

    def _power(self, loop: Loop) -> Array:
        """What a loop's `total` has been divided by."""
        return self.mesh.momenta ** (2 * (loop.kernel in self.theory.soft))

    def _beside(self, plan: Plan) -> list[Plan]:
        """A loop, and then the others of the equations that can share its work on each block."""
        others = (self._plan(x) for x in self.theory.loops if x != plan.loop)
        alike = (x for x in others if x.linear == plan.linear and not x.inner)
        return [plan, *(x for x in alike if self.mesh.nodes(x.loop) is self.mesh.nodes(plan.loop))]

    def _sum(
        self, plan: Plan, work: Callable[[Integrands, Plan], Array], found: dict[Loop, Array]
    ) -> None:
        together = [x for x in self._beside(plan) if x.loop not in found and not self._matrix(x)]
        blocks = (Integrands(self._trial, nodes) for nodes in self.mesh.nodes(plan.loop))
        parts = [[work(block, x) for x in together] for block in blocks]
        for x, rows in zip(together, zip(*parts, strict=True), strict=True):
            found[x.loop] = np.concatenate(rows)
            self._usage(x).sums += 1

    def _usage(self, plan: Plan) -> Usage:
        kept = self.mesh.kept.usage
        if plan.loop not in kept or kept[plan.loop].stamp != plan.stamp:
            kept[plan.loop] = Usage(plan.stamp)
        return kept[plan.loop]

    def _condense(self, plan: Plan) -> None:
        if plan.linear and not plan.inner and not self._usage(plan).condensed:
            missing = [x for x in self._beside(plan) if not self._usage(x).condensed]
            for x, found in zip(missing, condensed.condense(self._trial, missing), strict=True):
                self._usage(x).condensed = found

    def _matrix(self, plan: Plan) -> Condensed | None:
        """A loop's condensed form, if it has one that is as accurate as its nodes."""
        found = self._usage(plan).condensed
        return found if found and condensed.resolves(found, self._samples) else None
