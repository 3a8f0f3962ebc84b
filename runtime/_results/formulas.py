"""A solution's functions as formulas over its tables.

A scheme writes its equations with + − × /, so that the same lines serve arrays while it iterates
and formulas when it reports. A solution then needs neither its scheme nor its kernels.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._numerics.grid import Array, Grid, vanishes_at_zero

Key = tuple[str, str]  # of a row in the tables, such as a graph and a projection

_OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "exp": np.exp,
    "at zero": lambda p2, limit, value: np.asarray(np.where(p2 == 0, limit, value), dtype=float),
}


class Curve(NamedTuple):
    """A weighted sum of rows, divided by p^`power` and then interpolated.

    If it may be `soft`, and is seen to vanish like p², that factor is not interpolated.
    """

    terms: tuple[tuple[Key, float], ...]
    power: int = 0
    soft: bool = False


@dataclass(frozen=True, eq=False)
class Formula:
    """An operation on other formulas, or without operands a leaf.

    A leaf is a number, a `Curve`, the name of a constant, or "p2" for the momentum squared.
    """

    head: str | float | Curve
    operands: tuple[Formula, ...] = ()

    def _join(self, head: str, other: Formula | float, swapped: bool = False) -> Formula:
        operands = self, other if isinstance(other, Formula) else Formula(float(other))
        return Formula(head, operands[::-1] if swapped else operands)

    def __add__(self, other: Formula | float) -> Formula:
        return self._join("+", other)

    def __sub__(self, other: Formula | float) -> Formula:
        return self._join("-", other)

    def __rsub__(self, other: float) -> Formula:
        return self._join("-", other, swapped=True)

    def __mul__(self, other: Formula | float) -> Formula:
        return self._join("*", other)

    def __truediv__(self, other: Formula | float) -> Formula:
        return self._join("/", other)

    def __rtruediv__(self, other: float) -> Formula:
        return self._join("/", other, swapped=True)

    def __neg__(self) -> Formula:
        return 0.0 - self

    __radd__, __rmul__ = __add__, __mul__


P2 = Formula("p2")
ZERO = Formula(0.0)


def curve(terms: Mapping[Key, float], power: int = 0, soft: bool = False) -> Formula:
    return Formula(Curve(tuple(terms.items()), power, soft)) if terms else ZERO


def exponential(formula: Formula) -> Formula:
    return Formula("exp", (formula,))


def with_limit(formula: Formula, limit: float) -> Formula:
    """With its own value at p = 0. JSON has no infinity or NaN, so they are quotients."""
    value = Formula(limit) if np.isfinite(limit) else float(np.nan_to_num(np.sign(limit))) / ZERO
    return Formula("at zero", (P2, value, formula))


def polynomial(coefficients: Sequence[Formula]) -> Formula:
    """Σ coefficients[n] p^{2n}."""
    first, *others = coefficients or [ZERO]
    return polynomial(others) * P2 + first if others else first


@dataclass(frozen=True, eq=False)
class Tables:
    """The numbers of several solutions on one grid, which is in units of the cutoff."""

    grid: Grid
    cutoff: float
    keys: tuple[Key, ...]
    rows: Array  # [point, key, node]
    constants: Mapping[str, Array]  # each [point]

    def select(self, points: Sequence[int]) -> Tables:
        chosen = list(points)
        constants = {name: x[chosen] for name, x in self.constants.items()}
        return Tables(self.grid, self.cutoff, self.keys, self.rows[chosen], constants)

    @cached_property
    def _place(self) -> dict[Key, int]:
        return {key: i for i, key in enumerate(self.keys)}

    def evaluate(self, formulas: Sequence[Formula], p: Array) -> Array:
        """The formulas at the momenta `p` [momentum], as [point, formula, momentum]."""
        interpolate = self.grid.interpolator(p / self.cutoff)
        known: dict[Formula | Curve, Array | float] = {P2: p**2}

        def value(formula: Formula) -> Array | float:
            head = formula.head
            key = head if isinstance(head, Curve) else formula
            if key in known:
                return known[key]
            if isinstance(head, Curve):
                known[key] = self._interpolated(head, interpolate, p)
            elif not isinstance(head, str):
                known[key] = np.float64(head)
            elif formula.operands:
                known[key] = _OPERATIONS[head](*map(value, formula.operands))
            else:
                known[key] = p**2 if head == P2.head else self.constants[head][:, None]
            return known[key]

        result = np.empty((len(self.rows), len(formulas), len(p)))
        with np.errstate(all="ignore"):
            for i, formula in enumerate(formulas):
                result[:, i] = value(formula)
        return result

    def _interpolated(self, curve: Curve, interpolate: Callable[[Array], Array], p: Array) -> Array:
        nodes = self.cutoff * self.grid.nodes
        values = sum(w * self.rows[:, self._place[key]] for key, w in curve.terms)
        values = values / nodes**curve.power
        if not curve.soft:
            return interpolate(values)
        vanishes = vanishes_at_zero(values)
        return np.where(vanishes, p**2 * interpolate(values / nodes**2) + 0.0, interpolate(values))
