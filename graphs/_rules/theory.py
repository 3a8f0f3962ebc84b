"""A theory: the checked content of a rules file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from sympy import Expr, sympify

from ..._errors import RulesError
from ..._files import PathLike
from .._algebra.symbols import N, d, p2
from .declared import declared_propagators, declared_vertices, refuse_unspent, review
from .fields import End, Field
from .free import free_form
from .hints import refuse_dimension
from .loading import RulesFile, located, located_at, running
from .notation import Dot
from .parameters import Parameters
from .records import Leg, Parameter, Propagator, Vertex
from .symmetries import check_exchange, check_reality
from .terms import Term, check_indices, expand_terms

MAX_DEGREE = {3: 12, 4: 4}  # of a vertex with so many legs, as a polynomial in its momenta
COLORS = Parameter("N", 3, at_least=2, integer=True)


@dataclass(frozen=True)
class Interaction:
    """The sum of the declared vertices that join the same fields."""

    ends: tuple[End, ...]
    vertices: tuple[Vertex, ...] = ()  # none in the two-point vertex D₀⁻¹ − D⁻¹
    expression: Expr | None = None
    terms: tuple[Term, ...] = ()

    @property
    def name(self) -> str:
        return " + ".join(vertex.name for vertex in self.vertices) or "two_point"


@dataclass(frozen=True)
class Theory:
    """Fields, propagators and interactions, in the order of their declaration."""

    path: Path
    sources: dict[Path, str]
    parameters: tuple[Parameter, ...]
    propagators: tuple[Propagator, ...]
    interactions: tuple[Interaction, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def fields(self) -> tuple[Field, ...]:
        """Bosons come first, and the first of them is the one that D and M² speak of."""
        return tuple(dict.fromkeys(x.field for x in self.propagators))

    def propagators_of(self, field: Field) -> tuple[Propagator, ...]:
        return tuple(x for x in self.propagators if x.field == field)


def load_theory(rules: PathLike) -> Theory:
    """Run and check a rules file."""
    with running(rules) as file:
        return _checked(file)


def _checked(file: RulesFile) -> Theory:
    review(file)
    parameters = Parameters(file)
    propagators = _propagators(file, parameters)
    if any(x.field.adjoint for x in propagators):
        parameters.found["N"] = COLORS
    interactions: dict[frozenset[tuple[End, int]], Interaction] = {}
    for vertex in declared_vertices(file):
        _check_legs(vertex, propagators)
        known = interactions.get(vertex.content, Interaction(vertex.ends, (), sympify(0)))
        if any(
            x.name == vertex.name != "<lambda>" and x.line != vertex.line for x in known.vertices
        ):
            raise vertex.error("another vertex has the same name and fields, and they would add up")
        with located([vertex.file, *file.sources], vertex.name, vertex.line):
            expression, terms = _evaluate(vertex, known.ends, parameters)
        interactions[vertex.content] = Interaction(
            known.ends,
            (*known.vertices, vertex),
            known.expression + expression,
            known.terms + terms,
        )
    refuse_unspent(file)
    if not interactions:
        raise RulesError(f"{file.path} declares no vertex. Mark a function with @vertex(...).")
    ordered = sorted(parameters.found.values(), key=lambda x: (x.name != "g", x != COLORS))
    return Theory(file.path, file.sources, tuple(ordered), propagators, (*interactions.values(),))


def _propagators(file: RulesFile, parameters: Parameters) -> tuple[Propagator, ...]:
    declared = declared_propagators(file)
    fields = list(dict.fromkeys(x.field for x in declared))
    if all(field.kind.anticommutes for field in fields):
        raise RulesError(
            f"{file.path}: no boson has a propagator. "
            'Assign one: D = Propagator("D", field, free=1 / p2).'
        )
    for i, field in enumerate(fields):
        own = [x for x in declared if x.field == field]
        parts = sorted(x.part for x in own)
        with located_at(file, own[-1]):
            if any(x.name == field.name for x in fields[:i]):
                raise RulesError("two different fields have the same name")
            if parts not in map(sorted, field.kind.bases):
                raise RulesError(
                    f"the field {field.name} needs one whole propagator, or a transverse and a "
                    f"longitudinal one, but has: {', '.join(parts)}"
                )
    declared.sort(
        key=lambda x: (x.field.kind.rank, fields.index(x.field), x.part == "longitudinal")
    )
    result = []
    for propagator in declared:
        with located_at(file, propagator):
            refuse_dimension(propagator.free)
            result.append(replace(propagator, free=parameters.adopt(propagator.free, [p2, N])))
            free_form(result[-1])
    return tuple(result)


def _check_legs(vertex: Vertex, propagators: Sequence[Propagator]) -> None:
    legs = len(vertex.ends)
    if legs < 3:
        raise vertex.error("a term with under three legs belongs in the free propagator")
    if legs > 4:
        raise vertex.error(
            f"a {'five' if legs == 5 else legs}-point vertex gives graphs of three loops or more, "
            "and the numerics stop at two. Vertices have three or four legs"
        )
    for end in vertex.ends:
        if all(x.field != end.field for x in propagators):
            raise vertex.error(f"the field {end.field.name} has no Propagator")
    if sum(1 if end.barred else -1 for end in vertex.ends if end.field.kind.anticommutes):
        raise vertex.error("it needs as many ghosts as antighosts (field.bar)")


def _evaluate(
    vertex: Vertex, ends: Sequence[End], parameters: Parameters
) -> tuple[Expr, tuple[Term, ...]]:
    """A vertex's checked expression, with its legs numbered as in `ends`."""
    places: list[int] = []
    for end in vertex.ends:
        places.append(next(i for i, x in enumerate(ends) if x == end and i not in places))
    legs = [Leg(ends[i].field, i + 1) for i in places]
    sign = parity([i for i in places if ends[i].field.kind.anticommutes])
    colored = [N] if "N" in parameters.found else []
    expression = sign * parameters.adopt(vertex(*legs), [d, *colored])
    terms = expand_terms(expression)
    for term in terms:
        check_indices(term, [index for leg in legs for index in leg.indices])
        _check_momenta(term, len(legs))
    known = list(parameters.found.values())
    check_exchange(terms, ends, known)
    if vertex.real:
        check_reality(terms, len(legs), known)
    return expression, terms


def _check_momenta(term: Term, legs: int) -> None:
    if legs == 4 and term.factor.has(Dot):
        raise RulesError(
            "a four-point vertex must be polynomial in its momenta. A form factor would tie the "
            "sunset's two loops together, and the numerics do them one after the other"
        )
    if term.degree > MAX_DEGREE[legs]:
        raise RulesError(
            f"it has degree {term.degree} in its momenta, and the limit with {legs} legs "
            f"is {MAX_DEGREE[legs]}"
        )


def parity(order: Sequence[int]) -> int:
    """The sign of the permutation that sorts `order`."""
    return -1 if sum(a > b for a, b in combinations(order, 2)) % 2 else 1
