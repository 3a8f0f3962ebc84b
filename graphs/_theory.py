"""A theory: the checked content of a rules file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from math import ulp
from pathlib import Path
from typing import Any, TypeVar

from sympy import Expr, Float, I, Poly, Rational, Symbol, sympify

from .._errors import RulesError
from .._files import PathLike
from .._stamps import RESERVED
from ._loading import RulesFile, located, running
from ._notation import ColorIndex, Dot, LorentzIndex, Tensor, Vector
from ._rules import End, Field, Leg, Parameter, ParameterSymbol, Propagator, Vertex
from ._symbols import KINEMATIC, N, d, p2
from ._symmetries import check_exchange, check_reality
from ._terms import Term, check_functions, check_indices, expand_terms

T = TypeVar("T")

MAX_DEGREE = {3: 12, 4: 4}  # of a vertex with so many legs, as a polynomial in its momenta
COLORS = Parameter("N", 3, at_least=2, integer=True)

_TAKEN = RESERVED | {symbol.name for symbol in KINEMATIC} | {"N", "d", "k", "l", "q", "r"}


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
    parameters = _Parameters(file)
    with located([file.path]):
        propagators = _propagators(file, parameters)
    if any(x.field.adjoint for x in propagators):
        parameters.found["N"] = COLORS
    interactions: dict[frozenset[tuple[End, int]], Interaction] = {}
    for vertex in sorted(_declared(file, Vertex), key=lambda x: (x.file == file.path, x.line)):
        _check_legs(vertex, propagators)
        content = frozenset(Counter(vertex.ends).items())
        known = interactions.get(content, Interaction(vertex.ends, (), sympify(0)))
        if any(x.name == vertex.name and x.line != vertex.line for x in known.vertices):
            raise vertex.error("another vertex has the same name and fields, and they would add up")
        with located([vertex.file, *file.sources], vertex.name, vertex.line):
            expression, terms = _evaluate(vertex, known.ends, parameters)
        interactions[content] = Interaction(
            known.ends,
            (*known.vertices, vertex),
            known.expression + expression,
            known.terms + terms,
        )
    if not interactions:
        raise RulesError(f"{file.path} declares no vertex. Mark a function with @vertex(...).")
    ordered = sorted(parameters.found.values(), key=lambda x: (x.name != "g", x != COLORS))
    return Theory(file.path, file.sources, tuple(ordered), propagators, (*interactions.values(),))


def _declared(file: RulesFile, kind: type[T]) -> list[T]:
    """The file's top-level objects of one kind, those in lists and tuples included."""
    values = [
        item
        for value in file.namespace.values()
        for item in (value if isinstance(value, list | tuple) else [value])
    ]
    return list({id(value): value for value in values if isinstance(value, kind)}.values())


class _Parameters:
    """Collects the parameters of expressions, and leaves plain symbols and rationals in them."""

    def __init__(self, file: RulesFile) -> None:
        self.found: dict[str, Parameter] = {}
        with located([file.path]):
            self._declare(symbol.declared for symbol in _declared(file, ParameterSymbol))

    def _declare(self, parameters: Iterable[Parameter]) -> None:
        for new in parameters:
            if not new.name.isidentifier() or new.name in _TAKEN:
                raise RulesError(
                    f"{new.name!r} cannot name a parameter: it is reserved, or not a single word"
                )
            if self.found.setdefault(new.name, new) != new:
                raise RulesError(f"the parameter {new.name} is declared twice, in different ways")

    def adopt(self, value: Any, allowed: Sequence[Symbol]) -> Expr:
        if not isinstance(value, Expr | int | float | complex | Fraction):
            raise RulesError(f"it must give a sympy expression, not {type(value).__name__}")
        expression = sympify(value)
        symbols = [
            x
            for x in sorted(expression.atoms(Symbol), key=lambda x: x.name)
            if not isinstance(x, ColorIndex | LorentzIndex | Vector)
        ]
        self._declare(x.declared for x in symbols if isinstance(x, ParameterSymbol))
        bare = [x for x in symbols if Symbol(x.name) not in allowed]
        if any(x.name == "p2" for x in bare):
            raise RulesError("p2 belongs in a propagator. A leg's momentum squared is leg.p**2")
        self._declare(_implied(x) for x in bare if x.name not in self.found)
        exact = {x: _rational(float(x)) for x in expression.atoms(Float)}
        return expression.xreplace({**exact, **{x: Symbol(x.name) for x in symbols}})


def _implied(symbol: Symbol) -> Parameter:
    """sympy has simplified with a plain symbol's assumptions, so they must hold."""
    if symbol.is_nonpositive:
        raise RulesError(f"declare {symbol} with parameter(...), and without assumptions")
    above, at_least = (0.0 if x else None for x in (symbol.is_positive, symbol.is_nonnegative))
    return Parameter(symbol.name, 1.0, above, at_least, bool(symbol.is_integer))


def _rational(number: float) -> Rational:
    """The fraction that a float stands for: 0.9 is 9/10, and 0.7/3 is 7/30."""
    simple = Fraction(number).limit_denominator(10**6)
    return Rational(simple if abs(simple - number) <= 4 * ulp(number) else Fraction(repr(number)))


def _propagators(file: RulesFile, parameters: _Parameters) -> tuple[Propagator, ...]:
    declared = _declared(file, Propagator)
    fields = list(dict.fromkeys(x.field for x in declared))
    if all(field.ghost for field in fields):
        raise RulesError(
            'no boson has a propagator. Assign one: D = Propagator("D", field, free=1 / p2)'
        )
    if len({field.name for field in fields}) < len(fields):
        raise RulesError("two different fields have the same name")
    for field in fields:
        parts = sorted(x.part for x in declared if x.field == field)
        if parts not in (["whole"], ["longitudinal", "transverse"]):
            raise RulesError(
                f"the field {field.name} needs one whole propagator, or a transverse and a "
                f"longitudinal one, but has: {', '.join(parts)}"
            )
    declared.sort(key=lambda x: (x.field.ghost, fields.index(x.field), x.part == "longitudinal"))
    result = tuple(replace(x, free=parameters.adopt(x.free, [p2, N])) for x in declared)
    for propagator in result:
        free_form(propagator)
    return result


def free_form(propagator: Propagator) -> tuple[Expr, list[Expr]]:
    """The w and the coefficients K_n of a free propagator w / Σ K_n p^{2n}."""
    free = propagator.free
    check_functions(free)
    weight, inverse = free.together().as_numer_denom()
    polynomial = inverse.has(p2) and inverse.is_polynomial(p2) and not weight.has(p2)
    if not polynomial or free.has(Tensor, Dot, I):
        raise RulesError(
            f"the free propagator of {propagator.name} must be a real constant over a "
            f"polynomial in p2, such as xi / p2 or 1 / (p2 + m2), not {free}"
        )
    coefficients = Poly(inverse, p2).all_coeffs()[::-1]
    scale = coefficients[-1].as_coeff_Mul()[0]
    return weight / scale, [x / scale for x in coefficients]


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
    if sum(1 if end.barred else -1 for end in vertex.ends if end.field.ghost):
        raise vertex.error("it needs as many ghosts as antighosts (field.bar)")


def _evaluate(
    vertex: Vertex, ends: Sequence[End], parameters: _Parameters
) -> tuple[Expr, tuple[Term, ...]]:
    """A vertex's checked expression, with its legs numbered as in `ends`."""
    places: list[int] = []
    for end in vertex.ends:
        places.append(next(i for i, x in enumerate(ends) if x == end and i not in places))
    legs = [Leg(ends[i].field, i + 1) for i in places]
    sign = parity([i for i in places if ends[i].field.ghost])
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
