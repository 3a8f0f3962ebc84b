"""The solved points of a scan, and what they predict for the next."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from ..._numerics.grid import Array
from ..scheme import Point
from .levels import transferred
from .mesh import Mesh
from .theory import Theory

_REMEMBERED = 200
_ORDER = 6  # points on a line that a prediction passes through, at most
_FINE_ORDER = 3  # the same for what the second rung adds


class Step(NamedTuple):
    """The solution on one rung. It is `level` if it is constant under its grid."""

    mesh: Mesh
    x: Array
    inverse: Array | None
    level: bool


class Guide(NamedTuple):
    point: Point
    pattern: tuple[object, ...]
    steps: Sequence[Step]


class Neighbours:
    def __init__(self) -> None:
        self._known: deque[Guide] = deque(maxlen=_REMEMBERED)

    def add(self, theory: Theory, steps: Sequence[Step]) -> None:
        """Only the latest point keeps its nodes and Jacobians, which are large."""
        if self._known:
            old = self._known.pop()
            light = [x._replace(mesh=replace(x.mesh), inverse=None) for x in old.steps]
            self._known.append(old._replace(steps=light))
        self._known.append(Guide(theory.point, theory.pattern, steps[:2]))

    def guide(self, theory: Theory) -> Guide | None:
        """The nearest point of the same kind, moved along the line of those before it."""
        here = np.array(list(theory.point.values()))
        alike = [x for x in reversed(self._known) if x.pattern == theory.pattern]
        if not alike:
            return None
        points = np.array([list(x.point.values()) for x in alike])
        offsets = (points - here) / np.maximum(np.abs(points) + np.abs(here), 1e-300)
        order = np.argsort(np.abs(offsets).sum(axis=1), kind="stable")
        nearest = alike[order[0]]
        if len(moved := np.flatnonzero(offsets[order[0]])) != 1:
            return nearest
        grids = [x.mesh.grid for x in nearest.steps]
        line = {
            float(points[i, moved[0]] - here[moved[0]]): alike[i]
            for i in order[: 4 * _ORDER]
            if np.array_equal(np.flatnonzero(offsets[i]), moved)
            and [x.mesh.grid for x in alike[i].steps] == grids
        }
        first, *others = nearest.steps
        coarse = _predictions(line, 0)
        changes = [np.abs(x - y).max() for x, y in pairwise(coarse)]
        best = coarse[int(np.argmin(changes)) + 1 if changes else 0]
        steps = [first._replace(x=best)]
        for step in others:  # it differs little from the first, and a high order would add noise
            low = min(_FINE_ORDER, len(coarse)) - 1
            rest = transferred(theory, first.mesh.grid, best - coarse[low], step.mesh.grid)
            steps.append(step._replace(x=_predictions(line, 1)[low] + rest))
        return nearest._replace(steps=steps)


def _predictions(line: Mapping[float, Guide], rung: int) -> list[Array]:
    """The unknowns at place 0, from the nearest point, from the nearest two, and so on."""
    known = np.array([x.steps[rung].x for x in line.values()])
    orders = (_lagrange(list(line)[: n + 1]) for n in range(min(_ORDER, len(line))))
    return [np.dot(x, known[: len(x)]) for x in {len(x): x for x in orders}.values()]


def _lagrange(places: list[float]) -> list[float]:
    """The weights that take values at `places` to 0. The far ones go if they would be large."""
    weights = [prod((y / (y - x) for y in places if y != x), start=1.0) for x in places]
    return weights if sum(map(abs, weights)) <= 2 ** len(places) else _lagrange(places[:-1])
