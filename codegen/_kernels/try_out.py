"""Running freshly emitted kernels, before they are written."""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import SupportsFloat

from sympy import Rational, Symbol

from ...graphs._algebra.numerator import Numerator
from ...graphs._algebra.symbols import k2, p2, pk, q2
from ...graphs._algebra.values import value_of
from .plan import Plan

_SMALL = (1e-30, 1e-12, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)


def try_out(source: str, plan: Plan) -> float:
    """Run each function once. Returns the smallest p at which the kernels keep nine digits.

    That is 0 unless a form factor is a quotient 0/0 there, such as (√(1 + p²) − 1)/p². The digits
    are counted for the kernels that hold parameters alone, and no Z, table or solved function.
    """
    module, theory = ModuleType("kernels"), plan.derivation.theory
    exec(compile(source, "<kernels>", "exec"), vars(module))
    point = {x.name: x.default * 1.01 + 0.01 for x in theory.parameters}
    solved = (y.function for x in plan.kernels.values() for y in x.lookups if y.solved)
    values = {**point, **dict.fromkeys(theory.factors, 1.0), **{x: lambda p: 1 + p for x in solved}}
    for function in plan.couplings.values():
        getattr(module, function.name)(values)
    for function in plan.given.values():
        getattr(module, function.name)(0.3, values)
    smallest = 0.0
    for kernel, function in plan.kernels.items():
        emitted = getattr(module, function.name)
        emitted(0.3, 0.4, 0.0, 0.5, values)
        if function.lookups or any(name not in point for _, name in function.parameters):
            continue
        loses = partial(_loses_digits, kernel, emitted, point=point)
        # A loss at all momenta is left to the runtime, which knows the parameters.
        if any(factor != 1 for factor, _ in kernel.parts) and not loses(0.3):
            for p, larger in zip(_SMALL, _SMALL[1:], strict=False):
                if larger > smallest and loses(p):
                    smallest = larger
    return smallest


def _loses_digits(
    kernel: Numerator, emitted: Callable[..., SupportsFloat], p: float, point: dict[str, float]
) -> bool:
    k, c = 0.37, 0.41
    P, K, C = (Rational(x) for x in (p, k, c))
    values = {p2: P**2, k2: K**2, pk: P * K * C, q2: P**2 + K**2 + 2 * P * K * C}
    exact = value_of(kernel.as_expr(), values | {Symbol(name): x for name, x in point.items()})
    if not (exact.imag == 0 and 1e-250 < abs(exact) < 1e250):
        return False
    return not abs(float(emitted(p, k, c, float(values[q2]) ** 0.5, point)) / exact - 1) < 1e-9
