"""Running freshly emitted kernels, before they are written."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sympy import Rational, Symbol

from ...graphs._algebra.numerator import Numerator
from ...graphs._algebra.symbols import k2, p2, pk, q2
from ...graphs._algebra.values import value_of
from .plan import Plan

_SMALL = (1e-30, 1e-12, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)


def try_out(source: str, plan: Plan) -> float:
    """Compile each function. Returns the smallest p at which all kernels keep nine digits.

    That is 0 unless a form factor is a quotient 0/0 there, such as (√(1 + p²) − 1)/p².
    """
    namespace: dict[str, Any] = {}
    exec(compile(source, "<kernels>", "exec"), namespace)
    point = {x.name: x.default * 1.01 + 0.01 for x in plan.derivation.theory.parameters}
    for function in plan.couplings.values():
        namespace[function.name](point)
    smallest = 0.0
    for kernel, function in plan.kernels.items():
        namespace[function.name](0.3, 0.4, 0.0, 0.5, point)
        loses = partial(_loses_digits, kernel, namespace[function.name], point=point)
        # A loss at all momenta is left to the runtime, which knows the parameters.
        if any(factor != 1 for factor, _ in kernel.parts) and not loses(0.3):
            for p, larger in zip(_SMALL, _SMALL[1:], strict=False):
                if larger > smallest and loses(p):
                    smallest = larger
    return smallest


def _loses_digits(
    kernel: Numerator, emitted: Callable[..., Any], p: float, point: dict[str, float]
) -> bool:
    k, c = 0.37, 0.41
    P, K, C = (Rational(x) for x in (p, k, c))
    values = {p2: P**2, k2: K**2, pk: P * K * C, q2: P**2 + K**2 + 2 * P * K * C}
    exact = value_of(kernel.as_expr(), values | {Symbol(name): x for name, x in point.items()})
    if not (exact.imag == 0 and 1e-250 < abs(exact) < 1e250):
        return False
    return not abs(float(emitted(p, k, c, float(values[q2]) ** 0.5, point)) / exact - 1) < 1e-9
