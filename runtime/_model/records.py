"""The records of a loaded kernels file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._remarks import ALL_BARE
from .._numerics.features.factors import VertexFactors
from .._numerics.grid import Array
from .._numerics.loops import Coupling, Integral, Kernel, Values

Share = tuple[str, str]  # a graph, and one of the projections that are integrated
Sum = dict[Share, float]  # a weighted sum of them


@dataclass(frozen=True)
class Parameter:
    default: float
    above: float | None
    at_least: float | None
    integer: bool


@dataclass(frozen=True)
class Field:
    """`parts` names the projection for each part of the propagator; `sign` turns it into Π.

    `projections` gives each projection as a sum over those that are integrated. `colours` is
    a Dirac field's representation of SU(N).
    """

    kind: str
    style: str
    sign: int
    parts: dict[str, str]
    projections: dict[str, dict[str, float]]
    colours: str = ""


class SpinorNames(NamedTuple):
    """What a solution calls the functions of S⁻¹ = i p̸ A + B and S = −i p̸ σ_V + σ_S."""

    A: str
    B: str
    M: str
    sigma_V: str
    sigma_S: str


@dataclass(frozen=True, eq=False)
class Propagator:
    """Its free form is weight × numerator / inverse, with polynomials in p².

    That of a Dirac fermion has i p̸ inverse + mass below. One that is `given` has no free form, but
    a function of p and the parameters for each line.
    """

    name: str
    field: str
    part: str
    dressing: str | None
    weight: Coupling
    inverse: Sequence[Coupling]
    numerator: Sequence[Coupling]
    mass: Sequence[Coupling]
    spinor: SpinorNames | None
    given: dict[str, Callable[[Array, Values], Array]]

    @property
    def lines(self) -> tuple[str, ...]:
        """The functions that stand for it in loops."""
        return (self.spinor.sigma_V, self.spinor.sigma_S) if self.spinor else (self.name,)

    @property
    def parts(self) -> tuple[str, ...]:
        """For each line, the part of the field's self-energy that its equation takes."""
        return ("slash", "scalar") if self.spinor else (self.part,)

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        return (self.weight, *self.inverse, *self.numerator, *self.mass)


@dataclass(frozen=True)
class Condition:
    """One function of a propagator has `value` at the momentum `at`; with `inverse`, 1 over it.

    `role` is "propagator", "dressing", "A", "B" or "M".
    """

    text: str
    propagator: str
    role: str
    inverse: bool
    at: Coupling
    value: Coupling


@dataclass(frozen=True)
class Truncation:
    """What rules say of their Dyson-Schwinger equations.

    `needs` says why no other scheme applies, if so. `factors` gives the field of each Z that
    stands in a vertex, and `calls` the solved functions that each kernel calls.
    """

    needs: str = ""
    description: tuple[str, ...] = (ALL_BARE,)
    conditions: tuple[Condition, ...] = ()
    factors: dict[str, str] = field(default_factory=dict)
    calls: dict[Kernel, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Graph:
    field: str
    shape: str
    order: int
    lines: tuple[str, ...]
    integrals: dict[str, tuple[Integral, ...]]


@dataclass(frozen=True, eq=False)
class Model:
    """It travels to other processes as its `source`, which they `parse`, so they need no copy."""

    source: str
    parse: Callable[[str], Model]
    name: str
    sha256: str
    parameters: dict[str, Parameter]
    form_factors: dict[Kernel, tuple[str, ...]]
    smallest_momentum: float
    vertex_factors: tuple[VertexFactors, ...]
    fields: dict[str, Field]
    propagators: dict[str, Propagator]
    vertices: dict[str, list[str]]
    graphs: dict[str, Graph]
    scheme: str  # the default, as is `cutoff`
    cutoff: float
    one_point: tuple[str, ...]  # the fields that have such a tadpole
    notes: tuple[str, ...]
    truncation: Truncation

    def __reduce__(self) -> tuple[Callable[[str], Model], tuple[str]]:
        return self.parse, (self.source,)

    @property
    def shares(self) -> tuple[Share, ...]:
        return tuple((label, name) for label, x in self.graphs.items() for name in x.integrals)

    @property
    def solved(self) -> list[Propagator]:
        """The propagators that have an equation."""
        return [x for x in self.propagators.values() if not x.given]

    @property
    def factors(self) -> Collection[str]:
        """The names by which couplings read the factors Z."""
        return self.truncation.factors

    def self_energy(self, field: str, part: str, shapes: Collection[str] | None = None) -> Sum:
        """The Π of D⁻¹ = D₀⁻¹ − Π for one part of a propagator, from graphs of these shapes."""
        record = self.fields[field]
        return {
            (label, record.parts[part]): record.sign
            for label, graph in self.graphs.items()
            if graph.field == field
            and graph.integrals
            and (shapes is None or graph.shape in shapes)
        }


def present(integrals: Iterable[Integral], functions: Collection[str]) -> list[Integral]:
    """The integrals that hold no function but the given ones. The others vanish."""
    return [x for x in integrals if x.loop.names <= set(functions)]
