"""The C solvers of `maris_tandy` and `landau_dse` behind a small Python front."""

import ctypes
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from c_solver import pointer

from feynkern.runtime._numerics.grid import Array, gauss
from feynkern.runtime._numerics.log_grid import LogGrid
from feynkern.runtime._numerics.shells import all_edges
from feynkern.runtime._solver.dyson.mesh import Mesh


class Case(NamedTuple):
    """A theory, with the two parameters that the C solver can change and their defaults."""

    name: str
    landau: bool
    defaults: dict[str, float]  # one inside the integrals, and then a condition's value
    functions: tuple[str, str]  # whose logarithms are the unknowns, or their inverses'
    orders: tuple[int, int]  # points that best predict a coarse solution, and what a fine one adds


CASES = (
    Case("maris_tandy", False, {"omega": 0.4, "m": 0.00374}, ("A", "B"), (6, 2)),
    Case("landau_dse", True, {"s2": 0.3, "D0": 8.0}, ("D", "chi"), (5, 1)),
)


class _Mesh(ctypes.Structure):
    _fields_ = (
        ("counts", ctypes.c_int * 8),
        ("numbers", ctypes.c_double * 4),
        ("arrays", ctypes.c_void_p * 8),
    )


class Level:
    """Nodes and weights on one of feynkern's meshes."""

    def __init__(self, library: Path, case: Case, mesh: Mesh) -> None:
        self.c, self.case, self.grid = ctypes.CDLL(str(library)), case, mesh.grid
        self.c.build.restype = ctypes.c_void_p
        grid, rule, edges = mesh.grid, mesh.rule, all_edges(mesh.radii)
        ends, most = np.log(mesh.cutoff * grid.bounds), int(1.5 * rule.digits + 2)
        unit = np.log(grid.nodes[: grid.degree + 1] / grid.edges[0])
        to_powers = np.linalg.inv(np.vander(2 * unit / unit[-1] - 1, increasing=True))
        self.arrays = mesh.momenta, ends, to_powers, edges, *gauss(rule.radial), *gauss(most)
        sizes = grid.size, len(mesh.momenta), grid.degree, len(ends) - 1, len(edges)
        described = _Mesh(
            (*sizes, rule.radial, most, mesh.radii.kinked),
            (mesh.cutoff, rule.digits, rule.least, mesh.radii.plain),
            tuple(map(pointer, self.arrays)),
        )
        self.handle = ctypes.c_void_p(self.c.build(ctypes.byref(described), case.landau))
        self.nodes: int = self.c.node_count(self.handle)
        self.evaluations = 0

    def __del__(self) -> None:
        self.c.release(self.handle)

    def solve(self, point: dict[str, float], target: float, start: Array) -> Array:
        """The unknowns [function, node]."""
        x = np.array(start, order="C")
        numbers = *(self.case.defaults | point).values(), target
        if not (count := self.c.iterate(self.handle, *map(ctypes.c_double, numbers), pointer(x))):
            raise RuntimeError("the C solver did not converge")
        self.evaluations += count
        return x


def _next(history: Sequence[Array]) -> Array:
    """The polynomial through evenly spaced values, one step further on."""
    return -np.tensordot(np.poly(np.ones(len(history)))[:0:-1], history, 1)


class Solver:
    """A rough solve on the first of `meshes`, and then the two resolutions that are compared."""

    def __init__(self, library: Path, case: Case, meshes: Sequence[Mesh], tol: float) -> None:
        self.case, self.tol, self.cutoff = case, tol, meshes[0].cutoff
        self.scout, self.coarse, self.fine = (Level(library, case, x) for x in meshes)
        self.refine = self.coarse.grid.matrix(self.fine.grid.nodes)
        self.probes = [x.grid.matrix(self.fine.grid.probes) for x in (self.coarse, self.fine)]
        self.known: list[tuple[Array, Array]] = []

    def solve(self, point: dict[str, float]) -> Array:
        """The unknowns on the fine grid. A point of a scan starts from those before it."""
        if self.known:
            histories = zip(*self.known, strict=True)
            rough, added = (_next(x[-n:]) for x, n in zip(histories, self.case.orders, strict=True))
        else:
            rough = self.scout.solve(point, 1e-3, self._start(self.scout.grid))
            rough = rough @ self.scout.grid.matrix(self.coarse.grid.nodes)
            added = np.zeros(1)
        coarse = self.coarse.solve(point, self.tol / 50, rough)
        fine = self.fine.solve(point, self.tol / 50, coarse @ self.refine + added)
        if np.abs(coarse @ self.probes[0] - fine @ self.probes[1]).max() > self.tol:
            raise RuntimeError("the C solver missed its tolerance")
        self.known.append((coarse, fine - coarse @ self.refine))
        return fine

    def _start(self, grid: LogGrid) -> Array:
        """The rough shape that a physicist expects."""
        p2 = (self.cutoff * grid.nodes) ** 2
        if self.case.landau:
            return np.log([p2 + 0.125, 0.3 + 0.7 * p2 / (1 + p2)])
        return np.log([1 + 0.5 / (1 + p2), 0.00374 + 0.8 / (1 + p2)])

    def functions(self, x: Array, p: Array) -> Array:
        """The case's `functions` at the momenta `p`."""
        return np.exp((-1 if self.case.landau else 1) * x @ self.fine.grid.matrix(p / self.cutoff))
