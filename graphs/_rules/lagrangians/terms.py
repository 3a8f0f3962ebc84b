"""The terms of a Lagrangian: their checks, and their printed forms."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count
from typing import cast

from sympy import Expr, Symbol

from ...._errors import RulesError
from ..notation.density import Summand
from ..notation.fields import DIRAC, GHOST, End
from ..notation.monomials import Factor, Monomial
from ..notation.tensors import ColorIndex, FundamentalIndex, LorentzIndex, MultipletIndex
from ..notation.written import Applied, product, total
from ..running.loading import LocatedError
from .vertices import ends_of

MAX_FIELDS = 4

_LETTERS: dict[type[Symbol], str] = {
    ColorIndex: "a b c e h",
    LorentzIndex: "mu nu rho sigma tau",
    FundamentalIndex: "i j",
    MultipletIndex: "r s",
}
_KINDS = {"colour": ColorIndex, "Lorentz": LorentzIndex, "multiplet": MultipletIndex}


def fault(terms: Sequence[Summand], cause: str) -> LocatedError:
    """An error that begins with the first of these terms, and lists the others."""
    first, *others = terms
    also = ", ".join(f"`{x.source}` (line {x.place.line})" for x in others)
    also = f" It adds up with {also}." * bool(others)
    return LocatedError(f"{first.place}, term `{first.source}`: {cause.rstrip('.')}.{also}")


@contextmanager
def blaming(terms: Sequence[Summand]) -> Iterator[None]:
    try:
        yield
    except LocatedError:
        raise
    except RulesError as error:
        raise fault(terms, str(error)) from error


def check_indices(x: Monomial) -> None:
    if x.free:
        raise RulesError(
            f"the index {min(x.free, key=str)} is left open. Each index of a term stands twice"
        )
    spins = (_spin(y) for y in x.factors)
    if not re.fullmatch(r"(<\|*>)*", "".join(spins)):
        raise RulesError(
            "a spinor index is left open. Write the barred fermion, then the Dirac matrices, and "
            "then the other fermion, as in psi.bar * gamma(mu) * psi"
        )
    if x.row is not None or x.column is not None:
        raise RulesError(
            "a fundamental colour index is left open. Write the barred field, then any T(a), and "
            "then the other field, as in phi.bar * T(a) * phi"
        )


def _spin(x: Factor) -> str:
    if isinstance(x.head, End) and x.head.field.kind.spinor:
        return "<" if x.head.barred else ">"
    return "|" * x.is_matrix


def check_fields(x: Monomial) -> None:
    ends = ends_of(x)
    if len(ends) > MAX_FIELDS:
        raise RulesError(
            f"it has a part with {len(ends)} fields, which gives graphs of three loops or more, "
            "and the numerics stop at two. To drop all such parts on purpose, write "
            f"Lagrangian(..., max_fields={MAX_FIELDS})"
        )
    if sum(1 if end.barred else -1 for end in ends if end.field.kind == GHOST):
        raise RulesError("it needs as many ghosts as antighosts (field.bar)")
    if sum(end.field.kind == DIRAC for end in ends) > 2:
        raise RulesError(
            "a four-fermion term has two chains of Dirac matrices, and the algebra holds one. "
            "Let the fermions exchange a heavy boson instead"
        )


def printed(monomials: Sequence[Monomial]) -> Expr:
    """A sum of monomials with no open index, in which those that read alike are added up."""
    weights: dict[Expr, Expr] = {}
    for x in monomials:
        named = x.renamed(_names(x))
        factors = sorted(named.factors, key=lambda y: y.is_field or y.is_matrix)
        form = product(*map(_printed, factors))
        weights[form] = weights.get(form, 0) + x.weight
    return total(*(product(weight, form) for form, weight in weights.items() if weight != 0))


def _names(x: Monomial) -> dict[Symbol, Symbol]:
    """The usual letters in the order of their use, but for those that name a field or a number."""
    taken = {*(end.field.name for end in ends_of(x)), *map(str, x.weight.free_symbols)}
    letters = {
        kind: chain(text.split(), map(f"{text.split()[0]}{{}}".format, count(1)))
        for kind, text in _LETTERS.items()
    }
    names: dict[Symbol, Symbol] = {}
    for index, slot in (use for y in x.fields + list(x.factors) for use in y.uses[::-1]):
        if index not in names:
            kind = _KINDS.get(slot, FundamentalIndex)
            names[index] = kind(next(name for name in letters[kind] if name not in taken))
    return names


def _printed(x: Factor) -> Expr:
    if not isinstance(x.head, End):
        return cast(type, x.head)(*x.indices)
    found = x.head.written(x.indices)
    for index in x.derivatives[::-1]:
        found = Applied(0, index, found)
    return found
