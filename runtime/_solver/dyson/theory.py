"""One point of a theory as the scheme dse sees it: unknowns, their loops, and their conditions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polydiv

from ...._errors import InputError
from ..._model.records import Condition, Model, Propagator, Share, present
from ..._numerics.grid import Array
from ..._numerics.loops import Integral, Kernel, Loop, Values
from ..batch import Batch
from ..scheme import Point, Settings
from .unknowns import Form, Unknown

SHAPES = ("tadpole", "bubble", "sunset")


class Counterterm(NamedTuple):
    kind: Literal["Z", "mass"]
    field: str

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.field}"


class Stated(NamedTuple):
    """A condition with its numbers."""

    condition: Condition
    propagator: Propagator
    at: float
    value: float

    @property
    def on_mass(self) -> bool:
        """Whether no Z could meet it."""
        role = self.condition.role
        fixed = self.propagator.part == "longitudinal" or (role, self.at) == ("propagator", 0)
        return fixed or role in ("B", "M")

    @property
    def text(self) -> str:
        spinor, role = self.propagator.spinor, self.condition.role
        own = self.propagator.dressing if role == "dressing" else self.propagator.name
        name = getattr(spinor, role) if spinor else own
        return f"{'1/' * self.condition.inverse}{name}({self.at:g}) = {self.value:.8g}"


class _Watched(dict[str, float]):
    """Parameters that note which of them are read."""

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self.names: set[str] = set()

    def __getitem__(self, name: str) -> float:
        self.names.add(name)
        return super().__getitem__(name)


@dataclass(frozen=True)
class Theory:
    """`forms` holds each B, by its name, that is not taken as a logarithm."""

    model: Model
    point: Point
    settings: Settings
    forms: tuple[tuple[str, Form], ...] = ()

    def with_form(self, unknown: Unknown, form: Form) -> Theory:
        return replace(self, forms=tuple((dict(self.forms) | {unknown.name: form}).items()))

    @cached_property
    def batch(self) -> Batch:
        return Batch(self.model, [self.point])

    @cached_property
    def lines(self) -> set[str]:
        """σ_S is always among them, since a mass may come from nothing."""
        return {*self.batch.lines, *(name for x in self.batch.varied for name in x.lines)}

    @cached_property
    def bosons(self) -> set[str]:
        """The fields with one function each that are solved for, ghosts among them."""
        return {x.field for x in self.batch.varied if not x.spinor}

    @cached_property
    def given_stamp(self) -> tuple[float, ...]:
        """The parameters that the given propagators read."""
        read = _Watched(self.point)
        for x in self.model.propagators.values():
            for function in x.given.values():
                function(np.ones(1), read)
        return tuple(self.point[name] for name in sorted(read.names))

    @cached_property
    def integrals(self) -> dict[Share, list[Integral]]:
        """Each share of the graphs that the scheme takes."""
        return {
            (label, name): present(found, self.lines)
            for label, graph in self.model.graphs.items()
            if graph.shape in SHAPES
            for name, found in graph.integrals.items()
        }

    def self_energy(self, propagator: Propagator, part: int) -> list[Integral]:
        """The Π of D⁻¹ = D₀⁻¹ − Π."""
        shares = self.model.self_energy(propagator.field, propagator.parts[part], SHAPES)
        return [
            x._replace(weight=sign * x.weight)
            for share, sign in shares.items()
            for x in self.integrals[share]
        ]

    @cached_property
    def loops(self) -> list[Loop]:
        """Those that stand in the equations of the unknowns."""
        found = (x for y in self.unknowns for x in self.self_energy(y.propagator, y.part))
        return list(dict.fromkeys(x.loop for x in found))

    @cached_property
    def soft(self) -> set[Kernel]:
        """The kernels that vanish at p = 0, so that their loops do like p²."""
        called = (name for names in self.model.truncation.calls.values() for name in names)
        values: Values = {
            **{name: lambda p: 1 + 1 / (1 + p) for name in called},
            **dict.fromkeys(self.model.factors, 1.0),
            **self.point,
        }
        k = self.settings.cutoff * np.array([[0.37], [3.7e-3], [3.7e-5]])
        p, found = k * np.array([1e-10, 1e-4]), set()
        for kernel in {x.loop.kernel for y in self.integrals.values() for x in y}:
            size = np.abs(kernel(p, k, 0.41, np.sqrt(p * p + k * k + 0.82 * p * k), values))
            if (size[:, 0] <= 1e-5 * size[:, 1]).all():
                found.add(kernel)
        return found

    @cached_property
    def stated(self) -> list[Stated]:
        """The conditions on propagators that do not vanish."""
        found = []
        for x in self.model.truncation.conditions:
            propagator = self.model.propagators[x.propagator]
            at, value = (float(self.batch.coupling(y)[0]) for y in (x.at, x.value))
            if propagator in self.batch.varied:
                found.append(_checked(Stated(x, propagator, at, value), self.settings.cutoff))
        return found

    @property
    def condition_momenta(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(x.at for x in self.stated))

    @cached_property
    def chiral_conditions(self) -> dict[str, Stated]:
        """B(μ) = 0 means that a field has no bare mass. Such conditions are not imposed."""
        masses = (x for x in self.stated if x.condition.role in ("B", "M"))
        return {x.propagator.field: x for x in masses if x.value == 0}

    @cached_property
    def imposed(self) -> list[Stated]:
        return [x for x in self.stated if x not in self.chiral_conditions.values()]

    @cached_property
    def counterterms(self) -> list[Counterterm]:
        """One for each condition. A lone one fixes Z, unless it cannot."""
        found = []
        for field in dict.fromkeys(x.propagator.field for x in self.imposed):
            own = [x for x in self.imposed if x.propagator.field == field]
            if len(own) > 1 or not own[0].on_mass:
                found.append(Counterterm("Z", field))
            if len(own) > 1 or own[0].on_mass:
                found.append(Counterterm("mass", field))
        return found

    @property
    def subtracted(self) -> bool:
        """Whether a condition takes a term Λ² out of an equation."""
        return any(x.kind == "mass" and x.field in self.bosons for x in self.counterterms)

    @property
    def vanishing(self) -> bool:
        """Whether a condition makes an inverse vanish at p = 0."""
        return any(x.value == 0 for x in self.imposed)

    @cached_property
    def unknowns(self) -> list[Unknown]:
        return [unknown for x in self.batch.varied for unknown in self._unknowns_of(x)]

    def _unknowns_of(self, propagator: Propagator) -> Iterator[Unknown]:
        counter = Counterterm("mass", propagator.field) in self.counterterms
        if not propagator.spinor:
            soft = all(x.loop.kernel in self.soft for x in self.self_energy(propagator, 0))
            pole = self.batch.free_form(propagator).inverse[0, 0, 0] == 0
            yield Unknown(propagator, massless=bool(soft and pole and not counter))
            return
        yield Unknown(propagator)
        masses = [x.value for x in self.imposed if x.propagator is propagator and x.on_mass]
        mass = masses[0] if masses else float(self.free(propagator, 1, np.zeros(1))[0])
        form = dict(self.forms).get(propagator.spinor.B, "logarithm")
        yield Unknown(propagator, 1, chiral=mass == 0, form=form, sign=-1.0 if mass < 0 else 1.0)

    def free(self, propagator: Propagator, part: int, p: Array, over_p2: bool = False) -> Array:
        """One part of the free inverse. A chiral condition takes the constant mass out of it."""
        form = self.batch.free_form(propagator)
        if over_p2:
            form = replace(form, inverse=form.inverse[..., 1:])
        dropped = part == 1 and propagator.field in self.chiral_conditions
        constant = self.leading(propagator, 1)[0] if dropped else 0.0
        return form.inverse_at(p)[0, part] / form.weight_at(p)[0] - constant

    def leading(self, propagator: Propagator, part: int) -> Array:
        """The coefficients of 1 and p² in the polynomial part of the free inverse."""
        form = self.batch.free_form(propagator)
        return np.append(polydiv(form.inverse[0, part], form.weight[0])[0], 0.0)[:2]

    @cached_property
    def pattern(self) -> tuple[object, ...]:
        """Points with the same pattern have the same unknowns, and can start from each other."""
        zeros = tuple((x.at == 0, x.value == 0) for x in self.stated)
        shape = tuple((x.name, x.massless, x.chiral, x.form, x.sign) for x in self.unknowns)
        return (*sorted(self.lines), *self.counterterms, zeros, shape)

    def check(self) -> None:
        if self.batch.undefined():
            raise InputError("With these parameters, a vertex is infinite or not a real number.")
        _check_dressings(self.imposed, self.unknowns)
        for term in self.counterterms if self.settings.regulator == "lines" else ():
            bosonic = term.kind == "mass" and term.field in self.bosons
            graphs = self.model.graphs.values()
            if bosonic and any(x.field == term.field and x.shape in SHAPES[1:] for x in graphs):
                raise InputError(
                    f"The regulator lines leaves a term Λ|p| in the equation of {term.field}, "
                    "which its mass condition cannot remove. Use the regulator loop."
                )


def _checked(stated: Stated, cutoff: float) -> Stated:
    condition, _, at, value = stated
    fault = None
    if not (np.isfinite(at) and np.isfinite(value)):
        fault = "its numbers are not finite"
    elif not 0 <= at <= cutoff:
        fault = f"its momentum must lie from 0 to the cutoff, {cutoff:g}"
    elif 0 < at < 1e-10 * cutoff:
        fault = "its momentum must be 0, or at least 1e-10 of the cutoff"
    elif condition.role in ("B", "M"):
        fault = "a mass is finite" if condition.inverse and value == 0 else None
    elif value < 0 or (value == 0 and (at > 0 or condition.inverse == (condition.role == "A"))):
        fault = "a propagator is positive and finite, and only its inverse may vanish, at p = 0"
    if fault:
        raise InputError(
            f"The condition {condition.text}, here {stated.text}, is impossible: {fault}."
        )
    return stated


def _check_dressings(conditions: Sequence[Stated], unknowns: Sequence[Unknown]) -> None:
    massless = {x.propagator for x in unknowns if x.massless}
    for x in conditions:
        if (x.condition.role, x.at) == ("dressing", 0) and x.propagator not in massless:
            raise InputError(
                f"The condition {x.text} is impossible: {x.propagator.name} has a mass term or "
                "gets one from its loops, so its dressing function vanishes at p = 0."
            )
