"""The notation of rules files, and the derivation of self-energy graphs from them."""

from ._derivation import derive
from ._notation import (
    color_index,
    cyclic,
    delta,
    dot,
    dsym,
    f,
    lorentz_index,
)
from ._rules import Field, Leg, Propagator, parameter, vertex
from ._symbols import N, d, p2

__all__ = [
    "Field",
    "Leg",
    "N",
    "Propagator",
    "color_index",
    "cyclic",
    "d",
    "delta",
    "derive",
    "dot",
    "dsym",
    "f",
    "lorentz_index",
    "p2",
    "parameter",
    "vertex",
]
