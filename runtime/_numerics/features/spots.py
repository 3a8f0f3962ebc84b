"""The search for a peak that is narrow in several directions at once, so that lines pass it by."""

from itertools import product
from math import ceil, log

import numpy as np

from ..grid import Array
from .factors import NEGLIGIBLE, BoundFactors, Momenta
from .lines import ZERO, Span

_ANGLES = (0.01, 2.8)  # beyond these q can vanish, and the lines follow it there
_FOLLOWED = 12  # boxes at a time
_STEPS = 24
_SAMPLES = np.array(list(product((0.0, 0.5, 1.0), repeat=3))).T[..., None]  # [axis, sample, 1]
_OCTANTS = np.array(list(product((0.0, 0.5), repeat=3))).T[..., None]


def find_spot(vertex: BoundFactors, span: Span, tol: float) -> Array | None:
    """The (p, k, θ) of a peak that only very small boxes show, if there is one.

    Boxes in (ln p, ln k, θ) are halved while a step may pass far beyond its samples in them.
    """
    high = max(span.external[1], ZERO)
    low = min(max(span.external[0], span.lowest), high)
    ranges = [(log(low), log(high)), (log(0.917 * span.lowest), log(span.cutoff)), _ANGLES]
    edges = [np.linspace(a, b, 1 + max(ceil(b - a), 1)) for a, b in ranges]
    corners = np.array(np.meshgrid(*(x[:-1] for x in edges))).reshape(3, 1, -1)
    sides = np.array([x[1] - x[0] for x in edges])[:, None, None]
    scale = None
    for step in range(_STEPS):
        points = corners + sides * _SAMPLES
        points[:2] = np.exp(points[:2])
        size, stray = vertex.survey(Momenta.at(*points), unseen=True)
        size = np.where(size < np.inf, size, 0.0)
        if scale is None:  # a tail that has died out counts for little
            scale = np.maximum(size.max(axis=0), max(1e-6 * np.median(size), NEGLIGIBLE))
        stake = stray / scale * (2 + stray / scale) * sides.max() ** 2
        chosen = np.argsort(-stake, kind="stable")[: min(np.count_nonzero(stake > tol), _FOLLOWED)]
        if not len(chosen):
            excess = abs(size - np.median(size, axis=0)) / scale
            sample, box = np.unravel_index(excess.argmax(), excess.shape)
            return points[:, sample, box] if step > 3 else None
        corners = (corners[..., chosen] + sides * _OCTANTS).reshape(3, 1, -1)
        scale, sides = np.tile(scale[chosen], _OCTANTS.shape[1]), sides / 2
    return None
