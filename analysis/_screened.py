"""The screened massive expansion (F. Siringo, arXiv:1509.05891).

It is an analytic stand-in for the Landau-gauge propagator, and not lattice data. m and F₀ are
those of G. Comitini's PySmeQcd.
"""

from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ._tables.data import Data

NAME = "screened massive expansion"
MASS_GEV = 0.65577
F0 = -0.876

# The terms cancel to order s⁴ at small s, so they are summed with many digits.
_precise = mpmath.MPContext()
_precise.dps = 120


@lru_cache(maxsize=1024)
def loop_function(x: float) -> float:
    """F(s), with s = p²/m²."""
    s, root, log = _precise.mpf(x), _precise.sqrt, _precise.log
    L = log((root(4 + s) - root(s)) / (root(4 + s) + root(s)))
    logarithms = (
        root(1 + 4 / s) * (3 * s**3 - 34 * s**2 - 28 * s - 24) * L / s
        + 2 * (1 + s) ** 2 * (3 * s**3 - 20 * s**2 + 11 * s - 2) * log(1 + s) / s**3
        + (2 - 3 * s**2) * log(s)
    )
    rational = (
        -(4 + s) * (s**2 - 20 * s + 12) / s
        + 2 * (1 + s) ** 2 * (s**2 - 10 * s + 1) / s**2
        + 2 / s**2
        + 2
        - s**2
    )
    return float(5 / (8 * s) + (logarithms + rational) / 72)


def screened_propagator(P_GeV: ArrayLike) -> Any:
    """1/(p² [F + F₀]) in GeV⁻². Its normalization is arbitrary."""
    P = np.asarray(P_GeV, dtype=float)
    if not ((P >= 0) & (P < 1e9)).all():
        raise InputError("Momenta must be finite and not negative.")
    s = np.maximum((P / MASS_GEV) ** 2, 1e-20)
    return (1 / (MASS_GEV**2 * s * (np.vectorize(loop_function, otypes=[float])(s) + F0)))[()]


def screened_points(P_GeV: ArrayLike) -> Data:
    return Data(np.asarray(P_GeV, dtype=float), screened_propagator(P_GeV), name=NAME)
