"""Derivatives, covariant derivatives and field strengths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sympy import Expr, I, S, Symbol

from ...._errors import RulesError
from ..notation.density import (
    Density,
    Operand,
    Site,
    density_of,
    refuse_reuse,
    require_index,
    single,
)
from ..notation.fields import GHOST, VECTOR, End, Field
from ..notation.matrices import GeneratorEntry
from ..notation.monomials import Factor, Monomial, differentiated, times
from ..notation.tensors import LorentzIndex, StructureConstant, f, fresh_index
from ..notation.written import Applied, indexed
from .dirac_operator import DiracOperator, slashed


class _Partial:
    """partial(mu, x) is ∂_μ of a field, or of any expression of fields."""

    def __call__(self, index: Symbol, of: Operand | None = None) -> Density:
        if of is None:
            raise RulesError(
                "a derivative takes its index and what it acts on, as in partial(mu, phi) and "
                "D(mu, psi). A fermion also takes psi.bar * (slash(D) + m) * psi"
            )
        require_index(LorentzIndex, "the first argument of a derivative", index)
        own, site = density_of(of), Site.now()
        refuse_reuse(site, frozenset([index]), own.summed)
        summed = own.summed + ((index, site),) * (index in own.free)
        monomials = (y for x in own.monomials for y in differentiated(x, index))
        return single(monomials, Applied(0, index, own.written), summed)

    def slashed(self) -> DiracOperator:
        return slashed(self)


partial = _Partial()


@dataclass(frozen=True)
class _Gauged:
    field: Field
    coupling: Expr | float | None = None

    def __post_init__(self) -> None:
        name, field = type(self).__name__, self.field
        if not (isinstance(field, Field) and field.kind == VECTOR and field.components is None):
            raise RulesError(f"{name} takes a vector field and its coupling, as in {name}(A, g)")
        if self.coupling is None and (field.adjoint or isinstance(self, CovariantDerivative)):
            raise RulesError(f"{name} needs the coupling too, as in {name}({field.name}, g)")


@dataclass(frozen=True)
class CovariantDerivative(_Gauged):
    """D(mu, x) is ∂_μ x + i g A^a_μ T^a x, in the representation of the open indices of x.

    On an adjoint index that is ∂_μ x^a − g f^{abc} A^b_μ x^c. If A is a singlet, it is
    ∂_μ x + i g A_μ x for each complex scalar or fermion in x, with −g for a barred one.
    """

    def __call__(self, index: Symbol, of: Operand | None = None) -> Density:
        plain, own = partial(index, of), density_of(of)
        connection = self._colored if self.field.adjoint else self._charged
        terms = (
            times(y, x)
            for monomial in own.monomials
            for x in connection(monomial, index)
            for y in density_of(self.coupling).monomials
        )
        return single([*plain.monomials, *terms], Applied(1, index, own.written), plain.summed)

    def slashed(self) -> DiracOperator:
        return slashed(self)

    def _charged(self, x: Monomial, index: Symbol) -> Iterator[Monomial]:
        ends = [y.head for y in x.fields if isinstance(y.head, End) and y.head.field.kind != GHOST]
        if charge := sum(-1 if y.barred else 1 for y in ends if y.field.kind.charged):
            yield times(Monomial(I * charge, (Factor(End(self.field), (index,)),)), x)

    def _colored(self, x: Monomial, index: Symbol) -> Iterator[Monomial]:
        for old, slot in (y for y in x.uses if y[0] in {*x.free, x.row, x.column}):
            b, new = fresh_index("b"), fresh_index("c")
            if slot == "colour":
                weight, tensor = S.NegativeOne, Factor(StructureConstant, (old, b, new))
            elif slot == "row":
                weight, tensor = I, Factor(GeneratorEntry, (b, old, new))
            elif slot == "column":
                weight, tensor = -I, Factor(GeneratorEntry, (b, new, old))
            elif slot == "any":
                raise RulesError(f"the index {old} is on a delta. Put that before the derivative")
            else:
                continue
            inner = replace(x.renamed({old: new}), row=None, column=None)
            field = Factor(End(self.field), (b, index))
            turned = times(Monomial(weight, (tensor, field)), inner)
            yield replace(turned, row=x.row, column=x.column)


@dataclass(frozen=True)
class FieldStrength(_Gauged):
    """F(a, mu, nu) is ∂_μ A^a_ν − ∂_ν A^a_μ − g f^{abc} A^b_μ A^c_ν. A singlet has F(mu, nu)."""

    def __call__(self, *indices: Symbol) -> Density:
        A = self.field
        if len(indices) != 2 + A.adjoint:
            wanted = "a, " * A.adjoint + "mu, nu"
            raise RulesError(f"the field strength of {A.name} takes the indices ({wanted})")
        if len(set(indices)) < len(indices):
            raise RulesError("an index stands twice in one field strength")
        *color, mu, nu = indices
        value = partial(mu, A[*color, nu]) - partial(nu, A[*color, mu])
        if color:
            b, c = fresh_index("b"), fresh_index("c")
            value -= density_of(self.coupling) * f(color[0], b, c) * A[b, mu] * A[c, nu]
        return single(value.monomials, indexed("F", color, [mu, nu]))

    def __getitem__(self, indices: tuple[Symbol, ...]) -> Density:
        return self(*indices)
