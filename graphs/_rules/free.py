"""A free propagator as the coefficients that the kernels hold."""

from sympy import Expr, I, Poly

from ..._errors import RulesError
from .._algebra.symbols import p2
from .form_factors import check_functions
from .notation import Dot, Tensor
from .records import Propagator


def free_form(propagator: Propagator) -> tuple[Expr, list[Expr]]:
    """The w and the coefficients K_n of a free propagator w / Σ K_n p^{2n}."""
    free = propagator.free
    check_functions(free)
    weight, inverse = free.together().as_numer_denom()
    polynomial = inverse.has(p2) and inverse.is_polynomial(p2) and not weight.has(p2)
    if not polynomial or free.has(Tensor, Dot, I):
        raise RulesError(
            f"the free propagator of {propagator.name} must be a real constant over a "
            f"polynomial in p2, such as xi / p2 or 1 / (p2 + m2), not {free}"
        )
    coefficients = Poly(inverse, p2).all_coeffs()[::-1]
    scale = coefficients[-1].as_coeff_Mul()[0]
    return weight / scale, [x / scale for x in coefficients]
