"""A vertex's scalar factors as a list of elementary steps, and what the steps tell about them.

A form factor can hide a feature between any nodes, but the first step that makes the feature has
an operand that is still smooth. So samples of each step find what samples of the result miss.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..grid import Array, Mask
from .intervals import DOMAINS, FUNCTIONS, Interval, enclose, whole_number
from .peaks import Peaks

NEGLIGIBLE = 1e-150  # the square of anything smaller is no float

_OVERSHOOT = 0.15  # how far a smooth function passes its samples, over their spread
_WIDEST = 6.0  # range of a smooth step's operand, in e-foldings or radians
_NEAREST = 1 / 9  # distance of that range from a singular point, over its width


class Step(NamedTuple):
    """An operation on earlier steps, or else a "variable", "parameter", "number" or "rounded".

    A "call" has a smooth stand-in for its function, unless that is a table with `peaks`.
    """

    operation: str
    operands: tuple[int, ...] = ()
    name: str = ""
    number: float = 0.0
    peaks: Peaks | None = None

    @staticmethod
    def read(operation: str, *rest: str | float) -> Step:
        if operation in ("variable", "parameter"):
            return Step(operation, name=str(rest[0]))
        if operation in ("number", "rounded"):
            return Step(operation, number=float(rest[0]))
        return Step(operation, tuple(map(int, rest)))

    def apply(self, *operands: Array) -> Array:
        return (self.peaks or FUNCTIONS[self.operation])(*operands)

    def enclose(self, *operands: Interval) -> Interval:
        return self.peaks.enclose(*operands) if self.peaks else enclose(self.operation, *operands)


class Structure(NamedTuple):
    """What multiplies a tensor of `degree` in the momenta: Σ constant × shape, each a step."""

    degree: int
    terms: tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class VertexFactors:
    """A vertex, or a given propagator, in the momenta of some graphs."""

    subject: str
    given: str  # the name of the propagator, if it is one
    graphs: tuple[str, ...]
    steps: tuple[Step, ...]
    structures: tuple[Structure, ...]

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(x.name for x in self.steps if x.operation == "parameter")

    @cached_property
    def variables(self) -> int:
        """How many of p, k, c and q it depends on."""
        return sum(x.operation == "variable" for x in self.steps)

    def has(self, operation: str) -> bool:
        return any(x.operation == operation for x in self.steps)


class Momenta(NamedTuple):
    """The variables of a kernel, as arrays of one shape."""

    p: Array
    k: Array
    c: Array
    q: Array

    @staticmethod
    def at(p: Array | float, k: Array, angle: Array) -> Momenta:
        q = np.sqrt((p - k) ** 2 + 4 * p * k * np.cos(angle / 2) ** 2)
        return Momenta(*np.broadcast_arrays(p, k, np.cos(angle), q))


@dataclass(frozen=True)
class _Constant:
    value: Array
    bounds: Interval
    exact: Fraction | None


class BoundFactors:
    """A vertex at the parameters of a run."""

    def __init__(self, record: VertexFactors, parameters: Mapping[str, float]) -> None:
        self.record = record
        self._constants: dict[int, _Constant] = {}
        for i, step in enumerate(record.steps):
            if step.operation != "variable" and (x := self._constant(step, parameters)):
                self._constants[i] = x
        self._varying = [(i, x) for i, x in enumerate(record.steps) if i not in self._constants]
        self._structures = [self._without_zeros(x) for x in record.structures]

    def _without_zeros(self, structure: Structure) -> Structure:
        """Constants of one shape that add up to exactly 0 leave no rounding error."""
        totals: dict[int, Fraction | float] = defaultdict(Fraction)
        for i, j in structure.terms:
            exact = self._constants[i].exact
            totals[j] += np.nan if exact is None else exact
        return structure._replace(terms=tuple(x for x in structure.terms if totals[x[1]] != 0))

    def _constant(self, step: Step, parameters: Mapping[str, float]) -> _Constant | None:
        """Rational steps are followed exactly, so that N² − 4 vanishes with no doubt at N = 2."""
        if not step.operands:
            value = np.array(parameters.get(step.name, 1.0) if step.name else step.number, float)
            exact = None if step.operation == "rounded" else Fraction(repr(float(value)))
            return _bounded(value, Interval(value, value), exact)
        known = [self._constants[i] for i in step.operands if i in self._constants]
        if len(known) < len(step.operands):
            return next((x for x in known if step.operation == "mul" and x.exact == 0), None)
        result = step.apply(*(x.value for x in known))
        bounds = step.enclose(*(x.bounds for x in known))
        return _bounded(result, bounds, _exactly(step.operation, known, float(result)))

    def _values(self, at: Momenta) -> dict[int, Array]:
        values = {i: x.value for i, x in self._constants.items()}
        for i, step in self._varying:
            operands = (values[j] for j in step.operands)
            values[i] = getattr(at, step.name) if step.name else step.apply(*operands)
        return values

    def _weights(self, at: Momenta) -> list[Array]:
        return [np.hypot(at.p, at.k) ** x.degree for x in self._structures]

    def _sums(self, values: Mapping[int, Array], at: Momenta) -> Array:
        sums = (sum(values[i] * values[j] for i, j in x.terms) for x in self._structures)
        return np.array([x * y for x, y in zip(sums, self._weights(at), strict=True)])

    def values(self, at: Momenta) -> Array:
        """[structure, ...], each times the size of its tensor."""
        return self._sums(self._values(at), at)

    def rounding(self, at: Momenta) -> tuple[Array, Array]:
        """The `values`, and the error [...] with which a kernel computes them."""
        values = self._values(at)
        bounds = {i: x.bounds for i, x in self._constants.items()}
        for i, step in self._varying:
            if step.name:
                bounds[i] = Interval(values[i], values[i])
            else:
                bounds[i] = step.enclose(*(bounds[j] for j in step.operands))
            bounds[i] = bounds[i] if step.operation == "where" else bounds[i].rounded()
        error, gross = np.zeros((2, *at.k.shape))
        for structure, weight in zip(self._structures, self._weights(at), strict=True):
            for i, j in structure.terms:
                term = abs(values[i] * values[j])
                lost = np.minimum(abs(values[i]), abs(values[j])) < NEGLIGIBLE
                error += weight * (enclose("mul", bounds[i], bounds[j]).width / 4 + lost * term)
                gross += weight * term
        sums = self._sums(values, at)
        # A kernel multiplies the terms of two vertices out, which squares their cancellation.
        floor = np.sqrt(np.finfo(float).eps) * gross
        error += np.where(gross > 0, floor * (floor / (abs(sums).sum(axis=0) + floor)), 0.0)
        return sums, np.where(error < NEGLIGIBLE, 0.0, error)

    def survey(self, at: Momenta, unseen: bool = False) -> tuple[Array, Array]:
        """From samples [sample, cell] that include the ends or corners of each cell.

        Gives the size [sample, cell], and how far it may stray [cell] from a smooth function.
        With `unseen`, a step strays only if it may pass far beyond its own samples.
        """
        values = self._values(at)
        bounds = {i: Interval(x.value, x.value) for i, x in self._constants.items()}
        strays: dict[int, Array] = dict.fromkeys(self._constants, np.zeros(()))
        for i, step in self._varying:
            if step.name:
                bounds[i], strays[i] = _range_of(step.name, values[i]), np.zeros(())
                continue
            operands = [_Operand(values[j], bounds[j], strays[j]) for j in step.operands]
            bounds[i] = step.enclose(*(x.bounds for x in operands))
            strays[i] = np.fmin(_stray(step, operands, bounds[i]), bounds[i].width)
            if step.operation in ("add", "mul"):
                if not any(j in self._constants for j in step.operands):
                    bounds[i] = _narrowed(_Operand(values[i], bounds[i], strays[i]), step.operation)
            elif unseen:
                inherited = sum(x.stray for x in operands) > 0
                beyond = bounds[i].width > 3 * _spread(values[i]).width
                strays[i] = np.where(inherited | beyond, strays[i], 0.0)
        stray = np.zeros(at.k.shape[1:])
        for structure, weight in zip(self._structures, self._weights(at), strict=True):
            for i, j in structure.terms:
                stray += _times(abs(values[i]) * weight.max(axis=0), strays[j])
        return abs(self._sums(values, at)).sum(axis=0), stray


def _bounded(value: Array, bounds: Interval, exact: Fraction | None) -> _Constant:
    if exact is None or not np.isfinite(value) or abs(exact) > 1e300:
        return _Constant(value, bounds.rounded(), None)
    ends = sorted([float(value), float(exact)])
    bounds = Interval(*map(np.asarray, ends))
    return _Constant(value, bounds if exact.denominator == 1 else bounds.rounded(), exact)


def _exactly(operation: str, operands: Sequence[_Constant], result: float) -> Fraction | None:
    x = [operand.exact for operand in operands if operand.exact is not None]
    if len(x) < len(operands) or not np.isfinite(result):
        return None
    if any(y.denominator.bit_length() + y.numerator.bit_length() > 4000 for y in x):
        return None
    if operation in ("add", "mul", "max", "min"):
        return {"add": x[0] + x[1], "mul": x[0] * x[1], "max": max(x), "min": min(x)}[operation]
    if operation == "where":
        return x[1] if x[0] > 0 else x[2]
    if operation == "pow" and x[0] and x[1].denominator == 1 and abs(x[1]) <= 12:
        return x[0] ** int(x[1])
    if operation == "pow" and x[1] == Fraction(1, 2) and Fraction(repr(result)) ** 2 == x[0]:
        return Fraction(repr(result))
    return Fraction(result) if x[0] in (0, 1) and result.is_integer() else None


class _Operand(NamedTuple):
    samples: Array
    bounds: Interval
    stray: Array


def _spread(samples: Array, overshoot: float = _OVERSHOOT) -> Interval:
    """The range of a smooth function with these samples."""
    low, high = samples.min(axis=0), samples.max(axis=0)
    margin = overshoot * (high - low)
    return Interval(low - margin, high + margin)


def _range_of(variable: str, samples: Array) -> Interval:
    """p and k have their extremes at the ends of a cell."""
    low, high = _spread(samples, 0.0 if variable in "pk" else _OVERSHOOT)
    return Interval(low if variable == "c" else np.maximum(low, 0.5 * samples.min(axis=0)), high)


def _narrowed(x: _Operand, operation: str) -> Interval:
    """Intervals take the operands of x − sin x to be independent, and the samples know better.

    A product keeps a zero of its factors, which the samples could pass over.
    """
    low, high = _spread(x.samples, 3 * _OVERSHOOT)
    low, high = np.fmax(x.bounds.low, low - x.stray), np.fmin(x.bounds.high, high + x.stray)
    zero = (x.bounds.distance() == 0) & (operation == "mul")
    return Interval(np.where(zero, np.fmin(low, 0), low), np.where(zero, np.fmax(high, 0), high))


def _times(x: Array, y: Array) -> Array:
    """A product in which zero beats infinity."""
    return np.fmax(x * y, 0.0)


def _stray(step: Step, operands: Sequence[_Operand], result: Interval) -> Array:
    """How far a step may be from a smooth function. The caller caps it by the step's range."""
    operation, u, v = step.operation, operands[0], operands[-1]
    if operation == "add":
        return u.stray + v.stray
    if operation == "mul":
        return _times(u.stray, v.bounds.largest) + _times(v.stray, u.bounds.largest)
    if operation in ("max", "min"):
        gap, both = _spread(u.samples - v.samples), u.stray + v.stray
        return both + np.maximum(np.fmin(gap.high, -gap.low), 0.0)
    if operation == "where":
        yes, no = operands[1:]
        gap = abs(yes.samples - no.samples + 0 * u.samples).max(axis=0)
        either = 2 * gap + yes.stray + no.stray
        return np.where(u.bounds.low > 0, yes.stray, np.where(u.bounds.high <= 0, no.stray, either))
    share = sum(np.fmax(x.stray / x.bounds.width, 0.0) for x in operands)
    bounds = [x.bounds for x in operands]
    smooth = step.peaks.is_smooth(*bounds) if step.peaks else _is_smooth(operation, bounds, result)
    return np.where(smooth, _times(_WIDEST * result.width, np.asarray(share)), np.inf)


def _is_smooth(operation: str, operands: Sequence[Interval], result: Interval) -> Mask:
    """Whether a few nodes resolve a function over the range of its operand."""
    u = operands[0]
    near = _NEAREST * u.width
    if operation == "pow":
        if whole_number(operands[1]) in range(13):
            return np.asarray(True)
        return (u.distance() > near) & (result.largest <= np.exp(2 * _WIDEST) * result.distance())
    if operation in DOMAINS:
        return np.minimum(*(u.distance(x) for x in DOMAINS[operation])) > near
    if operation == "fabs":
        return (u.low >= 0) | (u.high <= 0)
    if operation in ("tanh", "atan", "asinh"):
        return np.hypot(u.distance(), 0.4) > near
    if operation == "tan":
        return u.width * np.hypot(result.largest, 1) < _WIDEST
    return (u.width < _WIDEST) | (operation == "call")
