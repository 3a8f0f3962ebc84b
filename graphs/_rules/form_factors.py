"""The scalar functions of momenta that a vertex may hold, and that the algebra leaves whole."""

from collections.abc import Mapping

import sympy
from sympy import Expr, Function, I, Mul, S

from ..._errors import RulesError
from .._algebra.symbols import d
from .notation import Dot, Tensor

ELEMENTARY = {
    getattr(sympy, prefix + name + suffix)
    for name in ("sin", "cos", "tan", "cot", "sec", "csc")
    for prefix in ("", "a")
    for suffix in ("", "h")
} | {sympy.exp, sympy.log, sympy.Abs}


def check_functions(expression: Expr) -> None:
    """Refuse what a kernel cannot evaluate."""
    for node in sympy.preorder_traversal(expression):
        if node in (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity):
            raise RulesError("it is infinite or undefined")
        plain = node.is_Atom or node.is_Add or node.is_Mul or node.is_Pow
        if not (plain or isinstance(node, Tensor | Dot) or node.func in ELEMENTARY):
            name = node.func.__name__ if isinstance(node, Function) else type(node).__name__
            raise RulesError(
                f"unknown function {name}. Kernels can hold powers, roots, exp, log, Abs, and "
                "the trigonometric and hyperbolic functions with their inverses"
            )


def is_opaque(node: Expr) -> bool:
    """A form factor stays whole: its terms may be singular where their sum is not."""
    power = node.is_Pow and node.exp.is_Integer and node.exp > 0
    if not (node.is_Add or node.is_Mul or power):
        return True
    if node.has(Tensor, I, d):
        return False
    return not node.has(Dot) or not (node.is_Mul or _is_polynomial(node))


def _is_polynomial(node: Expr) -> bool:
    """In the scalar products."""
    if isinstance(node, Dot) or not node.has(Dot):
        return True
    if node.is_Pow:
        return bool(node.exp.is_Integer and node.exp > 0) and _is_polynomial(node.base)
    return (node.is_Add or node.is_Mul) and all(map(_is_polynomial, node.args))


def routed(factor: Expr, products: Mapping[Dot, Expr]) -> Expr:
    """A form factor in the momenta of a graph."""
    return factor.xreplace(products)


def cancelled(factor: Expr) -> Expr:
    """A quotient of differences, like (1/x − 1/y)/(x − y), without its removable pole."""
    nested = any(x.is_Add and not _is_polynomial(x) for x in Mul.make_args(factor))
    below = factor.as_numer_denom()[1] if nested else S.One
    rational = not factor.atoms(Function) - factor.atoms(Dot)
    if below.has(Dot) and rational and factor.count_ops() < 60:
        return min(factor, factor.factor(), key=lambda x: x.as_numer_denom()[1].count_ops())
    return factor
