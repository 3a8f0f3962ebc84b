"""The vertices of a rules file, evaluated, checked and added up by their fields."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

from sympy import Expr, S

from ..._errors import RulesError
from .._algebra.calls import Call
from .notation.fields import DIRAC, GHOST, End, Field
from .notation.records import Content, Dressed, Leg, Parameter, Vertex, content_of, vertex
from .notation.tensors import Dot, Tensor
from .running.loading import RulesFile, located
from .theory import Interaction
from .vertices.symmetries import check_exchange, check_reality
from .vertices.terms import Term, expand_terms
from .vertices.wires import Multiplet, wired

MAX_DEGREE = {3: 12, 4: 4}  # of a vertex with so many legs, as a polynomial in its momenta


class Interactions:
    """`adopt` makes a user's expression ours, and `parameters` lists those known so far."""

    def __init__(
        self,
        file: RulesFile,
        fields: Sequence[Field],
        adopt: Callable[[object], Expr],
        parameters: Callable[[], list[Parameter]],
    ) -> None:
        self.file, self.fields, self.adopt, self.parameters = file, fields, adopt, parameters

    def collect(self, vertices: Sequence[Vertex], dressed: Sequence[Dressed]) -> list[Interaction]:
        bare = self._summed(vertices, "@vertex(..., real=False)")
        forms = _dressed_forms(vertices, dressed)
        touched = {x.content for x in forms.values()}
        touched |= {
            content_of(conjugate_end(end) for end, n in x for _ in range(n)) for x in touched
        }
        replaced = [forms.get(id(x), x) for x in vertices if x.content in touched]
        for key, x in self._summed(replaced, "@dressed(..., real=False)").items():
            if x.vertices != bare[key].vertices:
                bare[key] = replace(bare[key], dressed=replace(x, is_dressed=True))
        return list(bare.values())

    def _summed(self, vertices: Sequence[Vertex], remedy: str) -> dict[Content, Interaction]:
        found: dict[Content, Interaction] = {}
        real: dict[Content, list[Term]] = {}
        for x in vertices:
            _check_legs(x, self.fields)
            known = found.get(x.content, Interaction(x.ends, (), S.Zero))
            if any(y.name == x.name != "<lambda>" and y.line != x.line for y in known.vertices):
                raise x.error("another vertex has the same name and fields, and they would add up")
            with located([x.file, *self.file.sources], x.name, x.line):
                expression, terms = self._evaluate(x, known.ends)
                if x.real and all(conjugate_end(end) == end for end in x.ends):
                    check_reality(terms, terms, range(len(x.ends)), self.parameters(), remedy)
                elif x.real:
                    real.setdefault(x.content, []).extend(terms)
            found[x.content] = Interaction(
                known.ends, (*known.vertices, x), known.expression + expression, known.terms + terms
            )
        for key, own in real.items():  # a charged vertex may need others to make the action real
            first = next(x for x in found[key].vertices if x.real)
            ends = [conjugate_end(end) for end in found[key].ends]
            if (other := content_of(ends)) not in real:
                raise first.error(
                    f"the action is not real without its Hermitian conjugate, a vertex of the "
                    f"fields {', '.join(map(str, ends))}. If it is meant, use {remedy}"
                )
            order = places_of(found[other].ends, ends)
            with located([first.file, *self.file.sources], first.name, first.line):
                check_reality(own, real[other], order, self.parameters(), remedy)
        return found

    def _evaluate(self, declared: Vertex, ends: Sequence[End]) -> tuple[Expr, tuple[Term, ...]]:
        """A vertex's checked expression, with its legs numbered as in `ends`."""
        places = places_of(declared.ends, ends)
        legs = [Leg(ends[i].field, i + 1, ends[i].barred) for i in places]
        sign = parity([i for i in places if ends[i].field.kind.anticommutes])
        expression = sign * self.adopt(declared(*legs))
        terms = terms_of(expression, legs, self.adopt)
        for term in terms:
            _check_momenta(term, len(legs))
        check_exchange(terms, ends, self.parameters())
        return expression, terms


def terms_of(
    expression: Expr, legs: Sequence[Leg], adopt: Callable[[object], Expr]
) -> tuple[Term, ...]:
    """Those of a vertex, with their indices checked and the multiplets' sizes adopted."""

    def sized(x: Tensor) -> Tensor:
        return Multiplet(*x.args[:2], adopt(x.args[2])) if isinstance(x, Multiplet) else x

    terms = (wired(x, legs) for x in expand_terms(expression))
    return tuple(replace(x, color=tuple(map(sized, x.color))) for x in terms)


def _dressed_forms(vertices: Sequence[Vertex], dressed: Sequence[Dressed]) -> dict[int, Vertex]:
    """Each dressed form as a vertex, by the identity of the bare one."""
    forms: dict[int, Vertex] = {}
    for x in dressed:
        form = vertex(*x.bare.ends, real=x.real)(x.rule)
        bare = next((y for y in vertices if y == x.bare), None)
        if bare is None:
            raise form.error(
                f"it dresses {x.bare.name}, which is not part of the theory. Give that vertex a "
                "name of its own at the top level of the file"
            )
        if forms.setdefault(id(bare), form) is not form:
            raise form.error(f"{x.bare.name} already has the dressed form {forms[id(bare)].name}")
    return forms


def conjugate_end(end: End) -> End:
    """A ghost and its antighost are independent, and each is its own conjugate."""
    return end if end.field.kind == GHOST else end.partner


def places_of(ends: Sequence[End], among: Sequence[End]) -> list[int]:
    """Where each of `ends` stands in `among`, which holds the same in another order."""
    places: list[int] = []
    for end in ends:
        places.append(next(i for i, x in enumerate(among) if x == end and i not in places))
    return places


def _check_legs(declared: Vertex, fields: Sequence[Field]) -> None:
    legs = len(declared.ends)
    if legs < 3:
        raise declared.error("a term with under three legs belongs in the free propagator")
    if legs > 4:
        raise declared.error(
            f"a {'five' if legs == 5 else legs}-point vertex gives graphs of three loops or more, "
            "and the numerics stop at two. Vertices have three or four legs"
        )
    for end in declared.ends:
        if end.field not in fields:
            raise declared.error(f"the field {end.field.name} has no Propagator")
    ghosts, spinors = (
        [x.barred for x in declared.ends if x.field.kind == y] for y in (GHOST, DIRAC)
    )
    if 2 * sum(ghosts) != len(ghosts):
        raise declared.error("it needs as many ghosts as antighosts (field.bar)")
    if 2 * sum(spinors) != len(spinors):
        raise declared.error(
            "it does not conserve fermion number: each Dirac leg needs a barred one (field.bar)"
        )
    if len(spinors) > 2:
        raise declared.error(
            "a four-fermion vertex has two chains of Dirac matrices, and the algebra holds one. "
            "Let the fermions exchange a heavy boson instead"
        )
    if spinors == [False, True]:
        raise declared.error(
            "write the barred fermion first, as in the action: the other order changes the sign"
        )


def _check_momenta(term: Term, legs: int) -> None:
    if legs == 4 and term.factor.has(Dot, Call):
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
