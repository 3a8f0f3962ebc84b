"""Dirac matrices and colour generators, which multiply in the order written."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from sympy import Add, Expr, I

from ...._errors import RulesError
from .tensors import (
    ColorIndex,
    FundamentalIndex,
    LorentzIndex,
    Momentum,
    Tensor,
    Vector,
    require,
)


class Matrix(Tensor):
    """Its two indices are not written. They lead from a vertex's barred leg to the other."""

    is_commutative = False


class DiracMatrix(Matrix):
    """Any of the three below."""


class Gamma(DiracMatrix):
    latex_form = r"\gamma_{%s}"


class Slash(DiracMatrix):
    latex_form = r"\not{%s}"


class Gamma5(DiracMatrix):
    latex_form = r"\gamma_5"
    is_number = False


class Generator(Matrix):
    latex_form = "T^{%s}"


class GeneratorEntry(Tensor):
    """GeneratorEntry(a, i, j) is (T^a)_ij."""

    latex_form = "(T^{%s})_{%s %s}"


gamma5 = Gamma5()
p = Momentum.named("p")  # of a propagator


def gamma(index: LorentzIndex | Momentum, *spinor_indices: object) -> Expr:
    """γ_μ, Hermitian, with {γ_μ, γ_ν} = 2 δ_μν."""
    if spinor_indices:
        raise RulesError(
            "gamma takes a Lorentz index alone. Spinor indices are not written: the matrices of a "
            "vertex multiply in the order written, from its barred leg to the other"
        )
    if index == 5:
        raise RulesError("write gamma5 for γ₅")
    if isinstance(index, Momentum):
        return slash(index)
    require(LorentzIndex, "gamma", index)
    return Gamma(index)


@runtime_checkable
class Derivative(Protocol):
    """`partial`, or a covariant derivative, in a Lagrangian."""

    def slashed(self) -> object: ...


def slash(momentum: Momentum | Derivative) -> Expr:
    """γ_μ p_μ. In a Lagrangian, `slash(D)` is γ_μ D_μ on the fermion that follows."""
    if isinstance(momentum, Derivative):
        return momentum.slashed()
    if not isinstance(momentum, Momentum):
        raise RulesError(
            "slash takes a momentum: leg.p in a vertex, or p from feynkern.graphs in a propagator. "
            "In a Lagrangian it takes partial or a covariant derivative"
        )
    return Add(*(weight * Slash(Vector(name)) for name, weight in momentum.parts))


def sigma(first: LorentzIndex | Momentum, second: LorentzIndex | Momentum) -> Expr:
    """σ_μν = (i/2) [γ_μ, γ_ν]. A momentum in place of an index is contracted with it."""
    a, b = gamma(first), gamma(second)
    return I * (a * b - b * a) / 2


def T(a: ColorIndex, *entry: FundamentalIndex) -> Expr:
    """The generator T^a, with tr T^a T^b = δ^{ab}/2. `T(a, i, j)` is one entry of it."""
    require(ColorIndex, "T", a)
    if len(entry) not in (0, 2):
        raise RulesError("write T(a) for a generator, or T(a, i, j) for one of its entries")
    require(FundamentalIndex, "T", *entry)
    return GeneratorEntry(a, *entry) if entry else Generator(a)
