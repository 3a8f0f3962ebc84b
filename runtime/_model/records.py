"""The records of a loaded kernels file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from .._numerics.loops import Coupling, Integral, Kernel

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

    `projections` gives each projection as a sum over those that are integrated.
    """

    kind: str
    style: str
    sign: int
    parts: dict[str, str]
    projections: dict[str, dict[str, float]]


@dataclass(frozen=True)
class Propagator:
    """A trial function. Its free form is weight / Σ inverse[n] p^{2n}."""

    name: str
    field: str
    part: str
    dressing: str | None
    weight: Coupling
    inverse: tuple[Coupling, ...]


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
    fields: dict[str, Field]
    propagators: dict[str, Propagator]
    vertices: dict[str, list[str]]
    graphs: dict[str, Graph]

    def __reduce__(self) -> tuple[Callable[[str], Model], tuple[str]]:
        return self.parse, (self.source,)

    @property
    def shares(self) -> tuple[Share, ...]:
        return tuple((label, name) for label, x in self.graphs.items() for name in x.integrals)

    def self_energy(self, field: str, part: str, shapes: Collection[str]) -> Sum:
        """The Π of D⁻¹ = D₀⁻¹ − Π for one part of a propagator, from graphs of these shapes."""
        record = self.fields[field]
        return {
            (label, record.parts[part]): record.sign
            for label, graph in self.graphs.items()
            if graph.field == field and graph.shape in shapes
        }


def present(integrals: Iterable[Integral], functions: Collection[str]) -> list[Integral]:
    """The integrals that hold no function but the given ones. The others vanish."""
    return [x for x in integrals if x.loop.names <= set(functions)]
