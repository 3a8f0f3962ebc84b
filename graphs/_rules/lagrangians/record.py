"""What a theory keeps of its Lagrangian, for the audit."""

from dataclasses import dataclass
from pathlib import Path

from sympy import Expr

from ..notation.fields import End, Field, Part


@dataclass(frozen=True)
class WrittenTerm:
    """One summand of the Lagrangian.

    `source` is its code, without the sign before it. `written` is the term in that shape, with
    the sign, and `expanded` is multiplied out into fields and their plain derivatives. `dropped`
    is the part of that which has more than `max_fields` fields, or 0. These three are for printing
    alone: any sympy printer gives their text or LaTeX, with the factors in their order.
    """

    file: Path
    line: int
    source: str
    written: Expr
    expanded: Expr
    dropped: Expr


@dataclass(frozen=True)
class Share:
    """The `piece` of the expanded term number `term` that has the right fields, and its `value`."""

    term: int
    piece: Expr
    value: Expr


@dataclass(frozen=True)
class VertexOrigin:
    """The derivative of the action by `ends`, which is the sum of its shares' values.

    The legs are numbered as in the `Interaction` with these `ends`. If the file replaces the
    vertex, `replaced_by` names the one that the theory has instead.
    """

    name: str
    ends: tuple[End, ...]
    expression: Expr
    shares: tuple[Share, ...]
    replaced_by: str | None


@dataclass(frozen=True)
class PropagatorOrigin:
    """The quadratic part of `field` on one projector: `inverse`, the sum of its shares' values.

    The free propagator of the theory's `Propagator` called `name` is 1/`inverse`, unless it is
    `replaced` by one that the file declares. A fermion's `inverse` is i p̸ a + b.
    """

    name: str
    field: Field
    part: Part
    inverse: Expr
    shares: tuple[Share, ...]
    replaced: bool


@dataclass(frozen=True)
class LagrangianRecord:
    """The terms in the order written, and what was derived from them. Parameters are plain symbols.

    A vertex or a propagator of the theory that is not listed here was declared by hand.
    """

    terms: tuple[WrittenTerm, ...]
    vertices: tuple[VertexOrigin, ...]
    propagators: tuple[PropagatorOrigin, ...]
    max_fields: int | None
