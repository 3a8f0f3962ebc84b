"""The user's tables, matched to the functions of a theory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, unknown
from ..._files import PathLike
from ...runtime import Solution
from ...runtime._inputs import number
from ...runtime._model import Model
from ...runtime._numerics.grid import Array
from ...runtime._results.records import Role
from .._fitted import Window, check_window
from .._functions import mass_dimension
from .._tables.column import read_column
from .._tables.data import Data
from .._tables.names import GEV
from .._tables.reader import read_data

WINDOW = (0.1, 1.0)

_OF_SPINORS: tuple[Role, ...] = ("A", "B", "M", "sigma_V", "sigma_S")
_OF_OTHERS: tuple[Role, ...] = ("propagator", "dressing")
_FEWEST_POINTS = 3
_HEAVIEST = 20.0  # of a mass in GeV, where no unit is stated


@dataclass(frozen=True)
class Dataset:
    """A table of one `function`, as a file or as `Data` that holds the function's values in GeV.

    `relative_error` stands in where the table has no errors. `columns` and `unit` are those of
    `read_data`. What is None is taken from the fit's own arguments.
    """

    source: PathLike | Data
    function: str | None = None
    window: Sequence[float] | None = None
    relative_error: float | None = None
    columns: str | Sequence[str] | None = None
    unit: str | None = None


class Target(NamedTuple):
    """The solution's function `name`, or if `inverse` one over it."""

    name: str
    role: Role
    kind: str
    inverse: bool = False

    @property
    def label(self) -> str:
        return "1/" * self.inverse + self.name

    @property
    def dimension(self) -> int:
        return mass_dimension(self.role)

    @property
    def normalized(self) -> bool:
        """Whether a factor Z is free. A mass function does not depend on the renormalization."""
        return self.role != "M"


@dataclass(frozen=True)
class Points:
    """A whole table, and the window of it that is fitted."""

    target: Target
    data: Data
    window: Window
    assumed_errors: bool = False

    @cached_property
    def linear(self) -> bool:
        """A mass function falls into its noise, where it has no logarithm."""
        return self.target.role == "M" and self.data.err is not None

    @cached_property
    def used(self) -> Data:
        inside = self.data.within(self.window, self.target.label, signed=self.linear)
        if len(np.unique(inside.p)) < _FEWEST_POINTS:
            raise InputError(
                f"The window {self.window[0]:g} to {self.window[1]:g} GeV holds {len(inside.p)} of "
                f"the points of {self.data.name}, which span {self.data.p.min():g} to "
                f"{self.data.p.max():g} GeV. A fit needs {_FEWEST_POINTS} different momenta. "
                "Change the window, or check the unit."
            )
        return inside

    @cached_property
    def weights(self) -> Array:
        """One over the relative errors."""
        used = self.used
        return np.ones_like(used.p) if used.err is None else np.abs(used.D) / used.err

    def thinned(self, most: int) -> Points:
        used, rows = self.used, slice(None, None, 1 + len(self.used.p) // most)
        few = Data(used.p[rows], used.D[rows], None if used.err is None else used.err[rows])
        return replace(self, data=few) if len(np.unique(few.p)) >= _FEWEST_POINTS else self


def targets_of_model(model: Model, second_order: bool) -> dict[str, Target]:
    """What the solutions will have."""
    found: list[Target] = []
    for x in (x for x in model.propagators.values() if not x.given):
        roles, names = (_OF_SPINORS, x.spinor) if x.spinor else (_OF_OTHERS, (x.name, x.dressing))
        kind = model.fields[x.field].kind
        found += [Target(y, role, kind) for y, role in zip(names, roles, strict=True) if y]
    twice = [x for x in found if second_order and x.role in (*_OF_OTHERS, "A", "B")]
    return {x.name: x for x in (*(x._replace(name=f"{x.name}2") for x in twice), *found)}


def targets_of_solution(solution: Solution) -> dict[str, Target]:
    functions = solution._content.layout.functions.items()
    return {name: Target(name, x.role, x.kind) for name, x in functions if x.role != "self-energy"}


def find_target(name: str, targets: Mapping[str, Target]) -> Target:
    """A function by its name, as 1/A, or as "gluon" or "ghost"."""
    inverses = {f"1/{x}": y._replace(inverse=True) for x, y in targets.items() if y.role == "A"}
    first = [x for x in targets.values() if x.name.removesuffix("2") not in set(targets) - {x.name}]
    words = {
        word: x
        for word, wanted in (("gluon", ("propagator", "vector")), ("ghost", ("dressing", "ghost")))
        for x in reversed(first)
        if (x.role, x.kind) == wanted
    }
    known = {**words, **inverses, **targets}
    if name not in known:
        listed = [y.label for x in first for y in (x, inverses.get(f"1/{x.name}")) if y]
        error = unknown("function", name, listed)
        raise InputError(f"{error} Say with --function which of them the table holds.")
    return known[name]


def read_points(dataset: Dataset, targets: Mapping[str, Target]) -> Points:
    target = find_target(dataset.function or "D", targets)
    window = check_window(WINDOW if dataset.window is None else dataset.window, np.inf)
    source = dataset.source
    data = _given(source, target) if isinstance(source, Data) else _read(dataset, target)
    if not len(data.p):
        raise InputError("The data have no points.")
    if dataset.relative_error is not None:
        share = number("The relative error", dataset.relative_error)
        if not 0 < share < 1:
            raise InputError(f"A relative error lies between 0 and 1, such as 0.02, not {share:g}.")
        if data.err is None:
            reading = f"{data.reading}; errors of {100 * share:g}% as given".removeprefix("; ")
            data = replace(data, err=share * np.abs(data.D), reading=reading)
            return Points(target, data, window, assumed_errors=True)
    return Points(target, data, window)


def _given(data: Data, target: Target) -> Data:
    """What `read_data` returns is a propagator, whatever its file held."""
    if not data.reading or target.role == "propagator":
        return data
    if target.role != "dressing":
        raise InputError(
            f"read_data has read {data.name} as a boson's propagator. For {target.label}, give "
            "fit_parameters the file's name."
        )
    return replace(
        data, D=data.D * data.p**2, err=None if data.err is None else data.err * data.p**2
    )


def _read(dataset: Dataset, target: Target) -> Data:
    assert not isinstance(dataset.source, Data)
    arguments = dataset.source, dataset.columns, dataset.unit
    if target.role == "propagator" and target.kind != "ghost":
        return read_data(*arguments)
    quantity = {"ghost": "ghost", "dirac": target.name}.get(target.kind, "gluon")
    quantity = "1/A" if target.inverse else "M" if target.role == "M" else quantity
    table = read_column(*arguments, quantity)
    factor, reading = np.full_like(table.p, table.to_GeV), table.reading
    if target.kind != "dirac":
        power = 2 * ((table.kind == "propagator") - (target.role == "propagator"))
        factor *= np.where(table.p > 0, table.p, np.nan) ** power
    elif target.role == "M" and table.power is None:
        if table.unit or (dataset.unit is None and np.abs(table.values).max() > _HEAVIEST):
            raise InputError(
                f"{table.name}: its masses do not look like GeV. Name their unit in the header, "
                "as in M [MeV], or give --unit for the momenta and the masses alike."
            )
        factor *= GEV[(dataset.unit or "GeV").lower()]
        reading += f"; {target.name} taken as in {dataset.unit or 'GeV'}"
    elif target.role == "M" and table.power != 1:
        raise InputError(f"{table.name}: {table.unit} is no unit of a mass.")
    err = None if table.err is None else table.err * factor
    return Data(table.p, table.values * factor, err, table.name, reading, table.lines)
