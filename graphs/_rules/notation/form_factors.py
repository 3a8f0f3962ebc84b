"""The scalar functions of momenta that a vertex may hold, and that the algebra leaves whole."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations
from math import comb, inf, prod

import sympy
from sympy import Add, Basic, Expr, Float, Function, I, Mul, S, Symbol
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import BooleanFunction

from ...._errors import RulesError
from ..._algebra.calls import Call
from ..._algebra.symbols import d, k2, p2, pk, q2
from .tensors import Dot, Tensor

ELEMENTARY = {
    getattr(sympy, prefix + name + suffix)
    for name in ("sin", "cos", "tan", "cot", "sec", "csc")
    for prefix in ("", "a")
    for suffix in ("", "h")
} | {sympy.exp, sympy.log, sympy.Abs}
PIECEWISE = {sympy.Max, sympy.Min, sympy.Piecewise, sympy.Heaviside, sympy.sign}

_MAX_NODES = 50_000  # of a vertex, written out as a tree
_MAX_DEPTH = 60
_MAX_EXPANDED = 150  # terms of a numerator or a denominator that is worth factoring


def check_size(expression: Expr) -> None:
    """Refuse what sympy would take long to walk through."""
    nodes = [(expression, 0)]
    for node, depth in nodes:
        nodes += [(x, depth + 1) for x in node.args]
        if depth > _MAX_DEPTH:
            raise RulesError(f"it is nested over {_MAX_DEPTH} levels deep")
        if len(nodes) > _MAX_NODES:
            raise RulesError(f"written out, it has over {_MAX_NODES} symbols and operations")


def check_functions(expression: Expr) -> None:
    """Refuse what a kernel cannot evaluate."""
    for node in sympy.preorder_traversal(expression):
        if node in (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity):
            raise RulesError("it is infinite or undefined")
        plain = node.is_Atom or node.is_Add or node.is_Mul or node.is_Pow
        plain = plain or isinstance(
            node, Tensor | Dot | Call | ExprCondPair | Relational | BooleanFunction
        )
        if not (plain or node.func in ELEMENTARY or node.func in PIECEWISE):
            name = node.func.__name__ if isinstance(node, Function) else type(node).__name__
            raise RulesError(
                f"unknown function {name}. Kernels can hold powers, roots, exp, log, Abs, sign, "
                "Max, Min, Piecewise, Heaviside, and the trigonometric and hyperbolic functions "
                "with their inverses"
            )
        if (
            isinstance(node, ExprCondPair)
            and node.cond.has(Symbol)
            and not node.cond.has(Relational)
        ):
            raise RulesError(f"the condition {node.cond} compares nothing. Write it like x < 1")


def switches(factors: Iterable[Expr]) -> list[Expr]:
    """The functions of momenta whose signs choose among the cases of form factors."""
    found: set[Expr] = set()
    for factor in set(factors):
        found |= {x.lhs - x.rhs for x in factor.atoms(Relational)}
        found |= {x.args[0] for x in factor.atoms(sympy.Heaviside, sympy.sign, sympy.Abs)}
        for extreme in factor.atoms(sympy.Max, sympy.Min):
            found |= {x - y for x, y in combinations(extreme.args, 2)}
    return sorted((x for x in found if x.has(Dot)), key=str)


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
    """A form factor in the momenta of a graph. (p + k)² becomes q², to lose no digits."""
    return _routed(factor, tuple(products.items()))


@lru_cache(maxsize=4096)
def _routed(node: Basic, products: tuple[tuple[Dot, Expr], ...]) -> Basic:
    if not node.has(Dot):
        return node
    if isinstance(node, Dot):
        return dict(products)[node]
    result = node.func(*(_routed(x, products) for x in node.args))
    if result.is_Add:
        weights = result.as_coefficients_dict()
        weight = weights.get(pk, S.Zero) / 2
        if weight and weights.get(p2) == weights.get(k2) == weight:
            return Add(result, weight * (q2 - p2 - k2 - 2 * pk))
    return result


@lru_cache(maxsize=4096)
def cancelled(factor: Expr) -> Expr:
    """A quotient of differences, like (1/x − 1/y)/(x − y), without its removable pole.

    Only a small rational function is factored. Any other form factor stays as it was written.
    """
    nested = any(x.is_Add and not _is_polynomial(x) for x in Mul.make_args(factor))
    small = nested and max(_expanded_sizes(factor)) <= _MAX_EXPANDED and factor.count_ops() < 60
    if small and factor.as_numer_denom()[1].has(Dot):
        return min(factor, factor.factor(), key=lambda x: x.as_numer_denom()[1].count_ops())
    return factor


def _expanded_sizes(node: Expr) -> tuple[float, float]:
    """Bounds on the terms above and below the line; infinite if it is no rational function."""
    if node.is_Rational or node.is_Symbol or node is I or isinstance(node, Dot):
        return 1, 1
    whole_power = node.is_Pow and node.exp.is_Integer and abs(node.exp) <= 8
    if not (whole_power or node.is_Add or node.is_Mul):
        return (inf, inf) if node.has(Dot, Float) or not node.is_Pow else (1, 1)
    sizes = [_expanded_sizes(x) for x in (node.args[:1] if whole_power else node.args)]
    if max(map(max, sizes)) > _MAX_EXPANDED:
        return inf, inf
    if whole_power:
        power = abs(int(node.exp))
        above, below = (comb(int(x) + power - 1, power) for x in sizes[0])
        return (above, below) if node.exp > 0 else (below, above)
    common = prod(y for _, y in sizes)
    if node.is_Mul:
        return prod(x for x, _ in sizes), common
    return sum(x * common / y for x, y in sizes), common
