"""What a solution consists of."""

from dataclasses import dataclass
from typing import Literal

from .formulas import Formula, Tables

Role = Literal["propagator", "dressing", "self-energy"]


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


@dataclass(frozen=True)
class Content:
    layout: Layout
    tables: Tables  # of one point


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
