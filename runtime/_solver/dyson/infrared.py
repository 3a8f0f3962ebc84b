"""How far into the infrared a grid must reach, and what a solution does there."""

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.log_grid import LogGrid
from ..estimate import SIGN_CHANGE_FLOOR
from .equations import Equations
from .levels import DEEPEST, decades, on_grid

_DEEPEST_POWER = 1e-12  # of the grid for a solution that does not level off
_NOISIEST = 3e-6  # the rounding at the bottom of such a grid
_MARGIN = 30  # its momenta are given from this many times its bottom


def relative(equations: Equations, x: Array) -> Array:
    """[unknown, node], such that a change in it is a relative one."""
    own = equations.by_unknown(x)
    plain = np.array([[y.form == "plain"] for y in equations.theory.unknowns])
    return np.where(
        plain, own / (np.sqrt(SIGN_CHANGE_FLOOR) * np.abs(own).max(axis=1, keepdims=True)), own
    )


def drift(equations: Equations, x: Array, p: Array) -> Array:
    """The largest relative change of any unknown from each of the momenta `p` to ten times it."""
    grid, own = equations.mesh.grid, relative(equations, x).ravel()
    low, high = np.split(on_grid(equations.theory, grid, own, np.append(p, 10 * p)), 2, axis=1)
    return np.abs(high - low).max(axis=0)


def is_level(equations: Equations, x: Array, tol: float) -> bool:
    """Whether every unknown is constant under the grid."""
    return bool(drift(equations, x, equations.mesh.grid.bounds[:1])[0] < tol / 2)


def needed_bottom(equations: Equations, x: Array, noise: Array, tol: float) -> float:
    """A power of ten under which the solution is constant, or else as low as rounding allows."""
    grid = equations.mesh.grid
    p = np.array(decades(grid.edges[0] * 1.001, 0.1))
    p[0] = max(p[0], grid.edges[0])
    changes, limit = drift(equations, x, p), tol / 5
    visible = max(limit, 1e-6)
    calm = int(np.argmax(np.append(changes, np.inf) > visible))
    if calm:  # further down it falls like p²
        bottom = p[calm - 1] * np.sqrt(min(1, limit / max(changes[calm - 1], 1e-300)))
    elif (fall := changes[1] / changes[0]) > 3:
        bottom = p[0] * 10 ** (np.log(limit / changes[0]) / np.log(fall))
    else:
        bottom = _DEEPEST_POWER
    points = [x.at / equations.mesh.cutoff / 100 for x in equations.theory.stated if x.at > 0]
    return decades(max(min([bottom, *points]), _quiet_from(grid, noise, _NOISIEST), DEEPEST))[0]


def lowest_momentum(grid: LogGrid, noise: Array, tol: float) -> float:
    """From where a solution that does not level off is given, in units of the cutoff."""
    return max(_MARGIN * grid.edges[0], _quiet_from(grid, noise, tol / 30))


def _quiet_from(grid: LogGrid, noise: Array, limit: float) -> float:
    """The momentum above which rounding [node] stays under `limit`."""
    if (loud := np.flatnonzero(noise[: grid.inside.size - 1] > limit)).size:
        return float(grid.nodes[loud[-1] + 1])
    slope = np.log(noise[0] / noise[grid.degree]) / np.log(grid.edges[1] / grid.edges[0])
    return float(grid.edges[0] * (noise[0] / limit) ** (1 / slope)) if slope > 0.1 else 0.0
