"""The scalar functions of a self-energy: Π_μν = δ_μν Π′ + p_μ p_ν Π″/p²."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, Matrix, S, Symbol, lcm
from sympy.polys.rings import PolyElement

from .._algebra.lorentz import Structure, multiply, pair
from .._algebra.numerator import Numerator
from .._algebra.symbols import DIMENSION, PRODUCTS, RING, d, p2
from .._rules.notation.fields import Field, Part
from .._rules.theory import Theory
from .contraction import MU, NU, SLASH, OpenTensor


@dataclass(frozen=True)
class Projection:
    """`trace` × δ_μν Π_μν + `along` × p_μ p_ν Π_μν/p². For a scalar, `trace` × Π.

    For a fermion, `trace` takes the unit matrix's coefficient, and `along` that of i p̸.
    """

    name: str
    trace: Expr
    along: Expr = S.Zero

    @cached_property
    def _over_one_denominator(self) -> tuple[Expr, PolyElement, PolyElement]:
        below = lcm(self.trace.as_numer_denom()[1], self.along.as_numer_denom()[1])
        return 1 / below, RING((self.trace * below).cancel()), RING((self.along * below).cancel())

    def apply(self, closed: tuple[Numerator, Numerator]) -> tuple[Expr, Numerator]:
        """The projection of a tensor after `close`, as a function of d times a numerator."""
        scale, *weights = self._over_one_denominator
        terms = ((S.One, w, n) for w, n in zip(weights, closed, strict=True) if w)
        return scale, Numerator.sum_of_products(terms)

    def in_four_dimensions(self) -> list[Expr]:
        return [weight.subs(d, DIMENSION) for weight in (self.trace, self.along)]


class Projected:
    """The projections of a tensor after `close`, by name. Each is made when it is first needed."""

    def __init__(
        self, projections: Iterable[Projection], closed: tuple[Numerator, Numerator]
    ) -> None:
        self._projections, self._closed = {x.name: x for x in projections}, closed
        self._made: dict[str, tuple[Expr, Numerator]] = {}

    def __getitem__(self, name: str) -> tuple[Expr, Numerator]:
        if name not in self._made:
            self._made[name] = self._projections[name].apply(self._closed)
        return self._made[name]


def close(tensor: OpenTensor, spinor: bool = False) -> tuple[Numerator, Numerator]:
    """δ_μν Π_μν and p_μ p_ν Π_μν/p², or the coefficients of 1 and i p̸."""
    if spinor:
        return tensor.get((), Numerator()), tensor.get(SLASH, Numerator())

    def contracted(probe: Structure, *below: Symbol) -> Numerator:
        terms = []
        for key, x in tensor.items():
            value = multiply({key: RING.one}, {probe: RING.one}, PRODUCTS)[()] if key else RING.one
            terms.append((S.One, value, Numerator(x.terms, x.below + below)))
        return Numerator.sum_of_products(terms)

    return contracted((pair(MU, NU),)), contracted((pair(MU, "p"), pair(NU, "p")), p2)


@dataclass(frozen=True)
class SelfEnergy:
    """A field's projections.

    Those in `basis` are integrated, and the rest follow from them. `parts` names the one that
    stands in the equation of each trial function, and `sign` times it is the Π of D⁻¹ = D₀⁻¹ − Π.
    """

    projections: tuple[Projection, ...]
    basis: tuple[str, ...]
    parts: dict[Part, str]
    sign: int = 1

    def relations(self) -> dict[str, dict[str, Expr]]:
        """Each projection as a sum over the basis, at d = 4."""
        rows = {x.name: x.in_four_dimensions()[: len(self.basis)] for x in self.projections}
        inverse = Matrix([rows[name] for name in self.basis]).inv()
        return {
            name: {b: x for b, x in zip(self.basis, Matrix([row]) * inverse, strict=True) if x}
            for name, row in rows.items()
        }


def self_energy(field: Field, theory: Theory) -> SelfEnergy:
    """The first boson has Π, the first ghost and fermion Σ = −Π. Later fields add their names."""
    stem, suffix = field.kind.self_energy, theory.suffixes[field]
    name = stem + suffix
    if field.kind.spinor:
        slash = Projection(f"{stem}_A{suffix}", S.Zero, S.NegativeOne)
        scalar = Projection(f"{stem}_B{suffix}", S.NegativeOne)
        parts: dict[Part, str] = {"slash": slash.name, "scalar": scalar.name}
        return SelfEnergy((slash, scalar), tuple(parts.values()), parts, field.kind.sign)
    if not field.kind.lorentz_indices:
        sign = field.kind.sign
        return SelfEnergy((Projection(name, S(sign)),), (name,), {"whole": name}, sign)
    prime = Projection(f"{name}_prime", 1 / (d - 1), -1 / (d - 1))
    usual = (
        Projection(name, 1 / d),
        prime,
        Projection(f"{name}_double_prime", -1 / (d - 1), d / (d - 1)),
    )
    own = [x.part for x in theory.propagators_of(field)]
    if own == ["whole"]:
        return SelfEnergy(usual, (name, prime.name), {"whole": name, "transverse": prime.name})
    across = Projection(f"{name}_T", prime.trace, prime.along)
    if own == ["transverse"] and theory.needs_dse:  # no equation holds Π_L
        return SelfEnergy((prime, across), (across.name,), {"transverse": across.name})
    along = Projection(f"{name}_L", S.Zero, S.One)
    return SelfEnergy(
        (*usual, across, along),
        (across.name, along.name),
        {"transverse": across.name, "longitudinal": along.name},
    )
