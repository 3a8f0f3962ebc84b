"""The propagators and self-energies of a Dirac fermion, as numbers that commute."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from .._numerics.grid import Array
from .._results.formulas import Formula

Value = TypeVar("Value", Array, Formula)


@dataclass(frozen=True)
class Slashed(Generic[Value]):
    """i p̸ `slash` + `scalar`, with (i p̸)² = −p²."""

    slash: Value
    scalar: Value
    p2: Value

    def __sub__(self, other: Slashed[Value]) -> Slashed[Value]:
        return Slashed(self.slash - other.slash, self.scalar - other.scalar, self.p2)

    def __mul__(self, other: Slashed[Value]) -> Slashed[Value]:
        slash = self.slash * other.scalar + self.scalar * other.slash
        scalar = self.scalar * other.scalar - self.p2 * self.slash * other.slash
        return Slashed(slash, scalar, self.p2)

    def scaled(self, factor: Value) -> Slashed[Value]:
        return Slashed(factor * self.slash, factor * self.scalar, self.p2)

    def inverse(self) -> Slashed[Value]:
        norm = self.p2 * self.slash * self.slash + self.scalar * self.scalar
        return Slashed(-self.slash / norm, self.scalar / norm, self.p2)

    @property
    def lines(self) -> list[Value]:
        """σ_V and σ_S, if it is the propagator −i p̸ σ_V + σ_S."""
        return [-self.slash, self.scalar]
