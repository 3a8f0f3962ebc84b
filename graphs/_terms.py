"""A vertex's expression taken apart into colour, Lorentz and scalar factors."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from math import comb, prod

import sympy
from sympy import Expr, Function, I, Mul, S, Symbol

from .._errors import RulesError
from ._notation import (
    ColorIndex,
    Component,
    Dot,
    LorentzIndex,
    Metric,
    Tensor,
    Vector,
)
from ._symbols import d

MAX_TERMS = 2000

ELEMENTARY = {
    getattr(sympy, prefix + name + suffix)
    for name in ("sin", "cos", "tan", "cot", "sec", "csc")
    for prefix in ("", "a")
    for suffix in ("", "h")
} | {sympy.exp, sympy.log, sympy.Abs}


@dataclass(frozen=True)
class Term:
    """One product in a vertex.

    `products` are the scalar products that it is polynomial in; `factor` is all the rest:
    numbers, parameters and form factors.
    """

    color: tuple[Tensor, ...] = ()
    lorentz: tuple[Tensor, ...] = ()
    products: tuple[Dot, ...] = ()
    factor: Expr = S.One

    @property
    def degree(self) -> int:
        """The power of momenta, leaving out form factors."""
        return 2 * len(self.products) + sum(isinstance(x, Component) for x in self.lorentz)


def expand_terms(expression: Expr) -> tuple[Term, ...]:
    """Multiply out all that is polynomial in tensors and momenta."""
    check_functions(expression)
    if (count := _count(expression)) > MAX_TERMS:
        raise RulesError(f"it expands to {count} terms, and the limit is {MAX_TERMS}")
    return tuple(replace(x, factor=_cancelled(x.factor)) for x in _expand(expression))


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


def _is_opaque(node: Expr) -> bool:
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


def _cancelled(factor: Expr) -> Expr:
    """A quotient of differences, like (1/x − 1/y)/(x − y), without its removable pole."""
    nested = any(x.is_Add and not _is_polynomial(x) for x in Mul.make_args(factor))
    below = factor.as_numer_denom()[1] if nested else S.One
    rational = not factor.atoms(Function) - factor.atoms(Dot)
    if below.has(Dot) and rational and factor.count_ops() < 60:
        return min(factor, factor.factor(), key=lambda x: x.as_numer_denom()[1].count_ops())
    return factor


def _count(node: Expr) -> int:
    if _is_opaque(node):
        return 1
    if node.is_Pow:
        base, power = _count(node.base), int(node.exp)
        return max(comb(base + power - 1, base - 1), power)
    return (sum if node.is_Add else prod)(_count(arg) for arg in node.args)


def _expand(node: Expr) -> list[Term]:
    if isinstance(node, Metric | Component):
        return [Term(lorentz=(node,))]
    if isinstance(node, Tensor):
        return [Term(color=(node,))]
    if isinstance(node, Dot):
        return [Term(products=(node,))]
    if _is_opaque(node):
        if node.has(ColorIndex, LorentzIndex):
            raise RulesError("an index stands outside a tensor, in a denominator or in a function")
        return [Term(factor=node)] if node != 0 else []
    if node.is_Add:
        return [term for arg in node.args for term in _expand(arg)]
    terms = [Term()]
    for arg in [node.base] * int(node.exp) if node.is_Pow else node.args:
        terms = _merge(_times(x, y) for x, y in product(terms, _expand(arg)))
    return terms


def _times(x: Term, y: Term) -> Term:
    return Term(
        tuple(sorted(x.color + y.color, key=_name)),
        tuple(sorted(x.lorentz + y.lorentz, key=_name)),
        tuple(sorted(x.products + y.products, key=_name)),
        x.factor * y.factor,
    )


def _name(tensor: Expr) -> tuple[str, ...]:
    return (type(tensor).__name__, *(arg.name for arg in tensor.args))


def _merge(terms: Iterable[Term]) -> list[Term]:
    weights: dict[tuple[tuple[Expr, ...], tuple[Expr, ...], tuple[Expr, ...], Expr], Expr] = {}
    for term in terms:
        weight, rest = term.factor.as_coeff_Mul()
        key = (term.color, term.lorentz, term.products, rest)
        weights[key] = weights.get(key, 0) + weight
    return [Term(*key[:3], key[3] * weight) for key, weight in weights.items() if weight != 0]


def check_indices(term: Term, external: Iterable[Symbol]) -> None:
    """Each leg's index must stand once in a term, and any other index twice."""
    tensors = term.color + term.lorentz
    uses = Counter(x for tensor in tensors for x in tensor.args if not isinstance(x, Vector))
    wanted = dict.fromkeys(uses, 2) | dict.fromkeys(external, 1)
    for index in sorted(wanted, key=lambda index: (-uses[index], index.name)):
        count = uses[index]
        if count == wanted[index]:
            continue
        if count > 2:
            cause = f"the index {index} is used {'three' if count == 3 else count} times"
        elif count == 1:
            cause = f"the index {index} is left open"
        else:
            fault = "is used twice" if count else "is missing"
            cause = f"the index {index} of leg {index.name[-1]} {fault}"
        raise RulesError(f"{cause} in the term {spell(Mul(*tensors))}")


def spell(expression: Expr) -> str:
    """An expression in the words of a rules file."""
    words = {
        "StructureConstant": "f",
        "SymmetricConstant": "dsym",
        "ColorDelta": "delta",
        "Metric": "delta",
        "Dot": "dot",
    }

    def word(node: Expr) -> Expr:
        if isinstance(node, Component):
            return Symbol("{}[{}]".format(*node.args))
        return Function(words[type(node).__name__])(*node.args)

    return str(expression.xreplace({x: word(x) for x in expression.atoms(Tensor, Dot)}))
