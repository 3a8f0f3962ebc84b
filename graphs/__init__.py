"""The notation of rules files, and the derivation of self-energy graphs from them."""

from ._algebra.symbols import N, d, p2
from ._derivation.steps import derive
from ._rules.fields import Field
from ._rules.notation import (
    color_index,
    cyclic,
    delta,
    dot,
    dsym,
    f,
    lorentz_index,
)
from ._rules.records import Leg, Propagator, parameter, vertex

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
