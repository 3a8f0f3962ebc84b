"""`Lagrangian`, the vertices and propagators that it hands out, and `replaces`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

from sympy import Expr, Symbol, expand

from ...._errors import RulesError, unknown
from ..notation.density import Acting, Density, Operand, Summand, density_of
from ..notation.fields import End, Field, Part, check_name
from ..notation.free import free_form
from ..notation.monomials import Monomial
from ..notation.records import Content, Leg, Propagator, Vertex, content_of, legs_of, vertex
from ..notation.tensors import Momentum
from ..running.ledger import Ledger, made, made_so_far, recording
from .quadratic import free_propagator, inverse_propagator, mixes
from .terms import MAX_FIELDS, blaming, check_fields, check_indices, fault
from .vertices import derivative, ends_of

ANSATZES: dict[str, tuple[Part, ...]] = {
    "split": ("transverse", "longitudinal"),
    "tied": ("whole",),
    "transverse": ("transverse",),
}
_USUAL = (("D", "f"), ("G", "chi"), ("S", None))  # the first propagator and dressing of each rank


@dataclass(frozen=True)
class DerivedVertex(Vertex):
    """It counts through its Lagrangian, whether or not a name holds it."""

    lagrangian: Lagrangian

    def error(self, cause: str) -> RulesError:
        return fault(self.lagrangian.terms_with(self.content), cause)


@dataclass(frozen=True)
class DerivedPropagator(Propagator):
    """It counts through its Lagrangian, whether or not a name holds it."""


@dataclass(frozen=True)
class Replacement(Vertex):
    """A written vertex that stands in place of a derived one."""

    original: DerivedVertex


def replaces(derived: Vertex, *, real: bool = True) -> Callable[[Callable[..., Expr]], Vertex]:
    """Declare the vertex that the theory has in place of one from the Lagrangian."""
    if not isinstance(derived, DerivedVertex):
        raise RulesError("@replaces takes a derived vertex, as in @replaces(L.vertex(A, A, A))")

    def declare(rule: Callable[..., Expr]) -> Vertex:
        with recording(Ledger()):
            x = vertex(*derived.ends)(rule)
        return Replacement(x.ends, rule, x.name, x.file, x.line, real, derived)

    return declare


class Lagrangian:
    """A Euclidean Lagrangian, from which the vertices and the free propagators are derived.

    `ansatz` gives a vector a transverse and a longitudinal function ("split"), one for both
    ("tied"), or the first alone ("transverse"). It may differ by field, in a dict. `names` and
    `dressings` name the fields' functions. Parts of terms with more than `max_fields` fields are
    dropped, and `real=False` allows interactions that are not real.
    """

    def __init__(
        self,
        density: Operand,
        *,
        ansatz: str | Mapping[Field, str] = "split",
        names: Mapping[Field, str] | None = None,
        dressings: Mapping[Field, str] | None = None,
        max_fields: int | None = None,
        real: bool = True,
    ) -> None:
        if not isinstance(density, Operand | Acting):
            raise RulesError(
                f"Lagrangian takes a sum of terms with fields, not a {type(density).__name__}"
            )
        if max_fields not in (None, 3, MAX_FIELDS):
            raise RulesError(f"max_fields is 3 or {MAX_FIELDS}, not {max_fields!r}")
        self._density = density_of(density)
        self.max_fields, self.real = max_fields, real
        self._kept = {x: self._checked(x) for x in self.density.summands}
        met = (end.field for x in self.density.monomials for end in ends_of(x))
        self.fields = sorted(
            dict.fromkeys(met), key=lambda x: (x.kind.rank, not x.kind.lorentz_indices)
        )
        self._check_low_orders()
        self._ansatz = self._ansatz_by_field(ansatz)
        self._names = self._named(
            self._by_field("names", names), self._by_field("dressings", dressings)
        )
        self._warn_of_idle_gauge_fixing()
        self._vertices: dict[tuple[End, ...], DerivedVertex] = {}
        self.contents = [x for x in self._contents() if len(self.ends(x)) > 2 and self._counts(x)]
        made(self, "record", "Lagrangian", Lagrangian)

    @property
    def density(self) -> Density:
        return self._density

    @density.setter
    def density(self, _: object) -> None:
        raise RulesError("to extend a Lagrangian, make a new one: L = Lagrangian(L.density + ...)")

    def vertex(self, *fields: Field | End) -> DerivedVertex:
        """The derivative of the action by these fields, to be called with one leg for each."""
        if not all(isinstance(x, Field | End) for x in fields):
            raise RulesError("L.vertex takes fields without indices, as in L.vertex(A, A, A)")
        ends = tuple(End(x) if isinstance(x, Field) else x for x in fields)
        if content_of(ends) not in self.contents:
            known = ", ".join(_listed(x.ends) for x in self.vertices) or "none"
            raise RulesError(f"the Lagrangian has no vertex {_listed(ends)}. It has: {known}")
        if ends not in self._vertices:
            self._vertices[ends] = self._derived(ends)
        return self._vertices[ends]

    @property
    def vertices(self) -> list[DerivedVertex]:
        return [self.vertex(*self.ends(x)) for x in self.contents]

    def propagator(self, field: Field, part: Part | None = None) -> Propagator:
        """A field's propagator. Of a vector's two, it is the transverse one unless `part` says."""
        if not isinstance(field, Field) or field not in self.fields:
            raise RulesError(f"L.propagator takes one of the fields {_listed(self.fields)}")
        parts = self.parts(field)
        part = part or parts[0]
        if part not in parts:
            raise RulesError(f"the propagator of {field.name} has the parts: {', '.join(parts)}")
        terms = self.terms_with(quadratic(field)) or self._terms_of(field)
        with blaming(terms), recording(Ledger()):
            free = self._free(field, part)
            name, dressing = self._names[field]
            if part == "longitudinal":
                name, dressing = f"{name}_L", None
            found = DerivedPropagator(name, field, free=free, part=part, dressing=dressing)
            free_form(name, free, field.kind.spinor)  # refuses what has no such form
        return found

    def parts(self, field: Field) -> tuple[Part, ...]:
        return ANSATZES[self._ansatz[field]] if field.kind.lorentz_indices else field.kind.parts

    def monomials(self, content: Content, term: Summand | None = None) -> list[Monomial]:
        """Those with just these fields, in one term or in all."""
        kept = (x for y in ([term] if term else self.density.summands) for x in self._kept[y])
        return [x for x in kept if content_of(ends_of(x)) == content]

    def terms_with(self, content: Content) -> list[Summand]:
        return [x for x in self._kept if self.monomials(content, x)]

    def dropped(self, term: Summand) -> list[Monomial]:
        return [x for x in term.monomials if len(x.fields) > (self.max_fields or len(x.fields))]

    def __add__(self, other: object) -> NoReturn:
        raise RulesError("to extend a Lagrangian, make a new one: L = Lagrangian(L.density + ...)")

    __radd__ = __sub__ = __add__

    def _checked(self, term: Summand) -> list[Monomial]:
        dropped = self.dropped(term)
        kept = [x for x in term.monomials if x.fields and x not in dropped]
        with blaming([term]):
            for x in term.monomials:
                check_indices(x)
            for x in kept:
                check_fields(x)
        if kept and all(derivative([x], legs_of(ends_of(x))) == 0 for x in kept):
            warnings.warn(str(fault([term], "it vanishes by its symmetry")), stacklevel=3)
        return kept

    def _terms_of(self, field: Field) -> list[Summand]:
        return [
            term
            for term in self._kept
            if any(end.field == field for x in term.monomials for end in ends_of(x))
        ][:1]

    def _contents(self) -> list[Content]:
        by_term = (sorted(map(ends_of, x), key=len) for x in self._kept.values())
        return list(dict.fromkeys(content_of(ends) for x in by_term for ends in x))

    def ends(self, content: Content) -> list[End]:
        """Fermions first, as in ψ̄ ψ A."""

        def rank(x: End) -> tuple[int, bool, bool, int]:
            kind = x.field.kind
            return -kind.rank, not kind.charged, not x.barred, self.fields.index(x.field)

        return sorted((end for end, n in content for _ in range(n)), key=rank)

    def _counts(self, content: Content) -> bool:
        return bool(derivative(self.monomials(content), legs_of(self.ends(content))) != 0)

    def _check_low_orders(self) -> None:
        for content in self._contents():
            ends, own = self.ends(content), self.monomials(content)
            with blaming(self.terms_with(content)):
                if len(ends) == 1 and expand(derivative(own, legs_of(ends), [Momentum()])) != 0:
                    raise RulesError(
                        f"it is linear in {ends[0]}, so the field would not vanish in the vacuum. "
                        "Shift the field to the minimum of its potential"
                    )
                if len(ends) == 2 and ends[0] != ends[1].partner and mixes(own, ends):
                    raise RulesError(
                        f"it mixes the fields {ends[0].partner if ends[0] == ends[1] else ends[0]} "
                        f"and {ends[1]}, and propagators between different fields are not varied. "
                        "Use fields in which the quadratic part is diagonal"
                    )

    def _warn_of_idle_gauge_fixing(self) -> None:
        for field in (x for x in self.fields if self.parts(x) == ANSATZES["transverse"]):
            for term in self.terms_with(quadratic(field)):
                own = self.monomials(quadratic(field), term)
                first, second = (inverse_propagator(own, field, x) for x in ANSATZES["split"])
                if first == 0 != second:
                    cause = 'it has no effect, since ansatz="transverse" is Landau gauge'
                    warnings.warn(str(fault([term], cause)), stacklevel=3)

    def _by_field(self, option: str, given: Mapping[Field, str] | None) -> dict[Field, str]:
        if given is not None and not (isinstance(given, Mapping) and {*given} <= {*self.fields}):
            raise RulesError(
                f"{option} takes a dict whose keys are among the fields {_listed(self.fields)}"
            )
        return dict(given or {})

    def _ansatz_by_field(self, ansatz: str | Mapping[Field, str]) -> dict[Field, str]:
        given = dict.fromkeys(self.fields, ansatz) if isinstance(ansatz, str) else ansatz
        found = dict.fromkeys(self.fields, "split") | self._by_field("ansatz", given)
        for name in (x for x in found.values() if x not in ANSATZES):
            raise RulesError(str(unknown("ansatz", name, list(ANSATZES))))
        return found

    def _named(
        self, names: dict[Field, str], dressings: dict[Field, str]
    ) -> dict[Field, tuple[str, str | None]]:
        """The first field of each rank takes the usual names, unless they are in use."""
        for name in (*names.values(), *dressings.values()):
            check_name("function", name)
        symbols = {y.name for x in self.density.monomials for y in x.weight.atoms(Symbol)}
        taken = {*names.values(), *dressings.values(), *symbols}
        others = [x for x in made_so_far() if isinstance(x, Propagator)]
        found = {}
        for field in self.fields:
            name, dressing = _USUAL[field.kind.rank]
            used = taken | {y for x in others if x.field != field for y in (x.name, x.dressing)}
            first = field == next(x for x in self.fields if x.kind.rank == field.kind.rank)
            if name in used or not first:
                name = f"{name}_{field.name}"
            if dressing and (dressing in used or not first):
                dressing = f"{dressing}_{field.name}"
            found[field] = names.get(field, name), dressings.get(field, dressing)
        return found

    def _free(self, field: Field, part: Part) -> Expr:
        own = self.monomials(quadratic(field))
        if not (field.kind.lorentz_indices and part == "whole"):
            return free_propagator(inverse_propagator(own, field, part), field, part)
        first, second = (self._free(field, x) for x in ANSATZES["split"])
        if (first - second).cancel() != 0:
            raise RulesError(
                f"the tied ansatz needs a free propagator along δ_μν, but that of {field.name} has "
                f"the transverse part {first} and the longitudinal part {second}. Take Feynman "
                'gauge, with 1 in place of xi, or ansatz="split"'
            )
        return first

    def _derived(self, ends: tuple[End, ...]) -> DerivedVertex:
        own, place = self.monomials(content_of(ends)), self.terms_with(content_of(ends))[0].place

        def rule(*legs: Leg) -> Expr:
            given = [End(x.field, x.barred) if isinstance(x, Leg) else x for x in legs]
            if content_of(given) != content_of(ends):
                raise RulesError(f"the derived vertex takes one leg for each of {_listed(ends)}")
            return derivative(own, legs)

        name = "_".join(x.field.name + "bar" * x.barred for x in ends)
        with recording(Ledger()):
            return DerivedVertex(ends, rule, name, place.file, place.line, self.real, self)


def quadratic(field: Field) -> Content:
    return content_of([End(field).partner, End(field)])


def _listed(fields: Sequence[Field | End]) -> str:
    return f"({', '.join(x.name if isinstance(x, Field) else str(x) for x in fields)})"
