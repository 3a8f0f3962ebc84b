"""The momenta that a caller asks for."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from .._numerics.grid import Array

_IN_CUTOFF_UNITS = (0.0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.8, 1.0)


def default_momenta(cutoff: float) -> list[float]:
    """For tables. A cutoff of 10 or more is far above the physics, so they span decades."""
    if cutoff < 10:
        return [cutoff * x for x in _IN_CUTOFF_UNITS]
    top = math.floor(math.log10(cutoff))
    steps = (float(f"{x}e{n}") for n in range(top - 5, top + 1) for x in (1, 3))
    return [0.0, *(x for x in steps if x < cutoff), cutoff]


def momenta(p: ArrayLike | None, cutoff: float, reach: float = 1.0) -> Array:
    """Checked momenta, up to `reach` times the cutoff. `None` gives the default ones."""
    p, highest = default_momenta(cutoff) if p is None else p, cutoff * reach
    try:
        if np.iscomplexobj(p):
            raise TypeError
        array = np.asarray(p, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Momenta must be real numbers, not {p!r}.") from None
    outside = ~((array >= 0) & (array <= highest))
    if outside.any():
        unit = "are in units of the cutoff and" if cutoff == 1 else "are in the cutoff's unit and"
        raise InputError(
            f"Momenta {unit} lie from 0 to {highest:g}, but one is {array[outside].flat[0]:g}."
        )
    return array
