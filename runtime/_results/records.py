"""What a solution consists of."""

from dataclasses import dataclass, field
from typing import Literal

from .formulas import Formula, Tables

Role = Literal["propagator", "dressing", "A", "B", "M", "sigma_V", "sigma_S", "self-energy"]
POSITIVE: tuple[Role, ...] = ("propagator", "A", "sigma_V")
SIGNED: tuple[Role, ...] = ("B", "M", "sigma_S")


@dataclass(frozen=True)
class Function:
    """One function of a solution.

    `kind` is that of its field, and `of` names its propagator, or for a self-energy its field.
    `order` is 2 for what follows from the solved functions by Dyson's equation. The functions
    that are `listed` stand in tables.
    """

    formula: Formula
    role: Role
    kind: str
    of: str
    order: int = 1
    listed: bool = True


@dataclass(frozen=True)
class Layout:
    """Every result as a formula. `graphs` has each graph's share of each projection."""

    functions: dict[str, Function]
    graphs: dict[str, dict[str, Formula]]
    M2: Formula  # to be taken at p = 0
    lowest: float = 0.0  # no momentum between 0 and this one is given
    floor: float = 0.0  # errors of the signed functions are relative to this share of their peak


@dataclass(frozen=True)
class About:
    """What a solution says of itself, beside its functions.

    `cutoff_key` names the cutoff among the inputs, where it is one of them. `Z4` gives, for each
    fermion in the chiral limit, the change of the mass term over that of B at its condition.
    `chiral` has the fermions whose mass, if any, is all dynamical, each with the momentum of its
    chiral condition or else 0. `fields` gives each solved propagator's field, and `colours` each
    fermion's representation. `gauge` names the propagators of a gluon and of its ghost.
    """

    vertices: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    truncation: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    counterterms: dict[str, float] = field(default_factory=dict)
    Z4: dict[str, float] = field(default_factory=dict)
    cutoff_key: str = ""
    chiral: dict[str, float] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    colours: dict[str, str] = field(default_factory=dict)
    gauge: tuple[str, ...] = ()


@dataclass(frozen=True)
class Content:
    layout: Layout
    tables: Tables  # of one point
    about: About


@dataclass(frozen=True, eq=False, repr=False)
class Provenance:
    """What was solved, how well, and by what."""

    theory: str
    ansatz: str
    parameters: dict[str, float]
    scheme: str
    regulator: str
    tol: float
    error: float
    residual: float
    kernel_hash: str
    version: str
