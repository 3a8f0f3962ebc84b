"""The ladder of resolutions. Each rung refines every part of the one below.

The difference between two rungs therefore measures the whole error of the lower one.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from .grid import Grid


class _Fineness(NamedTuple):
    degree: int  # of the polynomial on each panel
    radial: int  # Gauss nodes in each interval of the loop momentum
    angular: int  # and in each range of angles
    deeper: int  # further panels in the infrared
    below: tuple[float, ...]  # the edges between the infrared panels and the cutoff
    above: tuple[float, ...]  # and past the cutoff


_LADDER = (
    _Fineness(4, 4, 5, 0, (0.7,), (2.0, 4.0)),
    _Fineness(5, 5, 7, 0, (0.55, 0.85), (2.0, 4.5)),
    _Fineness(8, 7, 8, 0, (0.6, 0.9), (1.4, 2.0, 5.0)),
    _Fineness(10, 8, 11, 1, (0.55, 0.85, 0.96), (1.3, 2.0, 6.0)),
    _Fineness(12, 10, 13, 2, (0.58, 0.87, 0.97), (1.25, 2.0, 3.5, 8.0)),
    _Fineness(14, 13, 16, 3, (0.55, 0.84, 0.95, 0.988), (1.15, 2.0, 3.0, 6.0, 16.0)),
)
RUNGS = len(_LADDER)

_TOP = 0.25  # of the infrared panels
_RATIO = 2.9  # of neighbouring edges in the infrared
_USUAL_DEPTH = 3


@dataclass(frozen=True)
class Resolution:
    """Where functions are stored, and how many Gauss nodes a cell has along s and along θ."""

    grid: Grid
    radial: int
    angular: int
    cutoff: float = 1.0  # the unit of the grid


@lru_cache(maxsize=64)
def resolution(
    rung: int, depth: int, reach: float | None = None, cutoff: float = 1.0, steep: int = 0
) -> Resolution:
    """`depth` counts the infrared panels. `reach`, above 1, ends the grid there.

    `steep` counts the panels that shrink toward the cutoff from each side, for the step that a
    peak in the infrared makes there. With them, the infrared panels are halved for the peak itself.
    """
    degree, radial, angular, deeper, below, above = _LADDER[rung]
    infrared = [_TOP / _RATIO**n for n in range(depth + deeper, -1, -1)]
    ultraviolet = list(above)
    if reach is not None:
        octaves = [2.0**n for n in range(1, math.ceil(math.log2(reach)))]
        ultraviolet = [x for x in above if x < min(2, reach)] + octaves + [reach]
    edges = (0.0, *infrared, *below, 1.0, *ultraviolet)
    if steep:
        gaps = [_TOP / _RATIO**n for n in range(steep + deeper + 1)]
        near = (1 + sign * x for x in gaps for sign in (-1, 1))
        halves = (x * math.sqrt(_RATIO) for x in infrared[:-1])
        edges = tuple(sorted({1.0, *near, *halves, *(x for x in edges if abs(x - 1) > 1.4 * _TOP)}))
    return Resolution(Grid(edges, degree), radial, angular, cutoff)


def depth_for(scale: float) -> int:
    """The lowest panel must end below this smallest scale, which is over the cutoff."""
    return max(_USUAL_DEPTH, math.ceil(math.log(_TOP / (0.65 * scale), _RATIO)))


def first_rung(tol: float) -> int:
    """The lowest rung that is likely to be good to `tol`."""
    return sum(tol < limit for limit in (3e-5, 4e-7, 2e-8, 3e-10))
