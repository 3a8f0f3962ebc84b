"""Anderson's acceleration of x → F(x), for many independent problems at once."""

from collections.abc import Callable

import numpy as np

from .grid import Array, Rows

_MEMORY = 12
_RIDGE = 1e-13 * np.eye(_MEMORY)


def anderson(
    step: Callable[[Array, Rows], Array],
    start: Array,
    target: float,
    limit: int = 60,
    image: Array | None = None,
) -> tuple[Array, Array]:
    """Iterate each row of `start` [problem, unknown] until max |F(x) − x| ≤ target.

    Returns x and that residual [problem]. `step(x, rows)` is F for the problems that are still
    open, and its last call for each is at the returned x. `image` is F(start), if that is known.
    A row where F is not finite retreats halfway.
    """
    x, solutions, residuals = start, np.empty_like(start), np.empty(len(start))
    rows: Rows = slice(None)
    slopes = np.empty((len(x), _MEMORY, x.shape[1]))  # differences of F − x
    moves = np.empty_like(slopes)  # differences of F
    last_x, last_image = x, np.full_like(x, np.nan)
    for count in range(limit):
        if count or image is None:
            image = step(x, rows)
        change = image - x
        residual = np.abs(change).max(axis=1)
        solutions[rows], residuals[rows] = x, residual
        going = ~(residual <= target)
        if count == limit - 1 or not going.any():
            break
        if not going.all():
            rows = np.arange(len(start))[rows][going]
            x, image, change, residual, last_x, last_image, slopes, moves = (
                y[going] for y in (x, image, change, residual, last_x, last_image, slopes, moves)
            )
        ahead = image
        if count:
            slot, used = (count - 1) % _MEMORY, min(count, _MEMORY)
            slopes[:, slot], moves[:, slot] = _secant(
                change - (last_image - last_x), image - last_image
            )
            ahead = image - _correction(slopes[:, :used], moves[:, :used], change)
        valid = np.isfinite(residual)[:, None]
        if valid.all():
            x, last_x, last_image = ahead, x, image
        else:
            x, last_x = np.where(valid, ahead, (x + last_x) / 2), np.where(valid, x, last_x)
            last_image = np.where(valid, image, last_image)
    return solutions, np.where(np.isfinite(residuals), residuals, np.inf)


def _secant(slope: Array, move: Array) -> tuple[Array, Array]:
    """Both [problem, unknown] over the length of the slope, or zero where it has none."""
    length = np.sqrt(np.einsum("ij,ij->i", slope, slope))[:, None]
    usable = (length > 0) & (length < np.inf)
    if usable.all():
        return slope / length, move / length
    return np.where(usable, slope / length, 0.0), np.where(usable, move / length, 0.0)


def _correction(slopes: Array, moves: Array, change: Array) -> Array:
    """The sum of `moves` [problem, memory, unknown] whose slopes come nearest to `change`."""
    used = slopes.shape[1]
    gram = slopes @ slopes.transpose(0, 2, 1) + _RIDGE[:used, :used]
    weights = np.linalg.solve(gram, slopes @ change[..., None])
    return (weights.transpose(0, 2, 1) @ moves)[:, 0]
