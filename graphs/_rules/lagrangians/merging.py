"""What a file's Lagrangian gives, joined with the vertices and propagators that it declares."""

from collections.abc import Callable, Iterator, Sequence

from sympy import Add, Expr, Symbol

from ...._errors import RulesError
from ..declared import declared, declared_vertices
from ..notation.density import Density
from ..notation.fields import Field, Part
from ..notation.monomials import Monomial
from ..notation.records import (
    Content,
    Dressed,
    ParameterSymbol,
    Propagator,
    Vertex,
    content_of,
    legs_of,
    vertex,
)
from ..notation.tensors import Index
from ..running.loading import RulesFile, located_at
from ..theory import Interaction
from .declaration import DerivedPropagator, DerivedVertex, Lagrangian, Replacement, quadratic
from .quadratic import has_kinetic_term, inverse_propagator
from .record import LagrangianRecord, PropagatorOrigin, Share, VertexOrigin, WrittenTerm
from .terms import printed
from .vertices import derivative


def declared_lagrangian(file: RulesFile) -> Lagrangian | None:
    """One that another extends does not count. Any other second one is refused."""
    found = declared(file, Lagrangian)
    if not found:
        if declared(file, Density) and not declared(file, Vertex):
            raise RulesError(
                f"{file.path} has terms with fields, but no Lagrangian. Declare their sum: "
                "L = Lagrangian(...)."
            )
        return None
    last = max(found, key=lambda x: (len(x.density.summands), _age(file, x)))
    for other in (x for x in found if not {*x.density.summands} <= {*last.density.summands}):
        with located_at(file, last):
            raise RulesError(
                f"the file has another Lagrangian too ({file.place(other)}). Add them up in one, "
                "as in Lagrangian(L1.density + L2.density), or `del` the one that does not count"
            )
    return last


def _age(file: RulesFile, x: Lagrangian) -> int:
    return list(file.ledger.made).index(id(x)) if id(x) in file.ledger.made else -1


def all_propagators(file: RulesFile, lagrangian: Lagrangian | None) -> list[Propagator]:
    """A declared one takes the place of the derived one for the same field and part."""
    if lagrangian is None:
        return declared(file, Propagator)
    held = declared(file, object)
    written = [x for x in held if type(x) is Propagator]
    found: list[Propagator] = []
    for x in held:
        if x is lagrangian:
            for field in lagrangian.fields:
                own = [y for y in written if y.field == field]
                found += own + [_plain(y) for y in _still_derived(lagrangian, field, own)]
        elif type(x) is Propagator and x.field not in lagrangian.fields:
            found.append(x)
    names = [x.name for x in found]
    for name in (x.name for x in found if names.count(x.name) > 1 and x not in written):
        with located_at(file, lagrangian):
            raise RulesError(
                f"two propagators are named {name}. Name a derived one with names={{field: ...}}"
            )
    return found


def _plain(x: Propagator) -> Propagator:
    assert isinstance(x, DerivedPropagator)
    return Propagator(x.name, x.field, free=x.free, part=x.part, dressing=x.dressing)


def _still_derived(
    lagrangian: Lagrangian, field: Field, written: Sequence[Propagator]
) -> Iterator[Propagator]:
    covered = {x.part for x in written}
    for part in lagrangian.parts(field) if "whole" not in covered else ():
        if part not in covered and not (written and _is_absent(lagrangian, field, part)):
            yield lagrangian.propagator(field, part)


def _is_absent(lagrangian: Lagrangian, field: Field, part: Part) -> bool:
    """Beside a declared transverse propagator, no gauge-fixing term means Landau gauge."""
    inverse = inverse_propagator(lagrangian.monomials(quadratic(field)), field, part)
    return part == "longitudinal" and not has_kinetic_term(inverse)


def all_vertices(file: RulesFile, lagrangian: Lagrangian | None) -> list[Vertex]:
    """The derived ones or their replacements, and then the others."""
    if lagrangian is None:
        return declared_vertices(file)
    written = [x for x in declared_vertices(file) if not isinstance(x, DerivedVertex)]
    found: dict[Content, Vertex] = {x.content: x for x in lagrangian.vertices}
    for x in (x for x in written if isinstance(x, Replacement)):
        if x.original.lagrangian is not lagrangian:
            raise x.error("it replaces a vertex of another Lagrangian than the theory's")
        if isinstance(rival := found[x.content], Replacement):
            raise x.error(f"{rival.name} (line {rival.line}) replaces the same vertex. Keep one")
        found[x.content] = x
    others = [x for x in written if not isinstance(x, Replacement)]
    for twin in (x for x in others if isinstance(found.get(x.content), DerivedVertex)):
        fields = ", ".join(map(str, twin.ends))
        raise twin.error(
            "the Lagrangian gives a vertex of the same fields, and they would add up. Declare it "
            f"with @replaces(L.vertex({fields})). To keep both, let it call the derived one"
        )
    for y in declared(file, Dressed):
        if isinstance(y.bare, DerivedVertex):
            form = vertex(*y.bare.ends)(y.rule)
            if y.bare.lagrangian is not lagrangian:
                raise form.error("it dresses a vertex of another Lagrangian than the theory's")
            if isinstance(other := found[y.bare.content], Replacement):
                raise form.error(f"its bare vertex is replaced. Write @dressed({other.name})")
            found[y.bare.content] = y.bare  # with the legs in the order that it was asked for
    return [*found.values(), *others]


def record_of(
    file: RulesFile,
    lagrangian: Lagrangian,
    propagators: Sequence[Propagator],
    interactions: Sequence[Interaction],
) -> LagrangianRecord:
    written = {(x.field, x.part) for x in declared(file, Propagator) if type(x) is Propagator}
    terms = (
        WrittenTerm(
            x.place.file,
            x.place.line,
            x.source,
            _with_plain_symbols(x.written),
            _with_plain_symbols(printed(x.monomials)),
            _with_plain_symbols(printed(lagrangian.dropped(x))),
        )
        for x in lagrangian.density.summands
    )
    lines = (
        _propagator_origin(lagrangian, x, (x.field, x.part) in written)
        for x in propagators
        if lagrangian.terms_with(quadratic(x.field))
    )
    vertices = (
        _vertex_origin(lagrangian, x)
        for x in interactions
        if content_of(x.ends) in lagrangian.contents
    )
    return LagrangianRecord(tuple(terms), tuple(vertices), tuple(lines), lagrangian.max_fields)


def _shares(
    lagrangian: Lagrangian, content: Content, value: Callable[[list[Monomial]], Expr]
) -> tuple[Share, ...]:
    pieces = (lagrangian.monomials(content, x) for x in lagrangian.density.summands)
    shares = (
        Share(n, *map(_with_plain_symbols, (printed(x), value(x))))
        for n, x in enumerate(pieces)
        if x
    )
    return tuple(x for x in shares if x.value != 0)


def _vertex_origin(lagrangian: Lagrangian, interaction: Interaction) -> VertexOrigin:
    derived, legs = lagrangian.vertex(*interaction.ends), legs_of(interaction.ends)
    shares = _shares(lagrangian, derived.content, lambda x: derivative(x, legs))
    other = next((x.name for x in interaction.vertices if isinstance(x, Replacement)), None)
    expression = _with_plain_symbols(derived(*legs))
    return VertexOrigin(derived.name, derived.ends, expression, shares, other)


def _propagator_origin(lagrangian: Lagrangian, x: Propagator, replaced: bool) -> PropagatorOrigin:
    shares = _shares(
        lagrangian, quadratic(x.field), lambda own: inverse_propagator(own, x.field, x.part)
    )
    inverse = Add(*(share.value for share in shares))
    return PropagatorOrigin(x.name, x.field, x.part, inverse, shares, replaced)


def _with_plain_symbols(expression: Expr) -> Expr:
    """Different indices of one name are told apart by a number."""
    names = {x: Symbol(x.name) for x in expression.atoms(ParameterSymbol)}
    met: list[str] = []
    for x in sorted(expression.atoms(Index), key=lambda x: x.serial):
        names[x] = Symbol(f"{x.name}{met.count(x.name) or ''}")
        met.append(x.name)
    return expression.xreplace(names)
