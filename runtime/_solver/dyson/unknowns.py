"""The unknown functions, which are the parts of inverse propagators, and what follows from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..._model.records import Propagator
from ..._numerics.grid import Array
from ..._numerics.sampling import Slopes

Form = Literal["logarithm", "plain", "zero"]


@dataclass(frozen=True)
class Unknown:
    """1/D, or over p² if it is `massless`; or a fermion's A (`part` 0) or B (`part` 1).

    What is interpolated is the logarithm of `sign` times it, which keeps it away from zero. A B
    that has no one sign is "plain", and one that vanishes is "zero". With no bare mass it is
    `chiral`.
    """

    propagator: Propagator
    part: int = 0
    massless: bool = False
    chiral: bool = False
    form: Form = "logarithm"
    sign: float = 1.0

    @property
    def name(self) -> str:
        spinor = self.propagator.spinor
        return spinor[self.part] if spinor else self.propagator.name

    @property
    def slopes(self) -> Slopes:
        """Past the grid it goes on as a power, but B levels off in the infrared."""
        return self.part == 0, self.form == "logarithm"

    def value(self, x: Array) -> Array:
        return self.sign * np.exp(x) if self.form == "logarithm" else x * (self.form == "plain")


class Quantity(NamedTuple):
    """A function at some momenta, and its derivatives by the interpolated x of each unknown."""

    value: Array
    derivatives: Callable[[], dict[int, Array]]


def quantities(unknowns: Sequence[Unknown]) -> dict[str, tuple[int, str]]:
    """Each function's name, with the number of its first unknown and its role."""
    found: dict[str, tuple[int, str]] = {}
    for i, unknown in enumerate(unknowns):
        x = unknown.propagator
        if unknown.part == 0:
            names = (
                x.spinor._asdict() if x.spinor else {"propagator": x.name, "dressing": x.dressing}
            )
            found |= {name: (i, role) for role, name in names.items() if name}
    return found


def quantity(
    unknowns: Sequence[Unknown], first: int, role: str, at: Callable[[int], Array], p: Array
) -> Quantity:
    """`at(i)` gives the value of unknown i at the momenta `p`."""
    if role in ("propagator", "dressing"):
        power = (role == "dressing") - unknowns[first].massless
        value = (
            1 / at(first)
            if power == 0
            else p * p / at(first)
            if power > 0
            else 1 / (p * p * at(first))
        )
        return Quantity(value, lambda: {first: -value})
    if role == "A":
        return Quantity(at(first), lambda: {first: at(first)})
    A, B, form = at(first), at(first + 1), unknowns[first + 1].form
    dB = B if form == "logarithm" else float(form == "plain")  # by its x
    if role == "B":
        return Quantity(B, lambda: {first + 1: dB + 0 * B})
    if role == "M":
        return Quantity(B / A, lambda: {first: -B / A, first + 1: dB / A})
    kinetic = (p * A) ** 2
    over = 1 / (kinetic + B * B)
    value = (A if role == "sigma_V" else B) * over

    def derivatives() -> dict[int, Array]:
        by_A, by_B = -2 * kinetic * over * value, -2 * B * dB * over * value
        if role == "sigma_V":
            return {first: by_A + value, first + 1: by_B}
        return {first: by_A, first + 1: by_B + dB * over}

    return Quantity(value, derivatives)
