"""A free propagator as the coefficients that the kernels hold."""

from dataclasses import dataclass

from sympy import Add, Expr, I, Poly, S, cancel, factor_terms, lcm

from ...._errors import RulesError
from ..._algebra.calls import Call
from ..._algebra.symbols import p2
from .form_factors import check_functions
from .matrices import Slash
from .tensors import Dot, Tensor, Vector

_MAX_DEGREE = 40  # in p²


@dataclass(frozen=True)
class FreeForm:
    """weight × numerator / inverse, or for a Dirac fermion over (i p̸ inverse + mass).

    Each polynomial lists its coefficients of 1, p², p⁴, ... An empty numerator is 1.
    """

    weight: Expr
    inverse: tuple[Expr, ...]
    numerator: tuple[Expr, ...] = ()
    mass: tuple[Expr, ...] = ()

    @property
    def constants(self) -> tuple[Expr, ...]:
        return (self.weight, *self.inverse, *self.numerator, *self.mass)


def spinor_parts(matrix: Expr) -> tuple[Expr, Expr]:
    """The a and b of a rational function of p̸, written as i p̸ a + b."""
    if not matrix.has(Tensor):
        return S.Zero, matrix
    if matrix == Slash(Vector("p")):
        return -I, S.Zero
    if matrix.is_Add:
        slashes, scalars = zip(*map(spinor_parts, matrix.args), strict=True)
        return Add(*slashes), Add(*scalars)
    if matrix.is_Pow and matrix.exp == -1:
        a, b = spinor_parts(matrix.base)
        return -a / (p2 * a**2 + b**2), b / (p2 * a**2 + b**2)
    if matrix.is_Pow and matrix.exp.is_Integer and abs(matrix.exp) <= _MAX_DEGREE:
        factors = [matrix.base if matrix.exp > 0 else 1 / matrix.base] * abs(int(matrix.exp))
    elif matrix.is_Mul:
        factors = list(matrix.args)
    else:
        raise RulesError(
            "a fermion's propagator may hold no matrix but slash(p), and only its powers"
        )
    a, b = S.Zero, S.One
    for x, y in map(spinor_parts, factors):
        a, b = a * y + b * x, b * y - p2 * a * x
    return a, b


def free_form(name: str, free: Expr, spinor: bool) -> FreeForm:
    check_functions(free)
    if spinor:
        return _spinor_form(name, free)
    above, below = free.together().as_numer_denom()
    if not (below.has(p2) and _is_rational(above, below)):
        raise RulesError(
            f"the free propagator of {name} must be a real ratio of polynomials in p2, such as "
            f"xi / p2 or 1 / (p2 + m2), not {free}. For any other that is not varied, use Given"
        )
    inverse = _coefficients(below)
    scale = inverse[-1].as_coeff_Mul()[0]
    weight, numerator = factor_terms(above).as_independent(p2, as_Add=False)
    if not above.has(p2):
        return FreeForm(above / scale, tuple(x / scale for x in inverse))
    return FreeForm(weight / scale, tuple(x / scale for x in inverse), _coefficients(numerator))


def _spinor_form(name: str, free: Expr) -> FreeForm:
    A, B = (cancel(x) for x in spinor_parts(1 / free))
    below = lcm(A.as_numer_denom()[1], B.as_numer_denom()[1])
    A, B = cancel(A * below), cancel(B * below)
    if A == 0 or not _is_rational(A, B, below) or (A / below).is_negative:
        lost = " It seems that a factor I is lost or has the wrong sign." * (A != 0)
        raise RulesError(
            f"the free propagator of {name} must be 1 / (I * slash(p) * a + b), with real ratios "
            f"a > 0 and b of polynomials in p2, such as 1 / (I * slash(p) + m).{lost}"
        )
    weight, numerator = factor_terms(below).as_independent(p2, as_Add=False)
    above = _coefficients(numerator) if below.has(p2) else ()
    return FreeForm(weight, _coefficients(A), above, _coefficients(B))


def _is_rational(*polynomials: Expr) -> bool:
    return all(x.is_polynomial(p2) and not x.has(Tensor, Dot, I, Call) for x in polynomials)


def _degree(polynomial: Expr) -> int:
    """An upper bound that multiplies nothing out."""
    if not polynomial.has(p2) or polynomial == p2:
        return int(polynomial == p2)
    if polynomial.is_Pow:
        return _degree(polynomial.base) * int(polynomial.exp)
    return (max if polynomial.is_Add else sum)(map(_degree, polynomial.args))


def _coefficients(polynomial: Expr) -> tuple[Expr, ...]:
    if _degree(polynomial) > _MAX_DEGREE:
        raise RulesError(f"a free propagator's degree in p2 is limited to {_MAX_DEGREE}")
    return tuple(Poly(polynomial, p2).all_coeffs()[::-1])
