"""Anderson's acceleration of x → F(x), for many independent problems at once."""

from collections.abc import Callable

import numpy as np

from .grid import Array

_MEMORY = 12


def anderson(
    step: Callable[[Array], Array], start: Array, target: float, limit: int = 60
) -> tuple[Array, Array]:
    """Iterate each row until max |F(x) − x| ≤ target. Returns x and that residual.

    The last call of `step` is at the returned x. A row where F is not finite retreats halfway.
    """
    x, rows = start.copy(), len(start)
    slopes = np.zeros((rows, _MEMORY, x.shape[1]))  # differences of F − x
    moves = np.zeros_like(slopes)  # differences of F
    last_x, last_image = x, np.full_like(x, np.nan)
    for count in range(limit):
        image = step(x)
        change = image - x
        residual = np.abs(change).max(axis=1)
        done = residual <= target
        if done.all() or count == limit - 1:
            break
        valid = np.isfinite(residual)[:, None]
        slope = change - (last_image - last_x)
        norm = np.linalg.norm(slope, axis=1, keepdims=True)
        usable = (norm > 0) & (norm < np.inf)
        slot, used = count % _MEMORY, min(count + 1, _MEMORY)
        slopes[:, slot] = np.where(usable, slope / norm, 0.0)
        moves[:, slot] = np.where(usable, (image - last_image) / norm, 0.0)
        basis = slopes[:, :used]
        gram = basis @ basis.transpose(0, 2, 1) + 1e-13 * np.eye(used)
        weights = np.linalg.solve(gram, basis @ np.where(valid, change, 0.0)[..., None])
        ahead = image - (weights.transpose(0, 2, 1) @ moves[:, :used])[:, 0]
        following = np.where(done[:, None], x, np.where(valid, ahead, (x + last_x) / 2))
        last_x, last_image = np.where(valid, x, last_x), np.where(valid, image, last_image)
        x = following
    return x, np.where(np.isfinite(residual), residual, np.inf)
