"""A vertex's expression taken apart into colour, Lorentz and scalar factors."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from math import comb, prod

from sympy import Expr, Function, Mul, S, Symbol

from ...._errors import RulesError
from ..notation.form_factors import cancelled, check_functions, is_opaque
from ..notation.matrices import Gamma5, Matrix, Slash
from ..notation.tensors import (
    ColorIndex,
    Component,
    Dot,
    LorentzIndex,
    Metric,
    Tensor,
    Vector,
)

MAX_TERMS = 2000
_COUNTLESS = 10**9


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
    matrices: tuple[Tensor, ...] = ()  # in the order written

    @property
    def degree(self) -> int:
        """The power of momenta, leaving out form factors."""
        vectors = sum(isinstance(x, Component | Slash) for x in (*self.lorentz, *self.matrices))
        return 2 * len(self.products) + vectors


def expand_terms(expression: Expr) -> tuple[Term, ...]:
    """Multiply out all that is polynomial in tensors and momenta."""
    check_functions(expression)
    if (count := _count(expression)) > MAX_TERMS:
        many = count if count < _COUNTLESS else f"over {_COUNTLESS}"
        raise RulesError(f"it expands to {many} terms, and the limit is {MAX_TERMS}")
    return tuple(replace(x, factor=cancelled(x.factor)) for x in _expand(expression))


def _count(node: Expr) -> int:
    if is_opaque(node):
        return 1
    if node.is_Pow:
        base, power = _count(node.base), int(node.exp)
        if min(base, power) > 30:  # the binomial itself would take long
            return _COUNTLESS
        return min(max(comb(base + power - 1, base - 1), power), _COUNTLESS)
    return min((sum if node.is_Add else prod)(_count(arg) for arg in node.args), _COUNTLESS)


def _expand(node: Expr) -> list[Term]:
    if isinstance(node, Metric | Component):
        return [Term(lorentz=(node,))]
    if isinstance(node, Matrix):
        return [Term(matrices=(node,))]
    if isinstance(node, Tensor):
        return [Term(color=(node,))]
    if isinstance(node, Dot):
        return [Term(products=(node,))]
    if is_opaque(node):
        if node.has(Matrix):
            raise RulesError("a matrix stands in a denominator or in a function")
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
        x.matrices + y.matrices,
    )


def _name(tensor: Expr) -> tuple[str, ...]:
    return (type(tensor).__name__, *(arg.name for arg in tensor.args))


def _merge(terms: Iterable[Term]) -> list[Term]:
    weights: dict[Term, Expr] = {}
    for term in terms:
        weight, rest = term.factor.as_coeff_Mul(rational=True)
        key = replace(term, factor=rest)
        weights[key] = weights.get(key, 0) + weight
    return [replace(x, factor=x.factor * weight) for x, weight in weights.items() if weight != 0]


def check_indices(term: Term, external: Iterable[Symbol]) -> None:
    """Each leg's index must stand once in a term, and any other index twice."""
    tensors = term.color + term.lorentz + term.matrices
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
        "FundamentalDelta": "delta",
        "MultipletDelta": "delta",
        "Dot": "dot",
        "Gamma": "gamma",
        "Slash": "slash",
        "Generator": "T",
        "GeneratorEntry": "T",
    }

    def word(node: Expr) -> Expr:
        if isinstance(node, Gamma5):
            return Symbol("gamma5")
        if isinstance(node, Component):
            return Symbol("{}[{}]".format(*node.args))
        return Function(words[type(node).__name__])(*node.args)

    return str(expression.xreplace({x: word(x) for x in expression.atoms(Tensor, Dot)}))
