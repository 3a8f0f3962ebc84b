"""A theory: the checked content of a rules file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sympy import Expr, Symbol

from .lagrangians.record import LagrangianRecord
from .notation.fields import End, Field, Part
from .notation.functions import Condition, Table
from .notation.records import Parameter, Propagator, Vertex
from .vertices.terms import Term


@dataclass(frozen=True)
class Interaction:
    """The sum of the declared vertices that join the same fields, and its `dressed` form."""

    ends: tuple[End, ...]
    vertices: tuple[Vertex, ...] = ()  # none in the two-point vertex D₀⁻¹ − D⁻¹
    expression: Expr | None = None
    terms: tuple[Term, ...] = ()
    dressed: Interaction | None = None
    is_dressed: bool = False

    @property
    def name(self) -> str:
        return " + ".join(vertex.name for vertex in self.vertices) or "two_point"


class LineFunction(NamedTuple):
    """A function on a line, and the tensor that it multiplies."""

    name: str
    part: Part
    propagator: Propagator


@dataclass(frozen=True)
class Theory:
    """Fields, propagators and interactions, in the order of their declaration.

    `names` gives each propagator's functions by role, and `suffixes` what a field adds to the
    names of its self-energy. `factors` has the field of each Z that stands in a vertex.
    `lagrangian` has the terms that the rules were derived from, and is None for written vertices.
    """

    path: Path
    sources: dict[Path, str]
    parameters: tuple[Parameter, ...]
    propagators: tuple[Propagator, ...]
    interactions: tuple[Interaction, ...]
    names: dict[str, dict[str, str]]
    suffixes: dict[Field, str]
    conditions: tuple[Condition, ...]
    factors: dict[str, Field]
    tables: dict[str, Table]
    needs_dse: str  # why no other scheme applies, if so
    scheme: str
    cutoff: float
    lagrangian: LagrangianRecord | None = None
    fixed: tuple[tuple[Symbol, Expr], ...] = ()  # parameters that were replaced by values

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def fields(self) -> tuple[Field, ...]:
        """Bosons come first, and the first of them is the one that D and M² speak of."""
        return tuple(dict.fromkeys(x.field for x in self.propagators))

    @property
    def solved_fields(self) -> tuple[Field, ...]:
        """Those that have an equation."""
        return tuple(dict.fromkeys(x.field for x in self.propagators if not x.given))

    @property
    def constants(self) -> list[str]:
        """The names of the numbers that kernels read: the parameters, and then the factors Z."""
        return [*(x.name for x in self.parameters), *self.factors]

    def propagators_of(self, field: Field) -> tuple[Propagator, ...]:
        return tuple(x for x in self.propagators if x.field == field)

    def lines_of(self, field: Field) -> tuple[LineFunction, ...]:
        own = self.propagators_of(field)
        if not field.kind.spinor:
            return tuple(LineFunction(x.name, x.part, x) for x in own)
        names = self.names[own[0].name]
        return (
            LineFunction(names["sigma_V"], "slash", own[0]),
            LineFunction(names["sigma_S"], "scalar", own[0]),
        )

    def given_lines(self, propagator: Propagator) -> dict[str, Expr]:
        """The functions on the lines of a given propagator, by name, as expressions in p2."""
        values, names = propagator.given_functions(), self.names[propagator.name]
        return {names[x]: values[x] for x in ("propagator", "sigma_V", "sigma_S") if x in names}
