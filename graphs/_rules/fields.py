"""Fields, and the records that say how each kind of field behaves."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from ..._errors import RulesError

Part = Literal["whole", "transverse", "longitudinal"]


@dataclass(frozen=True)
class Kind:
    """All that the engine knows of a field's spin and statistics."""

    name: str
    rank: int  # kinds of lower rank come first in a theory, and take the loop momenta first
    lorentz_indices: int
    anticommutes: bool
    bases: tuple[tuple[Part, ...], ...]  # the sets of tensors that its propagators may multiply
    self_energy: str
    sign: int  # of its self-energy, against the Π of D⁻¹ = D₀⁻¹ − Π
    style: str  # of its lines

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(dict.fromkeys(part for basis in self.bases for part in basis))


_WHOLE: tuple[tuple[Part, ...], ...] = (("whole",),)

SCALAR = Kind("scalar", 0, 0, False, _WHOLE, "Pi", 1, "plain")
VECTOR = Kind("vector", 0, 1, False, (*_WHOLE, ("transverse", "longitudinal")), "Pi", 1, "curly")
GHOST = Kind("ghost", 1, 0, True, _WHOLE, "Sigma", -1, "dashed")


def check_name(kind: str, name: object) -> None:
    if not (isinstance(name, str) and name.isidentifier() and not name.startswith("_")):
        raise RulesError(f"{name!r} cannot name a {kind}: use letters, digits and underscores")


@dataclass(frozen=True)
class Field:
    """A real boson, or with `ghost` an anticommuting scalar whose partner is `field.bar`."""

    name: str
    _: KW_ONLY
    vector: bool = False
    adjoint: bool = False
    ghost: bool = False

    def __post_init__(self) -> None:
        check_name("field", self.name)
        if self.vector and self.ghost:
            raise RulesError(f"the ghost {self.name} must be a scalar")

    @property
    def kind(self) -> Kind:
        return VECTOR if self.vector else GHOST if self.ghost else SCALAR

    @property
    def bar(self) -> End:
        if not self.kind.anticommutes:
            raise RulesError(f"{self.name} is a real field: only a ghost has a .bar")
        return End(self, True)

    @property
    def style(self) -> str:
        """How its lines are drawn."""
        return self.kind.style


@dataclass(frozen=True)
class End:
    """A field as it stands in a vertex: itself, or its antighost."""

    field: Field
    barred: bool = False

    @property
    def partner(self) -> End:
        """What stands at the other end of its propagator."""
        return End(self.field, self.field.kind.anticommutes and not self.barred)

    def __str__(self) -> str:
        return self.field.name + (".bar" if self.barred else "")
