"""The C baseline behind a small Python front."""

import ctypes
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from feynkern.runtime._numerics.grid import Array, gauss
from feynkern.runtime._numerics.resolution import depth_for, first_rung, resolution

FLAGS = ["-O3", "-march=native", "-ffast-math"]
P = np.concatenate([[0.0], np.geomspace(1e-3, 1, 120)])


def compile_c(source: Path, library: Path) -> Path:
    objects = library.with_suffix(".o")  # linking with -ffast-math would change numpy's rounding
    subprocess.run(["cc", *FLAGS, "-fPIC", "-c", source, "-o", objects], check=True)
    subprocess.run(["cc", "-shared", objects, "-o", library, "-lm"], check=True)
    return library


def pointer(array: Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class Level:
    """Nodes and weights at one resolution, or with `simpson` the paper's rule of so many steps."""

    def __init__(self, library: Path, rung: int, simpson: int = 0) -> None:
        self.c = ctypes.CDLL(str(library))
        self.c.build.restype = ctypes.c_void_p
        chosen = resolution(rung, depth_for(1.0))
        self.grid = grid = chosen.grid
        self.handle = ctypes.c_void_p(
            self.c.build(
                *(grid.size, grid.inside.size, grid.degree, len(grid.edges) - 1),
                *map(pointer, (grid.nodes, grid.bounds, grid.radial_weights)),
                *(0 if simpson else chosen.radial, *map(pointer, gauss(chosen.radial))),
                *(chosen.angular, *map(pointer, gauss(chosen.angular))),
            )
        )
        self.c.use_simpson(self.handle, simpson)
        self.to_output = grid.matrix(P)

    def __del__(self) -> None:
        self.c.release(self.handle)

    def solve(self, g: float, target: float, x: Array) -> Array:
        """D, χ and D₂ at `P`. `x` is the start, and is left at the solution."""
        result = np.empty(1 + 3 * self.grid.size)
        arguments = ctypes.c_double(3 * g * g), ctypes.c_double(target), pointer(x), pointer(result)
        if not self.c.iterate(self.handle, *arguments):
            raise RuntimeError("the C solver did not converge")
        sums = result[1:].reshape(3, -1)
        sums[2] /= self.grid.nodes**2
        (pi, prime, sigma), inverse = sums @ self.to_output, P**2 + result[0]
        return np.array([(1 - pi / inverse) / inverse, 1 + sigma, 1 / (inverse - prime)])


class Solver:
    """Two resolutions, with feynkern's own stopping rules and error estimate."""

    def __init__(self, library: Path, tol: float = 1e-6) -> None:
        self.tol = tol
        self.coarse, self.fine = (Level(library, first_rung(tol) + i) for i in (0, 1))
        self.refine = self.coarse.grid.matrix(self.fine.grid.nodes)

    def sweep(self, couplings: Sequence[float]) -> list[Array]:
        """Each coupling starts from the solution before it."""
        results, x = [], np.ones((2, self.coarse.grid.size))
        for g in couplings:
            rough = self.coarse.solve(g, 3e-2 * self.tol, x)
            results.append(self.fine.solve(g, 1e-2 * self.tol, x @ self.refine))
            if np.abs(rough / results[-1] - 1).max() > self.tol:
                raise RuntimeError("the C solver missed its tolerance")
        return results
