"""The records that a rules file declares: parameters, propagators and vertices."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from sympy import Expr, Symbol

from ..._errors import RulesError
from .fields import End, Field, Part, check_name
from .ledger import made
from .notation import ColorIndex, LorentzIndex, Momentum


@dataclass(frozen=True)
class Parameter:
    """A number chosen at run time, and the values that it may take."""

    name: str
    default: float
    above: float | None = None
    at_least: float | None = None
    integer: bool = False


class ParameterSymbol(Symbol):
    """A symbol that carries its declaration."""

    __slots__ = ("declared",)
    declared: Parameter

    def _hashable_content(self) -> tuple[object, ...]:
        return (*super()._hashable_content(), repr(self.declared))


def parameter(
    name: str, default: float, *, above: float | None = None, at_least: float | None = None
) -> Symbol:
    """A symbol whose value is set at run time. Values outside its bounds are refused."""
    value = float(default)
    low, least = (None if bound is None else float(bound) for bound in (above, at_least))
    inside = (low is None or value > low) and (least is None or value >= least)
    if not (math.isfinite(value) and inside):
        raise RulesError(f"the default {default} of {name} is not a finite number in its bounds")
    symbol = Symbol.__xnew__(ParameterSymbol, name)
    symbol.declared = Parameter(name, value, low, least)
    return symbol


@dataclass(frozen=True)
class Propagator:
    """A trial function, and the free propagator that it replaces.

    It multiplies δ_μν (`part="whole"`) or one of the two projectors. `dressing` names p² times it.
    """

    name: str
    field: Field
    _: KW_ONLY
    free: Expr
    part: Part = "whole"
    dressing: str | None = None

    def __post_init__(self) -> None:
        check_name("propagator", self.name)
        if self.dressing is not None:
            check_name("dressing function", self.dressing)
        if not isinstance(self.field, Field):
            raise RulesError(f"the propagator {self.name} needs a Field, not {self.field!r}")
        allowed = self.field.kind.parts
        if self.part not in allowed:
            raise RulesError(f"the part of {self.name} must be one of: {', '.join(allowed)}")
        made(self, "propagator", self.name, self.field)


@dataclass(frozen=True)
class Leg:
    """One leg of a vertex: its incoming momentum `p`, its `color` and its Lorentz `index`."""

    field: Field
    number: int

    @property
    def p(self) -> Momentum:
        return Momentum.named(f"p{self.number}")

    @property
    def color(self) -> ColorIndex:
        if not self.field.adjoint:
            raise RulesError(f"the field {self.field.name} has no colour index")
        return ColorIndex(f"a{self.number}")

    @property
    def index(self) -> LorentzIndex:
        if not self.field.kind.lorentz_indices:
            raise RulesError(f"the field {self.field.name} has no Lorentz index")
        return LorentzIndex(f"mu{self.number}")

    @property
    def indices(self) -> tuple[Symbol, ...]:
        return (
            *([self.color] if self.field.adjoint else []),
            *([self.index] if self.field.kind.lorentz_indices else []),
        )


@dataclass(frozen=True)
class Vertex:
    """A vertex as declared. Calling it with legs gives its expression."""

    ends: tuple[End, ...]
    rule: Callable[..., Expr]
    name: str
    file: Path
    line: int
    real: bool

    def __post_init__(self) -> None:
        legs = [Leg(end.field, i + 1) for i, end in enumerate(self.ends)]
        made(self, "vertex", self.name, self.content, self.rule, lambda: self(*legs))

    @property
    def content(self) -> frozenset[tuple[End, int]]:
        """Its fields, in no order."""
        return frozenset(Counter(self.ends).items())

    def __call__(self, *legs: Leg) -> Expr:
        return self.rule(*legs)

    def error(self, cause: str) -> RulesError:
        return RulesError(f"{self.file}, line {self.line}, vertex {self.name}: {cause}.")


def vertex(*fields: Field | End, real: bool = True) -> Callable[[Callable[..., Expr]], Vertex]:
    """Declare a function of one `Leg` per field as the action's derivative by those fields.

    `real=False` allows a term of the action that is not real, such as iφ³.
    """
    if not all(isinstance(field, Field | End) for field in fields):
        raise RulesError("@vertex takes the fields of its legs, as in @vertex(A, A, A)")
    ends = tuple(End(field) if isinstance(field, Field) else field for field in fields)

    def declare(rule: Callable[..., Expr]) -> Vertex:
        code = rule.__code__
        return Vertex(ends, rule, rule.__name__, Path(code.co_filename), code.co_firstlineno, real)

    return declare
