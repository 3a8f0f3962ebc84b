"""The quadratic part of a Lagrangian, on the projectors of a field's propagator."""

from collections.abc import Sequence

from sympy import Add, Expr, I, Mul, Poly, S, Symbol, cancel, expand, factor

from ...._errors import RulesError
from ..._algebra.color import contract_color
from ..._algebra.symbols import d, p2
from ..notation.fields import End, FactorZ, Field, Part
from ..notation.free import spinor_parts
from ..notation.matrices import Gamma, Gamma5, p, slash
from ..notation.monomials import Monomial
from ..notation.records import ParameterSymbol, legs_of
from ..notation.tensors import Component
from ..vertices.placing import Placement
from ..vertices.terms import Term, expand_terms
from ..vertices.wires import wired
from .vertices import derivative


def two_point(monomials: Sequence[Monomial], ends: Sequence[End]) -> list[tuple[Expr, Term]]:
    """The terms of the second derivative, in which p enters the last leg, each with its scalar."""
    legs, found = legs_of(ends), []
    for term in expand_terms(derivative(monomials, legs, [-p, p])):
        colors = contract_color(Placement("12", ()).color(wired(term, legs)))
        color = Add(*colors.values()) / (2 if all(x.field.adjoint for x in ends) else 1)
        found.append((color * term.factor * p2 ** len(term.products), wired(term, legs)))
    return found


def mixes(monomials: Sequence[Monomial], ends: Sequence[End]) -> bool:
    terms = (x * Mul(*term.lorentz, *term.matrices) for x, term in two_point(monomials, ends))
    return bool(expand(Add(*terms)) != 0)


def inverse_propagator(monomials: Sequence[Monomial], field: Field, part: Part) -> Expr:
    """The coefficient of one projector. For a fermion it is i p̸ a + b."""
    total = S.Zero
    for scalar, term in two_point(monomials, [End(field).partner, End(field)]):
        if any(isinstance(x, Component) for x in term.lorentz):
            scalar *= p2 if part == "longitudinal" else 0
        if any(isinstance(x, Gamma | Gamma5) for x in term.matrices):
            raise RulesError("a fermion's quadratic part may hold no matrix but γ_μ ∂_μ")
        total += scalar * Mul(*term.matrices)
    if not field.kind.spinor:
        return expand(total)
    a, b = map(expand, spinor_parts(total))
    return I * slash(p) * a + b


def has_kinetic_term(inverse: Expr) -> bool:
    a, b = spinor_parts(inverse)
    return bool(a != 0 or b.has(p2))


def free_propagator(inverse: Expr, field: Field, part: Part) -> Expr:
    """With all denominators cleared, so that a gauge parameter may be 0."""
    a, b = spinor_parts(inverse)
    if not has_kinetic_term(inverse) or (field.kind.spinor and a == 0):
        if part == "longitudinal":
            raise RulesError(
                f"the quadratic part of {field.name} has no "
                f"{'inverse' if inverse == 0 else 'longitudinal kinetic term'}: a gauge-fixing "
                f"term is missing. Add partial(mu, {field.name}[{'a, ' * field.adjoint}mu]) ** 2 "
                '/ (2 * xi), or take Landau gauge with ansatz="transverse"'
            )
        kind = "transverse " * field.kind.lorentz_indices
        raise RulesError(f"{field.name} has no {kind}kinetic term, so it has no free propagator")
    if a.has(I) or b.has(I):
        usual = ". A fermion's is psi.bar * (gamma(mu) * partial(mu, psi) + m * psi), with no I"
        raise RulesError(
            f"the quadratic part of {field.name} is not real{usual * field.kind.spinor}"
        )
    if inverse.has(FactorZ):
        raise RulesError("a quadratic part takes no factor Z: conditions put it there themselves")
    if inverse.has(d):
        raise RulesError("the quadratic part may hold N and parameters, but not d")
    if _is_negative(a if field.kind.spinor else b):
        raise RulesError(
            f"the kinetic term of {field.name} has the wrong sign. The Lagrangian is Euclidean, "
            f"and holds +{field.kind.kinetic}"
        )
    if field.kind.spinor:
        return 1 / inverse
    below, above = cancel(inverse).as_numer_denom()
    return factor(above) / below


def _is_negative(kinetic: Expr) -> bool:
    """Whether no power of p² has a positive coefficient, at the defaults or just above 0."""
    values = {x: x.declared.default or 1e-9 for x in kinetic.atoms(ParameterSymbol)}
    values |= dict.fromkeys(kinetic.atoms(Symbol) - {p2, *values}, 3)
    powers = Poly(kinetic, p2).all_coeffs()
    numbers = [x.xreplace(values) for x in powers[:-1] or powers if x != 0]
    return all(S(x).is_negative for x in numbers)
