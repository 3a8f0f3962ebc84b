"""The ladder of resolutions. Each rung refines every part of the one below.

The difference between two rungs therefore measures the whole error of the lower one.
"""

import math
from dataclasses import dataclass

from ._grid import Grid

# degree, radial and angular Gauss nodes, edges from 0.3 to the cutoff, edges above it
_LADDER = (
    (4, 4, 5, (0.65,), (2.0, 4.0)),
    (5, 5, 6, (0.6, 0.87), (2.0, 4.5)),
    (6, 6, 7, (0.6, 0.87), (2.0, 5.0)),
    (7, 7, 8, (0.6, 0.87), (1.3, 2.0, 6.0)),
    (9, 8, 10, (0.6, 0.87, 0.97), (1.25, 2.0, 7.0)),
    (11, 10, 12, (0.6, 0.87, 0.97), (1.2, 2.0, 3.5, 10.0)),
    (13, 12, 14, (0.6, 0.85, 0.96, 0.99), (1.15, 2.0, 4.0, 16.0)),
)
RUNGS = len(_LADDER)

_RATIO = 3.2  # of neighbouring edges in the infrared
_USUAL_DEPTH = 3
MAX_DEPTH = 11


@dataclass(frozen=True)
class Resolution:
    grid: Grid
    radial: int
    angular: int


def resolution(rung: int, depth: int, reach: float | None = None) -> Resolution:
    """`depth` counts the infrared panels. `reach`, of 2 or more, ends the grid there."""
    degree, radial, angular, below, above = _LADDER[rung]
    infrared = [0.3 / _RATIO**n for n in range(depth + max(0, rung - 4), -1, -1)]
    ultraviolet = list(above)
    if reach is not None:
        steps = math.ceil(math.log2(reach / 2))
        ultraviolet = [x for x in above if x < 2] + [2.0 * 2**n for n in range(steps + 1)]
    return Resolution(Grid((0.0, *infrared, *below, 1.0, *ultraviolet), degree), radial, angular)


def depth_for(mass: float) -> int:
    """The lowest panel must end below the lightest mass."""
    return max(_USUAL_DEPTH, math.ceil(math.log(0.3 / (0.6 * mass), _RATIO)))


def first_rung(tol: float) -> int:
    """The lowest rung that is likely to be good to `tol`."""
    return sum(tol < limit for limit in (1e-4, 1e-5, 3e-7, 3e-8))
