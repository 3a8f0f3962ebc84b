"""The interface between the ladder of resolutions and a scheme."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from ..._errors import FeynkernError
from .._model import Model
from .._numerics.grid import Array
from .._results.formulas import Tables
from .._results.records import About, Layout

Point = Mapping[str, float]
Failures = dict[int, FeynkernError]


@dataclass(frozen=True)
class Settings:
    scheme: str
    regulator: str
    tol: float
    cutoff: float = 1.0


@dataclass(frozen=True)
class Rung:
    """What a problem gives at one resolution: the functions that it reports, and their numbers."""

    layout: Layout
    tables: Tables
    residual: Array  # [point]
    failures: Failures
    about: About


class Problem(Protocol):
    """A scheme's unknowns and equations, for some points that are solved together."""

    @property
    def rungs(self) -> range:
        """The resolutions to try, of which each refines every part of the one before."""

    def climb(self, rung: int) -> Rung:
        """Solve at one resolution, starting from the solution at the last."""

    def keep(self, points: Sequence[int]) -> None:
        """Go on with these of the points alone."""


class Scheme(Protocol):
    has_second_order: bool  # whether its solutions have D2 beside D

    def check(self, model: Model, settings: Settings) -> None:
        """Raise `InputError` if the scheme does not apply."""

    def problems(
        self, model: Model, points: Sequence[Point], settings: Settings
    ) -> Iterator[tuple[list[int], Problem | FeynkernError]]:
        """The numbers of some points, with their problem or the reason why they have none."""


@runtime_checkable
class Linearized(Scheme, Protocol):
    """A scheme that has the Jacobian of its equations."""

    def following(self) -> Linearized:
        """A copy that remembers its solutions from one call of `problems` to the next."""

    def response(self, point: Point) -> Rung:
        """The solution at a point close to the last one solved, to first order in the change."""
