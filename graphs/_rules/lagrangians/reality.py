"""Which term of a Lagrangian keeps the action from being real."""

from collections.abc import Callable, Sequence

from sympy import Expr

from ..interactions import conjugate_end, places_of, terms_of
from ..notation.density import Summand
from ..notation.fields import End
from ..notation.records import Parameter, content_of, legs_of
from ..vertices.symmetries import is_real
from ..vertices.terms import Term
from .declaration import Lagrangian
from .terms import blaming, fault
from .vertices import derivative


def check_reality(
    lagrangian: Lagrangian,
    adopt: Callable[[object], Expr],
    parameters: Callable[[], list[Parameter]],
) -> None:
    """Terms may be real in their sum alone, so the one without which all is well is blamed."""

    def evaluated(terms: Sequence[Summand], ends: Sequence[End]) -> list[Term]:
        legs, found = legs_of(ends), list[Term]()
        for term in terms:
            with blaming([term]):
                value = adopt(derivative(lagrangian.monomials(content_of(ends), term), legs))
                found += terms_of(value, legs, adopt)
        return found

    def holds(terms: Sequence[Summand], ends: Sequence[End]) -> bool:
        turned = list(map(conjugate_end, ends))
        ordered = lagrangian.ends(content_of(turned))
        own, other = evaluated(terms, ends), evaluated(terms, ordered)
        return not lagrangian.real or is_real(own, other, places_of(ordered, turned), parameters())

    for x in lagrangian.vertices:
        contents = x.content, content_of(list(map(conjugate_end, x.ends)))
        terms = [
            y
            for y in lagrangian.density.summands
            if any(lagrangian.monomials(z, y) for z in contents)
        ]
        if not holds(terms, x.ends):
            doubtful = [y for y in terms if not holds([y], x.ends)] or terms
            culprits = [y for y in doubtful if holds([z for z in terms if z is not y], x.ends)]
            rule = "Look for a lost I, or add its Hermitian conjugate, (...).bar"
            if any(end.field.kind.spinor for end in x.ends):
                rule += ". 1, I*gamma(mu), I*gamma5 and I*gamma(mu)*gamma5 take real coefficients"
            raise fault(
                culprits[:1] or doubtful,
                f"it is not real, so the self-energy would be complex or have the wrong sign. "
                f"{rule}. If it is meant, write Lagrangian(..., real=False)",
            )
