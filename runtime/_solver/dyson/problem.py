"""One point of the scheme dse on the ladder of resolutions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...._errors import ConvergenceError
from ..._numerics.grid import Array
from ..._numerics.newton import flow, newton
from ..scheme import Point, Rung
from .equations import Equations
from .infrared import is_level, lowest_momentum, needed_bottom, relative
from .levels import (
    LEVELS,
    decades,
    first_level,
    graded,
    make_mesh,
    one_step_wider,
    plain_below,
    refined,
    transferred,
    transferred_inverse,
)
from .mesh import Mesh
from .neighbours import Guide, Step
from .results import make_rung
from .scouting import Solved, as_plain, changing_sign, collapsed, scout
from .theory import Theory

_PASSES = 6  # of solving and refining on the first rung
_RESCUE_STEPS = 15  # of the flow on a fine mesh, where each is dear


@dataclass
class DysonProblem:
    """`guide` is what its neighbours in a scan predict. `steps` has each rung that is solved."""

    theory: Theory
    guide: Guide | None = None
    steps: list[Step] = field(default_factory=list)
    last: Solved | None = None
    lowest: float = 0.0  # in units of the cutoff, should the solution not level off
    ridged: bool | None = None  # whether the loops' nodes crowd toward k = p
    behind: int = 0  # levels, since the ladder began again with such nodes

    @property
    def rungs(self) -> range:
        return range(first_level(self.theory.settings.tol), len(LEVELS))

    def keep(self, points: Sequence[int]) -> None:
        """There is one point."""

    def climb(self, rung: int) -> Rung:
        solved = self._guided(rung)
        if solved is None:
            self.guide = None
            solved = self._next(self.last, rung) if self.last else self._first(rung)
        self.last, (equations, root), tol = solved, solved, self.theory.settings.tol
        if not self.steps:
            self.lowest = lowest_momentum(equations.mesh.grid, _noise(equations), tol)
        level = is_level(equations, root.x, tol)
        self.steps.append(Step(equations.mesh, root.x + root.step, root.inverse, level))
        return make_rung(equations, root.error, 0.0 if level else self.lowest)

    def response(self, point: Point) -> Rung:
        """The solution at a point close by, to first order: one step with the exact Jacobian."""
        assert self.last
        state = self.last.equations.last
        theory, step = (
            Theory(self.theory.model, point, self.theory.settings, self.theory.forms),
            self.steps[-1],
        )
        equations = Equations(theory, step.mesh.with_extra(theory.condition_momenta))
        change = equations(state.x).residual - state.evaluation.residual
        equations(
            state.x - np.linalg.solve(state.evaluation.jacobian(), change) * state.evaluation.scale
        )
        return make_rung(equations, 0.0, 0.0 if step.level else self.lowest)

    def _solve(self, mesh: Mesh, x: Array, inverse: Array | None = None) -> Solved:
        tol, equations = self.theory.settings.tol, Equations(self.theory, mesh)
        return Solved(equations, newton(equations, x, tol / 50, tol / 15, inverse))

    def _from(self, below: Solved, edges: tuple[float, ...], rung: int) -> Solved:
        edges = graded(self.theory, edges, rung, below.equations.mesh.grid, below.root.x)
        plain = plain_below(self.theory, below.equations.mesh.grid, below.root.x, rung)
        mesh = make_mesh(self.theory, edges, LEVELS[rung], plain, bool(self.ridged))
        x = transferred(self.theory, below.equations.mesh.grid, below.root.x, mesh.grid)
        inverse = below.root.inverse if self.steps else None  # the scout's is too rough
        if inverse is not None:
            inverse = transferred_inverse(
                self.theory, below.equations.mesh.grid, inverse, mesh.grid
            )
        solved = self._solve(mesh, x, inverse)
        if not (solved.root.found or self.steps) and (signed := changing_sign(solved.equations, x)):
            below = as_plain(below, signed[0])
            self.theory = below.equations.theory
            return self._from(below, edges, rung)
        if not solved.root.found:
            solved = self._solve(mesh, flow(solved.equations, x, 1e-4, steps=_RESCUE_STEPS).x)
        if not solved.root.found:
            raise ConvergenceError(
                "No solution was found: that on a coarse grid is lost on a finer one, so the "
                "equations may have none, or be too ill-conditioned at these parameters."
            )
        return solved

    def _first(self, rung: int) -> Solved:
        solved = scout(self.theory)
        self.theory, tol = solved.equations.theory, self.theory.settings.tol
        edges = self._better_edges(solved, 1e-4, trim=True)
        for _ in range(_PASSES):
            solved = self._from(solved, edges, rung)
            edges = self._better_edges(solved, tol)
            if edges == solved.equations.mesh.grid.edges:
                break
            if self._finds_a_ridge(solved):
                edges = solved.equations.mesh.grid.edges
        return solved

    def _next(self, below: Solved, rung: int) -> Solved:
        if len(self.steps) == 2 and self._finds_a_ridge(below):
            self.behind = 2
            return self._from(below, self.steps[0].mesh.grid.edges, rung - self.behind)
        edges = self._better_edges(below, self.theory.settings.tol / 3)
        edges = one_step_wider(edges, below.equations.mesh.cut)
        return self._from(below, edges, rung - self.behind)

    def _finds_a_ridge(self, solved: Solved) -> bool:
        """Whether a vertex is sharp at k = p, which makes a solution look rough. Asked once.

        Nodes that crowd there cost several times as much, so they are tried only when it is.
        """
        model, (equations, root) = self.theory.model, solved
        if self.ridged is not None or not (model.truncation.calls or model.vertex_factors):
            return False
        mesh, here = equations.mesh, equations.last.evaluation
        crowded = replace(mesh, radii=mesh.radii._replace(ridged=True))
        change = np.abs(Equations(self.theory, crowded)(root.x).residual - here.residual)
        self.ridged = bool((change > self.theory.settings.tol / 10 + 10 * here.noise).any())
        return self.ridged

    def _better_edges(self, solved: Solved, limit: float, trim: bool = False) -> tuple[float, ...]:
        """Finer where the solution is rough, and as deep as it needs; with `trim` no deeper."""
        equations, x = solved.equations, solved.root.x
        noise, tol = _noise(equations), self.theory.settings.tol
        edges = refined(equations.mesh.grid, relative(equations, x), noise, limit)
        bottom = needed_bottom(equations, x, noise, tol)
        if not trim and (self.steps or is_level(equations, x, tol)):
            return edges
        return (*decades(bottom, edges[0]), *(x for x in edges if not trim or x > 0.999 * bottom))

    def _guided(self, rung: int) -> Solved | None:
        """On a neighbour's mesh, from its solution. None if that does not lead to one like it."""
        if self.guide is None or len(self.steps) >= min(len(self.guide.steps), 2):
            return None
        step = self.guide.steps[len(self.steps)]
        mesh = step.mesh.with_extra(self.theory.condition_momenta)
        x = step.x
        if self.steps:  # the correction that the coarser rung needed
            below, predicted = self.steps[-1], self.guide.steps[len(self.steps) - 1]
            x = x + transferred(self.theory, below.mesh.grid, below.x - predicted.x, mesh.grid)
        solved = self._solve(mesh, x, step.inverse)
        equations, root = solved
        alike = root.found and is_level(equations, root.x, self.theory.settings.tol) == step.level
        return solved if alike and not collapsed(equations, root.x) else None


def _noise(equations: Equations) -> Array:
    """The rounding [node] of the last evaluation."""
    return equations.by_unknown(equations.last.evaluation.noise).max(axis=0)
