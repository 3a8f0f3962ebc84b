"""The momenta that a caller asks for."""

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from .._numerics.grid import Array


def momenta(p: ArrayLike, highest: float) -> Array:
    try:
        if np.iscomplexobj(p):
            raise TypeError
        array = np.asarray(p, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Momenta must be real numbers, not {p!r}.") from None
    outside = ~((array >= 0) & (array <= highest))
    if outside.any():
        raise InputError(
            f"Momenta are in units of the cutoff and lie from 0 to {highest:g}, "
            f"but one is {array[outside].flat[0]:g}."
        )
    return array
