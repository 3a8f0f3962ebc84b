"""The records that a rules file declares: parameters, propagators and vertices."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from pathlib import Path

from sympy import Expr, Symbol, sympify

from ...._errors import RulesError, unknown
from ...._stamps import CUTOFFS, SCHEME_NAMES
from ..._algebra.symbols import p2
from ..running.ledger import made
from .fields import End, Field, Part, check_name
from .free import FreeForm, free_form, spinor_parts
from .functions import Solved, Table, Value, square
from .matrices import p
from .tensors import ColorIndex, FundamentalIndex, LorentzIndex, Momentum, MultipletIndex

Content = frozenset[tuple[End, int]]  # the fields of a vertex, each with its number of legs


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


SPINOR_ROLES = ("A", "B", "M", "sigma_V", "sigma_S")


@dataclass(frozen=True)
class Propagator:
    """A function that is solved for, and the free propagator that it replaces.

    It multiplies δ_μν (`part="whole"`) or one of the two projectors. `dressing` names p² times it.
    A dressed vertex may call it, as `D(x)`, or its other functions, as `G.chi(x)` and `S.A(x)`.
    """

    name: str
    field: Field
    _: KW_ONLY
    free: Expr
    part: Part = "whole"
    dressing: str | None = None
    given: bool = False  # then `free` is all there is to it

    def __post_init__(self) -> None:
        check_name("propagator", self.name)
        if self.dressing is not None:
            check_name("dressing function", self.dressing)
        if not isinstance(self.field, Field):
            raise RulesError(f"the propagator {self.name} needs a Field, not {self.field!r}")
        allowed = self.field.kind.parts
        if self.field.kind.spinor and self.dressing:
            raise RulesError(f"the functions of {self.name} are A, B and M, so it has no dressing")
        if self.part == "whole":
            object.__setattr__(self, "part", allowed[0])
        if self.part not in allowed:
            raise RulesError(f"the part of {self.name} must be one of: {', '.join(allowed)}")
        made(self, "propagator", self.name, self.field)

    @property
    def form(self) -> FreeForm:
        return free_form(self.name, self.free, self.field.kind.spinor)

    @property
    def roles(self) -> dict[str, str]:
        """The role of each of its functions, by the name that a rules file calls it by."""
        if self.field.kind.spinor:
            return {role: role for role in SPINOR_ROLES}
        return {self.name: "propagator"} | ({self.dressing: "dressing"} if self.dressing else {})

    def __call__(self, argument: Momentum | Expr | float) -> Expr:
        return self._function(self.name)(argument)

    def at(self, momentum: Expr | float) -> Value:
        """Its value at a momentum (not a square), for a condition: `D.at(mu) == 1 / mu**2`."""
        return self._function(self.name).at(momentum)

    def __getattr__(self, name: str) -> Solved | _Formula:
        if name.startswith("_") or name == "is_Matrix":
            raise AttributeError(name)
        return self._function(name)

    def _function(self, name: str) -> Solved | _Formula:
        if name not in self.roles:
            hint = f" A field's factor Z is {self.field.name}.Z." * (name == "Z")
            raise AttributeError(
                f"the propagator {self.name} has no function {name}, but: "
                f"{', '.join(self.roles)}.{hint}"
            )
        if self.given:
            return _Formula(self.name, self.given_functions()[self.roles[name]])
        return Solved(self.name, self.roles[name])

    def given_functions(self) -> dict[str, Expr]:
        """By role, as expressions in p2."""
        value = sympify(self.free).xreplace({p**2: p2})
        if not self.field.kind.spinor:
            return {"propagator": value, "dressing": p2 * value}
        (A, B), (slash, scalar) = spinor_parts(1 / value), spinor_parts(value)
        return dict(zip(SPINOR_ROLES, (A, B, B / A, -slash, scalar), strict=True))


@dataclass(frozen=True)
class _Formula:
    """A function of a given propagator."""

    name: str
    value: Expr

    def __call__(self, argument: Momentum | Expr | float) -> Expr:
        return self.value.xreplace({p2: square(argument)})

    def at(self, momentum: Expr | float) -> Value:
        raise RulesError(f"{self.name} is given, so no condition can be put on it")


def Given(
    name: str,
    field: Field,
    *,
    value: Expr | Table,
    part: Part = "whole",
    dressing: str | None = None,
) -> Propagator:
    """A propagator that is not varied: any formula in p2, or a table of it or of p² times it."""
    value = replace(value, as_propagator=True)(p2) if isinstance(value, Table) else value
    return Propagator(name, field, free=value, part=part, dressing=dressing, given=True)


@dataclass(frozen=True)
class Defaults:
    """The scheme and the cutoff that a theory is solved with, unless others are asked for."""

    _: KW_ONLY
    scheme: str | None = None
    cutoff: float = 1.0

    def __post_init__(self) -> None:
        if self.scheme is not None and self.scheme not in SCHEME_NAMES:
            raise RulesError(str(unknown("scheme", self.scheme, SCHEME_NAMES)))
        if not (isinstance(self.cutoff, Real) and CUTOFFS[0] <= float(self.cutoff) <= CUTOFFS[1]):
            raise RulesError(
                f"the cutoff must be a number from {CUTOFFS[0]:g} to {CUTOFFS[1]:g}, "
                f"not {self.cutoff}. To change it at run time, use --cutoff"
            )
        made(self, "record", "Defaults", Defaults)


@dataclass(frozen=True)
class Leg:
    """One leg of a vertex: its incoming momentum `p`, its `color` and its Lorentz `index`.

    That of a multiplet also has a `component`.
    """

    field: Field
    number: int
    barred: bool = False

    @property
    def p(self) -> Momentum:
        return Momentum.named(f"p{self.number}")

    @property
    def color(self) -> ColorIndex:
        if not self.field.has_colour:
            hint = ". That of a multiplet is leg.component" * (self.field.components is not None)
            raise RulesError(f"the field {self.field.name} has no colour index{hint}")
        return self._index(FundamentalIndex if self.field.fundamental else ColorIndex)

    @property
    def component(self) -> MultipletIndex:
        if self.field.components is None:
            raise RulesError(f"the field {self.field.name} is no multiplet, so it has no component")
        return self._index(MultipletIndex)

    @property
    def index(self) -> LorentzIndex:
        if not self.field.kind.lorentz_indices:
            hint = ". That of a multiplet is leg.component" * (self.field.components is not None)
            hint += ". Spinor indices are not written" * self.field.kind.spinor
            raise RulesError(f"the field {self.field.name} has no Lorentz index{hint}")
        return self._index(LorentzIndex)

    def _index(self, kind: type[ColorIndex | LorentzIndex]) -> Symbol:
        return kind(f"{kind.prefix}{self.number}")

    @property
    def indices(self) -> tuple[Symbol, ...]:
        return (
            *([self.color] if self.field.has_colour else []),
            *([self.component] if self.field.components is not None else []),
            *([self.index] if self.field.kind.lorentz_indices else []),
        )


def legs_of(ends: Sequence[End]) -> list[Leg]:
    return [Leg(end.field, i + 1, end.barred) for i, end in enumerate(ends)]


def content_of(ends: Iterable[End]) -> Content:
    return frozenset(Counter(ends).items())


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
        legs = legs_of(self.ends)
        made(self, "vertex", self.name, self.content, self.rule, lambda: self(*legs))

    @property
    def content(self) -> Content:
        """Its fields, in no order."""
        return content_of(self.ends)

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


@dataclass(frozen=True)
class Dressed:
    """The dressed form of the vertex `bare`, with the same legs."""

    bare: Vertex
    rule: Callable[..., Expr]
    real: bool

    def __post_init__(self) -> None:
        legs, name = legs_of(self.bare.ends), self.rule.__name__
        made(self, "dressed vertex", name, self.bare.content, self.rule, lambda: self(*legs))

    def __call__(self, *legs: Leg) -> Expr:
        return self.rule(*legs)


def dressed(bare: Vertex, *, real: bool = True) -> Callable[[Callable[..., Expr]], Dressed]:
    """Declare what stands in place of a vertex at one end of each Dyson-Schwinger loop.

    `real=False` allows a form that is not its own Hermitian conjugate.
    """
    if not isinstance(bare, Vertex):
        raise RulesError("@dressed takes the bare vertex, as in @dressed(three_gluon)")
    return lambda rule: Dressed(bare, rule, real)
