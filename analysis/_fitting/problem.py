"""What is to be fitted, checked before anything is solved."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._errors import InputError, unknown
from ..._stamps import CUTOFF_OPTION
from ...runtime._inputs import complete_parameters, read_request
from ...runtime._model import Model
from ...runtime._numerics.grid import Array
from ...runtime._solver.ladder import check_scheme
from ...runtime._solver.scheme import Settings
from ...runtime._solver.schemes import SCHEMES
from .._tables.names import unit_in_GeV
from .alignment import check_cutoff
from .datasets import Dataset, Points, Target, read_points, targets_of_model

Bounds = Mapping[str, Sequence[float | None]]

_OPEN = 1e-6  # how near to a bound that it may not reach a parameter comes, over its size
_INSIDE = 0.05  # how far from a bound a search starts, over the size


@dataclass(frozen=True)
class Varied:
    """A parameter that is fitted. `size` is its order of magnitude."""

    name: str
    start: float
    low: float
    high: float
    size: float


@dataclass(frozen=True)
class Problem:
    """`point` has every parameter. `cutoff_GeV` is None if it is to be fitted."""

    model: Model
    settings: Settings
    point: dict[str, float]
    varied: tuple[Varied, ...]
    tables: tuple[Points, ...]
    cutoff_GeV: float | None

    @cached_property
    def weights(self) -> Array:
        return np.concatenate([x.weights for x in self.tables])

    @property
    def dof(self) -> int:
        factors = sum(x.target.normalized for x in self.tables)
        return len(self.weights) - len(self.varied) - factors - (self.cutoff_GeV is None)

    @property
    def has_errors(self) -> bool:
        return all(x.data.err is not None for x in self.tables)

    def at(self, values: Array) -> dict[str, float]:
        """The point at which the varied parameters have these values."""
        return self.point | {x.name: float(y) for x, y in zip(self.varied, values, strict=True)}


def make_problem(
    model: Model,
    datasets: Sequence[Dataset],
    vary: Sequence[str],
    bounds: Bounds,
    request: tuple[str | None, str, float],
    values: Mapping[str, object],
    theory_unit: str | None,
) -> Problem:
    """`request` has the scheme, the regulator and the tolerance, and `values` the other inputs."""
    settings, parameters = read_request(model, *request, values)
    check_scheme(model, settings)
    point = complete_parameters(model, parameters)
    for name in (x for x in bounds if x not in vary):
        raise InputError(f"{name} has bounds, but is not among the parameters that are varied.")
    for name in (x for x in vary if vary.count(x) > 1):
        raise InputError(f"{name} is varied twice. Name it once.")
    varied = tuple(_varied(model, x, point, x in parameters, bounds.get(x)) for x in vary)
    set_here = any(values[x] is not None for x in set(values) - set(parameters))
    physical = set_here or model.cutoff != 1 or theory_unit is not None
    cutoff_GeV = settings.cutoff * unit_in_GeV(theory_unit or "GeV") if physical else None
    tables = _tables(targets_of_model(model, SCHEMES[settings.scheme].has_second_order), datasets)
    if cutoff_GeV is not None:
        check_cutoff(tables, cutoff_GeV)
    problem = Problem(model, settings, point, varied, tables, cutoff_GeV)
    if problem.dof < 1:
        count = len(problem.weights)
        raise InputError(
            f"{count} points cannot fix {count - problem.dof} unknowns, the normalization among "
            "them, and test the fit too. Widen the window, or vary fewer parameters."
        )
    return problem


def _tables(targets: Mapping[str, Target], datasets: Sequence[Dataset]) -> tuple[Points, ...]:
    if not datasets:
        raise InputError("Give at least one table to fit.")
    tables = tuple(read_points(x, targets) for x in datasets)
    for x in (x for x in tables if x.data.err is None and len(tables) > 1):
        raise InputError(
            f"{x.data.name} has no errors, so it cannot be weighed against the other tables. "
            "Give it a relative error, such as --relative-error 0.02."
        )
    return tables


def _varied(
    model: Model,
    name: str,
    point: Mapping[str, float],
    chosen: bool,
    bounds: Sequence[float | None] | None,
) -> Varied:
    """`chosen` tells whether the caller set the start."""
    if name not in model.parameters:
        if name in ("Z", "cutoff", CUTOFF_OPTION):
            raise InputError(
                f"{name} is no parameter of {model.name}. The normalization Z is always fitted, "
                "and so is the cutoff unless the rules or --cutoff set it."
            )
        raise unknown("parameter", name, model.parameters)
    rule, start = model.parameters[name], point[name]
    if rule.integer:
        raise InputError(f"{name} is a whole number, so it cannot be fitted. Compare each value.")
    low, high = _bounds(name, bounds)
    ends = [abs(x) for x in (low, high) if x and math.isfinite(x)]
    size = abs(start) or abs(rule.default) or max(ends, default=0.0) or 1.0
    size = size if low <= start <= high else max(ends, default=size)
    if rule.at_least is not None:
        low = max(low, rule.at_least)
    if rule.above is not None:
        low = max(low, rule.above + _OPEN * size)
    if not low < high:
        raise InputError(f"The bounds of {name} leave it no room within what the rules allow.")
    if chosen and not low <= start <= high:
        raise InputError(f"{name} starts at {start:g}, outside its bounds {low:g} to {high:g}.")
    margin = _INSIDE * min(size, high - low)
    start = low + margin if start <= low else high - margin if start >= high else start
    # A parameter that enters by its square has no slope at 0.
    return Varied(name, start or min(margin, high / 2), low, high, size)


def _bounds(name: str, bounds: Sequence[float | None] | None) -> tuple[float, float]:
    try:
        low, high = (None, None) if bounds is None else bounds
        ends = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise InputError(f"The bounds of {name} are two numbers, not {bounds!r}.") from None
    if not ends[0] < ends[1]:
        raise InputError(f"The bounds of {name} must have low < high.")
    return ends
