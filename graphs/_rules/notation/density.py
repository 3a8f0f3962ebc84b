"""Arithmetic on fields. A sum remembers its terms, and where and how each was written."""

from __future__ import annotations

import linecache
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Number
from pathlib import Path
from types import FrameType
from typing import NoReturn

from sympy import Expr, Integer, S, Symbol, SympifyError, sympify

from ...._errors import RulesError
from ..running.reach import is_users
from ..running.syntax import Place
from .monomials import PRIVATE, Monomial, conjugated, free_indices, monomials_of, multiplied
from .numbers import with_constants
from .tensors import ColorIndex, Index, LorentzIndex, Momentum, Tensor, require
from .written import Conjugate, Power, product, total

_MAX_POWER = 20


@dataclass(frozen=True)
class Site:
    """The piece of the user's code that is running, in one call of its function."""

    frame: FrameType | None
    place: Place

    @staticmethod
    def now() -> Site:
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and not is_users(frame.f_globals):
            frame = frame.f_back
        return Site(frame, Place.of(frame) if frame else Place(Path("<unknown>"), (1, 0), (1, 0)))

    def holds(self, other: Site) -> bool:
        outer, inner = self.place, other.place
        inside = outer != inner and outer.start <= inner.start and inner.end <= outer.end
        return self.frame is other.frame and inside


def source_of(place: Place) -> str:
    """The code at a place, on one line."""
    linecache.checkcache(str(place.file))
    lines = [x.encode() for x in linecache.getlines(str(place.file))[place.line - 1 : place.end[0]]]
    if lines:
        lines[-1] = lines[-1][: place.end[1]]
        lines[0] = lines[0][place.start[1] :]
    return " ".join(b" ".join(x.partition(b"#")[0] for x in lines).decode(errors="replace").split())


@dataclass(frozen=True, eq=False)
class Summand:
    """One term as the user sees it. If it is `spelt`, the code at `place` is that term."""

    monomials: tuple[Monomial, ...]
    written: Expr
    place: Place
    spelt: bool = True

    @property
    def source(self) -> str:
        return (self.spelt and source_of(self.place)) or str(self.written)


class _NoSympyError(RulesError, SympifyError):
    """As a SympifyError, it makes sympy leave `g * phi` to the field."""

    def __init__(self, *_: object) -> None:
        Exception.__init__(self)

    def __str__(self) -> str:
        return (
            "a field cannot stand in a sympy function, in a denominator or in an exponent. A "
            "Lagrangian is a polynomial in the fields and their derivatives, partial(mu, ...). "
            "A conjugate is x.bar, and a squared modulus abs(x) ** 2"
        )


class Acting:
    """An operator that waits for what it acts on, and does its own arithmetic."""

    def _sympy_(self) -> NoReturn:
        raise _NoSympyError


class Operand:
    """A field, or an expression of fields."""

    __iter__ = None  # though a field takes indices

    def as_density(self) -> Density:
        raise NotImplementedError

    def __add__(self, other: Operand | Expr | float) -> Density:
        if isinstance(other, Acting):
            return NotImplemented
        left, right = self.as_density(), density_of(other)
        return Density(left.summands + right.summands, left.summed + right.summed)

    def __radd__(self, other: Expr | float) -> Density:
        return density_of(other) + self

    def __neg__(self) -> Density:
        own = self.as_density()
        return replace(own, summands=tuple(map(_negated, own.summands)))

    def __pos__(self) -> Density:
        return self.as_density()

    def __sub__(self, other: Operand | Expr | float) -> Density:
        return NotImplemented if isinstance(other, Acting) else self + -density_of(other)

    def __rsub__(self, other: Expr | float) -> Density:
        return density_of(other) + -self

    def __mul__(self, other: Operand | Expr | float) -> Density:
        if isinstance(other, Acting):
            return NotImplemented
        left, right = self.as_density(), density_of(other)
        site, summed = Site.now(), left.summed + right.summed
        refuse_reuse(site, left.free | right.free, summed)
        summed += tuple((x, site) for x in left.free & right.free)
        monomials = multiplied(left.monomials, right.monomials)
        return single(monomials, product(left.written, right.written), summed)

    def __rmul__(self, other: Expr | float) -> Density:
        return density_of(other) * self

    def __truediv__(self, other: Expr | float) -> Density:
        return self * (1 / sympify(other))

    def __pow__(self, power: int) -> Density:
        own = self.as_density()
        if not (isinstance(power, int | Integer) and 0 <= power <= _MAX_POWER):
            raise RulesError(f"a power of fields is a whole number up to {_MAX_POWER}, not {power}")
        if own.free and power > 2:
            raise RulesError(
                f"the index {min(own.free, key=str)} is open in a power higher than 2, so its "
                "pairs are not clear. Sum over it first, as in (phi[i] * phi[i]) ** 2"
            )
        monomials: tuple[Monomial, ...] = (Monomial(),)
        for _ in range(power):
            monomials = multiplied(monomials, own.monomials)
        return single(monomials, Power(own.written, power), own.summed)

    def __abs__(self) -> _Modulus:
        return _Modulus(self.as_density())

    def _sympy_(self, *_: object) -> NoReturn:
        raise _NoSympyError

    __rtruediv__ = __rpow__ = _sympy_


@dataclass(frozen=True, eq=False, repr=False)
class Density(Operand):
    """A polynomial in fields and their derivatives. `summed` says where indices were summed."""

    summands: tuple[Summand, ...]
    summed: tuple[tuple[Symbol, Site], ...] = ()

    def as_density(self) -> Density:
        return self

    @property
    def monomials(self) -> list[Monomial]:
        return [x for summand in self.summands for x in summand.monomials]

    @property
    def free(self) -> frozenset[Symbol]:
        return free_indices(self.monomials)

    @property
    def written(self) -> Expr:
        return total(*(x.written for x in self.summands))

    @property
    def bar(self) -> Density:
        """The Hermitian conjugate."""
        return single(map(conjugated, self.monomials), Conjugate(self.written), self.summed)

    def __getitem__(self, indices: object) -> NoReturn:
        raise RulesError("indices stand on a field itself, all at once, as in D(mu, A[a, nu])")

    def __repr__(self) -> str:
        return str(self.written)


@dataclass(frozen=True)
class _Modulus(Operand):
    of: Density

    def as_density(self) -> Density:
        raise RulesError("abs(...) of fields has even powers alone, as in abs(phi) ** 2")

    def __pow__(self, power: int) -> Density:
        if power % 2:
            return self.as_density()
        square = self.of.bar * self.of
        return square if power == 2 else square ** (power // 2)


def single(
    monomials: Iterable[Monomial],
    written: Expr,
    summed: tuple[tuple[Symbol, Site], ...] = (),
    spelt: bool = True,
) -> Density:
    """One term, made by the code that is running."""
    site = Site.now()
    summed = tuple(x for x in summed if x[1].frame is site.frame)
    return Density((Summand(tuple(monomials), written, site.place, spelt),), summed)


def density_of(value: object) -> Density:
    if isinstance(value, Operand):
        return value.as_density()
    if isinstance(value, Acting):
        raise RulesError("slash(...) has no fermion to act on, as in psi.bar * slash(D) * psi")
    if not isinstance(value, Expr | Number | Momentum):
        raise RulesError(
            f"a {type(value).__name__} cannot stand in a term of a Lagrangian. A derivative takes "
            "its index and what it acts on, as in partial(mu, phi) and gamma(mu) * D(mu, psi)"
        )
    expression = sympify(value)
    monomials = monomials_of(expression)
    written = expression if expression.has(Tensor) else with_constants(expression, {})
    return single(monomials, written, spelt=False) if monomials else Density(())


def require_index(kind: type, slot: str, index: object) -> None:
    if not isinstance(index, Index | ColorIndex | LorentzIndex | int | Integer):
        given = "a field" if isinstance(index, Operand) else repr(index)
        raise RulesError(f'{slot} needs an index from indices("a mu ..."), not {given}')
    require(kind, slot, index)


def refuse_reuse(
    site: Site, free: frozenset[Symbol], summed: Sequence[tuple[Symbol, Site]]
) -> None:
    """Within one written expression, it would not be clear which two of three are summed."""
    for index, where in summed:
        if index in free and site.holds(where):
            raise RulesError(
                f"the index {index} stands more than twice in {source_of(site.place) or 'a term'}"
                f". Use another index, or put each sum in brackets. {PRIVATE}"
            )


def _negated(x: Summand) -> Summand:
    monomials = tuple(replace(y, weight=-y.weight) for y in x.monomials)
    return replace(x, monomials=monomials, written=product(S.NegativeOne, x.written))
