"""A line with a narrow peak at small momenta, which makes a step in a loop at the cutoff."""

import numpy as np

from .._numerics.grid import Array

_PEAKED = 30  # how many times a line outweighs a massless one before it makes a step


def step_widths(q: Array, lines: Array, tol: float) -> Array:
    """The step's width [line], or 1 for none, from `lines` [line, q] in units of the cutoff.

    A line that gathers its weight in ∫ d⁴q at q < w adds to a loop only while k ≈ p is under the
    cutoff. That makes a step of width w, which a massless line is too weak to make. A peak that
    is too light to matter at `tol` does not count.
    """
    weight = q**4 * np.abs(lines)
    least = np.maximum(_PEAKED * q**2, tol / 10) * weight.max(axis=1, keepdims=True)
    return np.asarray(np.where(weight > least, q, 1.0).min(axis=1))
