"""Fields, and the records that say how each kind of field behaves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from sympy import Expr, S, Symbol, sympify

from ...._errors import RulesError
from .density import Density, Operand, require_index, single
from .monomials import PRIVATE, Factor, Monomial, Slot
from .tensors import (
    ColorIndex,
    FundamentalIndex,
    LorentzIndex,
    MultipletIndex,
    fresh_index,
)
from .written import indexed

# The tensor that a function on a line multiplies. "dirac" stands for "slash" and "scalar" at once.
Part = Literal["whole", "transverse", "longitudinal", "dirac", "slash", "scalar"]
Basis = tuple[Part, ...]


@dataclass(frozen=True)
class Kind:
    """All that the engine knows of a field's spin and statistics."""

    name: str
    rank: int  # kinds of lower rank come first in a theory, and take the loop momenta first
    self_energy: str
    style: str  # of its lines
    kinetic: str  # its usual kinetic term, for messages
    lorentz_indices: int = 0
    spinor: bool = False
    anticommutes: bool = False
    charged: bool = False  # its lines lead from the field to its `bar`
    bases: tuple[Basis, ...] = (("whole",),)  # the sets of parts that its propagators may have

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(dict.fromkeys(part for basis in self.bases for part in basis))

    @property
    def sign(self) -> int:
        """Of its self-energy, against the Π of D⁻¹ = D₀⁻¹ − Π."""
        return -1 if self.anticommutes else 1


SCALAR = Kind("scalar", 0, "Pi", "plain", "(∂φ)²/2")
COMPLEX = Kind("complex", 0, "Pi", "plain", "(∂φ)²/2", charged=True)
VECTOR = Kind(
    "vector",
    0,
    "Pi",
    "curly",
    "F²/4 and +(∂·A)²/2ξ",
    lorentz_indices=1,
    bases=(("whole",), ("transverse", "longitudinal"), ("transverse",)),
)
GHOST = Kind(
    "ghost", 1, "Sigma", "dashed", "∂c̄·∂c, which is −c̄ ∂²c", anticommutes=True, charged=True
)
DIRAC = Kind(
    "dirac",
    2,
    "Sigma",
    "arrow",
    "ψ̄ ∂̸ ψ",
    spinor=True,
    anticommutes=True,
    charged=True,
    bases=(("dirac",),),
)


class FactorZ(Symbol):
    """The factor on the kinetic term of a field's free inverse propagator."""


def check_name(kind: str, name: object) -> None:
    if not (isinstance(name, str) and name.isidentifier() and not name.startswith("_")):
        raise RulesError(f"{name!r} cannot name a {kind}: use letters, digits and underscores")


@dataclass(frozen=True)
class Field(Operand):
    """A real scalar, unless it is a `vector`, a `ghost`, a `dirac` fermion or a `complex` scalar.

    The last three have a partner, `field.bar`. A field is a singlet of SU(N), or `adjoint`, or
    `fundamental`. A fermion may come in equal `flavours`, and any other field may be a multiplet of
    O(n) with so many `components`. In a Lagrangian it takes its indices as `A[a, mu]`.
    """

    name: str
    _: KW_ONLY
    vector: bool = False
    adjoint: bool = False
    ghost: bool = False
    dirac: bool = False
    complex: bool = False
    fundamental: bool = False
    flavours: Expr | int = 1
    components: Expr | int | None = None

    def __post_init__(self) -> None:
        check_name("field", self.name)
        if self.vector and self.ghost:
            raise RulesError(f"the ghost {self.name} must be a scalar")
        faults = {
            "can be only one of vector, ghost, dirac and complex": len(self._kinds) > 1,
            "cannot be both adjoint and fundamental": self.adjoint and self.fundamental,
            "is fundamental, so it needs dirac=True or complex=True": self.fundamental
            and self.kind not in (DIRAC, COMPLEX),
            "is no Dirac fermion, so it has components in place of flavours": self.flavours != 1
            and not self.dirac,
            "is a Dirac fermion, so it has flavours in place of components": self.dirac
            and self.components is not None,
        }
        for cause in (cause for cause, holds in faults.items() if holds):
            raise RulesError(f"the field {self.name} {cause}")
        for count in (self.flavours, 1 if self.components is None else self.components):
            if not isinstance(count, Expr | int) or sympify(count).is_negative:
                raise RulesError(
                    f"the flavours or components of {self.name} are a whole number or a "
                    f"parameter, not {count!r}"
                )

    @property
    def _kinds(self) -> list[Kind]:
        flags = {VECTOR: self.vector, GHOST: self.ghost, DIRAC: self.dirac, COMPLEX: self.complex}
        return [kind for kind, chosen in flags.items() if chosen]

    @property
    def kind(self) -> Kind:
        return [*self._kinds, SCALAR][0]

    @property
    def colours(self) -> Literal["singlet", "fundamental", "adjoint"]:
        """Its representation of SU(N)."""
        return "fundamental" if self.fundamental else "adjoint" if self.adjoint else "singlet"

    @property
    def has_colour(self) -> bool:
        return self.adjoint or self.fundamental

    @property
    def is_multiplet(self) -> bool:
        """Whether it has flavours or components."""
        return self.components is not None or self.flavours != 1

    @property
    def representation(self) -> tuple[object, ...]:
        """Of the internal symmetries. Fields in different ones cannot mix."""
        return self.adjoint, self.fundamental, self.flavours, self.components

    @property
    def bar(self) -> End:
        if not self.kind.charged:
            raise RulesError(
                f"{self.name} is a real field: only a ghost, a Dirac fermion and a complex scalar "
                "have a .bar"
            )
        return End(self, True)

    @property
    def Z(self) -> FactorZ:
        """Its counterterm Z, for use in a vertex. It is 1 unless a condition fixes it."""
        return FactorZ(f"Z_{self.name}")

    @property
    def style(self) -> str:
        """How its lines are drawn."""
        return self.kind.style

    def __getitem__(self, indices: Symbol | tuple[Symbol, ...]) -> Density:
        return End(self)[indices]

    def as_density(self) -> Density:
        return End(self)[()]


@dataclass(frozen=True)
class End(Operand):
    """A field as it stands in a vertex: itself, or its barred partner."""

    field: Field
    barred: bool = False

    @property
    def partner(self) -> End:
        """What stands at the other end of its propagator."""
        return End(self.field, self.field.kind.charged and not self.barred)

    def __str__(self) -> str:
        return self.field.name + (".bar" if self.barred else "")

    @property
    def conjugate(self) -> End:
        if self.field.kind == GHOST:
            raise RulesError(
                "a ghost and its antighost are independent, so write each out, as c.bar[a]"
            )
        return self.partner

    @property
    def slots(self) -> tuple[Slot, ...]:
        """The kinds of its indices, in their order."""
        field = self.field
        own: dict[Slot, object] = {
            "colour": field.adjoint,
            "column" if self.barred else "row": field.fundamental,
            "multiplet": field.components is not None,
            "Lorentz": field.kind.lorentz_indices,
        }
        return tuple(slot for slot, present in own.items() if present)

    def written(self, indices: Sequence[Symbol]) -> Expr:
        inner = len(indices) - self.field.kind.lorentz_indices
        return indexed(self.field.name, [*indices[:inner]], [*indices[inner:]], self.barred)

    def __getitem__(self, indices: Symbol | tuple[Symbol, ...]) -> Density:
        """A fundamental index may be left out. It then follows the order of the factors."""
        given, slots = indices if isinstance(indices, tuple) else (indices,), self.slots
        hidden = [fresh_index("i")] * (self.field.fundamental and len(given) < len(slots))
        if len(given) + len(hidden) != len(slots):
            letters = ", ".join(_SLOTS[x][1] for x in slots)
            wanted = f"its indices, as in {self}[{letters}]" if slots else "no index"
            spinor = ". Spinor and flavour indices are not written" * self.field.kind.spinor
            raise RulesError(f"the field {self.field.name} takes {wanted}{spinor}")
        for index, slot in zip((*hidden, *given), slots, strict=True):
            require_index(_SLOTS[slot][0], f"the field {self.field.name}", index)
            if given.count(index) > 1:
                raise RulesError(f"the index {index} stands twice on {self}. {PRIVATE}")
        open_end = hidden[0] if hidden else None
        sides = (None, open_end) if self.barred else (open_end, None)
        monomial = Monomial(S.One, (Factor(self, (*hidden, *given)),), *sides)
        return single([monomial], self.written(given), spelt=bool(given))

    def as_density(self) -> Density:
        return self[()]


# The type of a slot's index, and its usual letter.
_SLOTS: dict[Slot, tuple[type, str]] = {
    "colour": (ColorIndex, "a"),
    "row": (FundamentalIndex, "i"),
    "column": (FundamentalIndex, "i"),
    "multiplet": (MultipletIndex, "r"),
    "Lorentz": (LorentzIndex, "mu"),
}
