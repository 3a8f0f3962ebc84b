"""Indices, momenta and invariant tensors, as a rules file writes them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from numbers import Number
from typing import Any, NoReturn, TypeVar

from sympy import Add, Expr, Float, Function, Integer, Symbol, SympifyError, sympify
from sympy.printing.printer import Printer

from ...._errors import RulesError
from ..._algebra.constants import exact

T = TypeVar("T", "ColorIndex", "FundamentalIndex", "MultipletIndex", "LorentzIndex")


class ColorIndex(Symbol):
    """An adjoint index of SU(N). The other indices of internal symmetries derive from it."""

    prefix = "a"  # of a leg's own


class FundamentalIndex(ColorIndex):
    """An index of the fundamental representation of SU(N)."""

    prefix = "i"


class MultipletIndex(ColorIndex):
    """It counts the components of an O(n) multiplet, or the flavours of a fermion."""

    prefix = "n"


class LorentzIndex(Symbol):
    """A Euclidean vector index."""

    prefix = "mu"


class Index(Symbol):
    """An index in a Lagrangian. Its slots decide its kind, and it equals no other of its name."""

    __slots__ = ("serial",)
    serial: int

    def _hashable_content(self) -> tuple[object, ...]:
        return (*super()._hashable_content(), self.serial)


class Vector(Symbol):
    """The name of a momentum."""


class Tensor(Function):
    """Anything that carries indices."""

    latex_form = ""

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = self.latex_form % tuple(printer._print(arg) for arg in self.args)
        return f"({text})^{{{exp}}}" if exp else text


class StructureConstant(Tensor):
    latex_form = "f^{%s %s %s}"


class SymmetricConstant(Tensor):
    latex_form = "d^{%s %s %s}"


class ColorDelta(Tensor):
    latex_form = r"\delta^{%s %s}"


class FundamentalDelta(Tensor):
    latex_form = r"\delta_{%s %s}"


class MultipletDelta(Tensor):
    latex_form = r"\delta_{%s %s}"


class Metric(Tensor):
    latex_form = r"\delta_{%s %s}"


class Delta(Tensor):
    """Of two indices in a Lagrangian, whose kind is not yet known."""

    latex_form = r"\delta_{%s %s}"


class Component(Tensor):
    """Component(momentum, index)."""

    latex_form = "{%s}_{%s}"


class Dot(Function):
    """The scalar product of two legs' momenta."""

    is_real = True

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return True if self.args[0] == self.args[1] else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        left, right = (printer._print(arg) for arg in self.args)
        if left == right:
            return f"({left}^2)^{{{exp}}}" if exp else f"{left}^2"
        return rf"({left} \cdot {right})" + (f"^{{{exp}}}" if exp else "")


class _NoScalarError(RulesError, SympifyError):
    """As a SympifyError, it makes sympy leave `alpha * p` to the momentum."""

    def __init__(self, *_: object) -> None:
        Exception.__init__(self)

    def __str__(self) -> str:
        return "a momentum is no scalar. Write p[mu], p**2, sqrt(p**2) or dot(p, q)"


@dataclass(frozen=True)
class Momentum:
    """A weighted sum of named momenta. `p[mu]` is a component, and `p**2` the square."""

    parts: tuple[tuple[str, Expr], ...] = ()

    @staticmethod
    def named(name: str) -> Momentum:
        return Momentum(((name, Integer(1)),))

    def __add__(self, other: Momentum) -> Momentum:
        if not isinstance(other, Momentum):
            return self if other == 0 else self._sympy_()  # so that sum() works
        total = dict(self.parts)
        for name, weight in other.parts:
            total[name] = total.get(name, 0) + weight
        return Momentum(tuple(sorted(item for item in total.items() if item[1] != 0)))

    __radd__ = __add__

    def __mul__(self, scalar: Expr | float) -> Momentum:
        return Momentum(tuple((name, _weight(scalar) * old) for name, old in self.parts))

    __rmul__ = __mul__

    def __truediv__(self, scalar: Expr | float) -> Momentum:
        return self * (1 / _weight(scalar))

    def __neg__(self) -> Momentum:
        return self * -1

    def __sub__(self, other: Momentum) -> Momentum:
        return self + -other

    def __rsub__(self, other: Momentum) -> Momentum:
        return -self + other

    def __pow__(self, power: int) -> Expr:
        if power % 2 != 0:
            raise RulesError("a momentum has even powers alone. Write sqrt(p**2) for its length")
        return dot(self, self) ** (power // 2)

    def __getitem__(self, index: LorentzIndex) -> Expr:
        require(LorentzIndex, "a momentum", index)
        return Add(*(weight * Component(Vector(name), index) for name, weight in self.parts))

    def _sympy_(self, *_: object) -> NoReturn:
        raise _NoScalarError

    __rtruediv__ = __rpow__ = __abs__ = __lt__ = __le__ = __gt__ = __ge__ = _sympy_


def _weight(scalar: object) -> Expr:
    weight = sympify(scalar) if isinstance(scalar, Expr | Number) else None
    if weight is None or weight.has(Tensor, ColorIndex, LorentzIndex):
        raise RulesError(
            "a momentum can be multiplied by a scalar alone. Write dot(p, q) for a scalar "
            "product, and p[mu] * q[nu] for a tensor"
        )
    return exact(weight) if isinstance(weight, Float) else weight


# For each kind of index: its word in messages, where one comes from, and its delta.
_INDICES: dict[type, tuple[str, str, type[Tensor]]] = {
    LorentzIndex: ("Lorentz", "leg.index or lorentz_index", Metric),
    ColorIndex: ("colour", "leg.color or color_index", ColorDelta),
    FundamentalIndex: ("fundamental", "leg.color or fundamental_index", FundamentalDelta),
    MultipletIndex: ("multiplet", "leg.component or component_index", MultipletDelta),
}


def require(kind: type, slot: str, *indices: object) -> None:
    word, source, _ = _INDICES[kind]
    for index in indices:
        if type(index) in (kind, Index):
            continue
        if type(index) in _INDICES:
            own = _INDICES[type(index)][0]
            raise RulesError(f"the {own} index {index} stands in a {word} slot of {slot}")
        if isinstance(index, int | Integer):
            result = "Lorentz covariant" if kind is LorentzIndex else "diagonal in colour"
            raise RulesError(
                f"the fixed component {index} in {slot} singles out a direction, so the "
                f"self-energy would not be {result}"
            )
        raise RulesError(f"{slot} needs a {word} index ({source}), not {index!r}")


def _summed(kind: type[T], name: str) -> T:
    if not name.isidentifier() or re.fullmatch(rf"(a|mu|{kind.prefix})\d", name):
        raise RulesError(f"{name!r} cannot name an index: use one word, and not a leg's a1 or mu1")
    return kind(name)


_SERIALS = count()


def fresh_index(name: str) -> Index:
    index: Index = Symbol.__xnew__(Index, name)
    index.serial = next(_SERIALS)
    return index


def indices(names: str) -> Any:
    """New indices of any kind for a Lagrangian: `a, mu = indices("a mu")`, `i = indices("i")`."""
    words = names.replace(",", " ").split() if isinstance(names, str) else []
    if not (words and all(x.isidentifier() for x in words)):
        raise RulesError(f'indices takes names in one string, as in "a mu nu", not {names!r}')
    found = tuple(map(fresh_index, words))
    return found if len(found) > 1 else found[0]


def fundamental_index(name: str) -> FundamentalIndex:
    """A fundamental colour index to sum over inside a vertex."""
    return _summed(FundamentalIndex, name)


def component_index(name: str) -> MultipletIndex:
    """An index of a multiplet to sum over inside a vertex."""
    return _summed(MultipletIndex, name)


def color_index(name: str) -> ColorIndex:
    """An adjoint index to sum over inside a vertex."""
    return _summed(ColorIndex, name)


def lorentz_index(name: str) -> LorentzIndex:
    """A Lorentz index to sum over inside a vertex."""
    return _summed(LorentzIndex, name)


def f(a: ColorIndex, b: ColorIndex, c: ColorIndex) -> Expr:
    """The structure constants, with f^{acd} f^{bcd} = N δ^{ab}."""
    require(ColorIndex, "f", a, b, c)
    return StructureConstant(a, b, c)


def dsym(a: ColorIndex, b: ColorIndex, c: ColorIndex) -> Expr:
    """The symmetric constants, with d^{acd} d^{bcd} = (N² − 4)/N δ^{ab}."""
    require(ColorIndex, "dsym", a, b, c)
    return SymmetricConstant(a, b, c)


def delta(i: Symbol, j: Symbol) -> Expr:
    """Kronecker's delta of two indices of one kind."""
    if type(i) is type(j) is Index:
        return Delta(i, j)
    kind = next((x for x in _INDICES if x in (type(i), type(j))), LorentzIndex)
    require(kind, "delta", i, j)
    return _INDICES[kind][2](*sorted((i, j), key=str))


def dot(p: Momentum, q: Momentum) -> Expr:
    """The Euclidean scalar product."""
    if not (isinstance(p, Momentum) and isinstance(q, Momentum)):
        raise RulesError("dot takes two momenta, as in dot(a.p, b.p)")
    return Add(*(x * y * Dot(*map(Vector, sorted((a, b)))) for a, x in p.parts for b, y in q.parts))


def cyclic(term: Callable[..., Expr], *legs: object) -> Expr:
    """The sum of `term` over the cyclic orders of `legs`."""
    return Add(*(term(*legs[i:], *legs[:i]) for i in range(len(legs))))
