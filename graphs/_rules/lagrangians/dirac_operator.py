"""slash(D), and its sums and products, as in ψ̄ (D̸ + m) ψ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Symbol, sympify

from ...._errors import RulesError
from ..notation.density import Acting, Density, Operand, density_of
from ..notation.matrices import gamma
from ..notation.tensors import fresh_index
from .vertices import ends_of


@dataclass(frozen=True)
class DiracOperator(Acting):
    """It turns into fields when it is multiplied by a fermion on its right."""

    apply: Callable[[Density], Density]

    def __add__(self, other: object) -> DiracOperator:
        return _sum(self, _operator(other))

    def __radd__(self, other: object) -> DiracOperator:
        return _sum(_operator(other), self)

    def __neg__(self) -> DiracOperator:
        return DiracOperator(lambda x: -self.apply(x))

    def __sub__(self, other: object) -> DiracOperator:
        return self + -_operator(other)

    def __rsub__(self, other: object) -> DiracOperator:
        return _operator(other) + -self

    def __mul__(self, other: object) -> DiracOperator | Density:
        ends = [] if isinstance(other, Acting) else [*map(ends_of, density_of(other).monomials)]
        if not any(ends):
            return _composed(self, _operator(other))
        if not all(any(end.field.kind.spinor for end in x) for x in ends):
            raise RulesError(
                "it is not clear whether slash(...) acts on the field that follows. Write that "
                "field before it, or in brackets with the fermion"
            )
        return self.apply(density_of(other))

    def __rmul__(self, other: object) -> DiracOperator:
        return _composed(_operator(other), self)

    def __truediv__(self, other: object) -> DiracOperator:
        return _composed(_operator(1 / sympify(other)), self)

    def __pow__(self, power: int) -> DiracOperator:
        if power not in range(1, 5):
            raise RulesError(f"a power of slash(...) is a whole number from 1 to 4, not {power}")
        return self if power == 1 else _composed(self, self ** (power - 1))


def slashed(derivative: Callable[[Symbol, Operand], Density]) -> DiracOperator:
    def apply(x: Density) -> Density:
        mu = fresh_index("mu")
        return density_of(gamma(mu)) * derivative(mu, x)

    return DiracOperator(apply)


def _operator(factor: object) -> DiracOperator:
    if isinstance(factor, DiracOperator):
        return factor
    return DiracOperator(density_of(factor).__mul__)


def _composed(left: DiracOperator, right: DiracOperator) -> DiracOperator:
    return DiracOperator(lambda x: left.apply(right.apply(x)))


def _sum(left: DiracOperator, right: DiracOperator) -> DiracOperator:
    return DiracOperator(lambda x: left.apply(x) + right.apply(x))
