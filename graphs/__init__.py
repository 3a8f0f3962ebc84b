"""The notation of rules files, and the derivation of self-energy graphs from them.

`T`, `gamma`, `p`, `sigma` and `partial` are imported by name. A star import leaves them out, since
it would overwrite the names that a rules file takes from sympy or from functools.
"""

from ._algebra.symbols import N, d, p2
from ._derivation.steps import derive
from ._rules.lagrangians.declaration import Lagrangian, replaces
from ._rules.lagrangians.operators import CovariantDerivative, FieldStrength
from ._rules.lagrangians.operators import partial as partial
from ._rules.notation.fields import Field
from ._rules.notation.functions import Table
from ._rules.notation.matrices import T as T
from ._rules.notation.matrices import gamma as gamma
from ._rules.notation.matrices import gamma5, slash
from ._rules.notation.matrices import p as p
from ._rules.notation.matrices import sigma as sigma
from ._rules.notation.records import Defaults, Given, Leg, Propagator, dressed, parameter, vertex
from ._rules.notation.tensors import (
    color_index,
    component_index,
    cyclic,
    delta,
    dot,
    dsym,
    f,
    fundamental_index,
    indices,
    lorentz_index,
)

__all__ = [
    "CovariantDerivative",
    "Defaults",
    "Field",
    "FieldStrength",
    "Given",
    "Lagrangian",
    "Leg",
    "N",
    "Propagator",
    "Table",
    "color_index",
    "component_index",
    "cyclic",
    "d",
    "delta",
    "derive",
    "dot",
    "dressed",
    "dsym",
    "f",
    "fundamental_index",
    "gamma5",
    "indices",
    "lorentz_index",
    "p2",
    "parameter",
    "replaces",
    "slash",
    "vertex",
]
