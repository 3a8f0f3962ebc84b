"""The limit d → 4, taken after the poles of a sum have cancelled."""

from collections.abc import Iterable

from sympy import Expr, S
from sympy.polys.rings import PolyElement

from .symbols import DIMENSION, RING, d

Part = tuple[Expr, PolyElement]


def at_four(parts: Iterable[Part]) -> list[Part]:
    """Σ factor × polynomial at d = 4."""
    return [(x.xreplace({d: S(DIMENSION)}), y.subs(RING(d), DIMENSION)) for x, y in parts]
