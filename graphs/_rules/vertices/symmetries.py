"""Bose symmetry and reality of a vertex, checked by value at fixed, generic points.

Values rather than forms are compared, because a form factor has no canonical form.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, pairwise

from mpmath import mpc
from sympy import Expr, Symbol

from ...._errors import RulesError
from ..._algebra.color import contract_color
from ..._algebra.flow import Flow
from ..._algebra.lorentz import pair
from ..._algebra.symbols import N, d
from ..._algebra.values import is_finite, value_of
from ..notation.fields import End
from ..notation.form_factors import switches
from ..notation.records import Parameter
from ..notation.tensors import Dot, Tensor
from .placing import Placement
from .terms import Term
from .wires import Generators, GeneratorTrace

_Values = dict[object, list[complex]]  # the terms of each component
# A form factor may lose its symmetry beyond some threshold alone, so it is tried at many scales.
_SCALES = tuple(2.0**n for n in (1, 2, 3, 5, 8, 12, 20, -1, -2, -4, -7, -12))
_MAX_SWITCHES = 24  # whose thresholds are looked for


class _Point:
    """Momenta of about `scale`/4, and parameters a little above or below their defaults.

    The components have few bits, so that scalar products are exact in any order of the legs.
    """

    def __init__(
        self, legs: int, parameters: Sequence[Parameter], side: int, scale: float = 1
    ) -> None:
        draw = random.Random(side * scale if scale in _SCALES else side)
        vectors = {
            f"v{i}": [scale * round(draw.uniform(-0.2, 0.2) * 2**20) / 2**20 for _ in range(4)]
            for i in range(1, legs)
        }
        free = [Flow.named(name) for name in vectors]
        self.momenta = [*free, -sum(free, Flow())]
        self.values: dict[Symbol, float] = {
            Symbol(x.name): x.default + side * draw.uniform(0.01, 0.05) * (abs(x.default) or 1)
            for x in parameters
        } | {N: 3.31, d: 4.17}
        self.products: dict[tuple[str, ...], float] = {(): self.values[d]} | {
            pair(a, b): sum(x * y for x, y in zip(vectors[a], vectors[b], strict=True))
            for a in vectors
            for b in vectors
        }

    def scalar(self, factor: Expr, place: Placement) -> mpc:
        dots = {dot: place.product(dot, self.products) for dot in factor.atoms(Dot)}
        return value_of(factor, {**dots, **self.values})

    def evaluate(self, terms: Sequence[Term], order: Sequence[int], conjugate: bool) -> _Values:
        """The vertex with its legs in `order`, or the conjugate of it at reversed momenta."""
        momenta = [-self.momenta[i] if conjugate else self.momenta[i] for i in order]
        place = Placement([str(i) for i in order], momenta)
        result: _Values = defaultdict(list)
        factors = {x: self.scalar(x, place) for x in {term.factor for term in terms}}
        for term in terms:
            factor = factors[term.factor].conjugate() if conjugate else factors[term.factor]
            if conjugate:
                factor, term = factor * (-1) ** len(term.matrices), _reversed(term)
            tensor = place.tensor(term, self.products)
            for traces, color in contract_color(place.color(term)).items():
                weight = factor * complex(color.xreplace(self.values))
                for word, lorentz in tensor.items():
                    for structure, value in lorentz.items():
                        result[traces, word, structure].append(weight * value)
        return result


def _reversed(term: Term) -> Term:
    """With every product of matrices transposed and conjugated. All of them are Hermitian."""

    def turned(x: Tensor) -> Tensor:
        if isinstance(x, Generators):
            return Generators(*x.args[1::-1], *x.args[:1:-1])
        return GeneratorTrace(*x.args[::-1]) if isinstance(x, GeneratorTrace) else x

    return replace(term, color=tuple(map(turned, term.color)), matrices=term.matrices[::-1])


def _equal(first: _Values, second: _Values, sign: int = 1) -> bool:
    """Where the vertex has no finite value, the point decides nothing."""
    if not all(is_finite(x) for side in (first, second) for terms in side.values() for x in terms):
        return True
    size = max((abs(x) for terms in first.values() for x in terms), default=0)
    differences = (sum(first[key]) - sign * sum(second[key]) for key in {*first, *second})
    return all(abs(x) <= 1e-11 * size for x in differences)


def check_exchange(
    terms: Sequence[Term], ends: Sequence[End], parameters: Sequence[Parameter]
) -> None:
    """Exchanging two like bosons must change nothing, and two like ghosts the sign alone."""
    shaped = any(term.factor.has(Dot) for term in terms)
    for scale in (1, *_SCALES, *_thresholds(terms, len(ends), parameters)) if shaped else (1,):
        _check_exchange_at(_Point(len(ends), parameters, 1, scale), terms, ends)


def _thresholds(
    terms: Sequence[Term], legs: int, parameters: Sequence[Parameter]
) -> Iterator[float]:
    """Scales just below and above each at which a form factor changes its case."""

    def is_positive(switch: Expr, scale: float) -> bool:
        point = _Point(legs, parameters, 1, scale)
        return bool(point.scalar(switch, Placement([], point.momenta)).real > 0)

    scales = [1.1 * 8.0**n for n in range(-12, 13)]
    for switch in switches(term.factor for term in terms)[:_MAX_SWITCHES]:
        signs = [is_positive(switch, x) for x in scales]
        crossings = (x for x in pairwise(zip(scales, signs, strict=True)) if x[0][1] != x[1][1])
        for (low, below), (high, _) in islice(crossings, 2):
            while high > low * (1 + 1e-7):
                middle = (low + high) / 2
                low, high = (
                    (middle, high) if is_positive(switch, middle) == below else (low, middle)
                )
            yield from (low * (1 - 1e-6), high * (1 + 1e-6))


def _check_exchange_at(point: _Point, terms: Sequence[Term], ends: Sequence[End]) -> None:
    straight = list(range(len(ends)))
    original = point.evaluate(terms, straight, False)
    for i, j in combinations(straight, 2):
        if ends[i] != ends[j]:
            continue
        order = [j if n == i else i if n == j else n for n in straight]
        exchanged = point.evaluate(terms, order, False)
        sign = -1 if ends[i].field.kind.anticommutes else 1
        if not _equal(original, exchanged, sign):
            effect = "changes it"
            if _equal(original, exchanged, -sign):
                effect = "flips its sign" if sign == 1 else "leaves it the same"
            raise RulesError(
                f"it has no {'Bose symmetry' if sign == 1 else 'Fermi antisymmetry'}: exchanging "
                f"legs {i + 1} and {j + 1}, (p{i + 1}, indices {i + 1}) <-> "
                f"(p{j + 1}, indices {j + 1}), {effect}"
            )


def is_real(
    terms: Sequence[Term],
    conjugate: Sequence[Term],
    order: Sequence[int],
    parameters: Sequence[Parameter],
) -> bool:
    points = (_Point(len(order), parameters, side) for side in (1, -1))
    straight = range(len(order))
    return any(
        _equal(x.evaluate(terms, straight, False), x.evaluate(conjugate, order, True))
        for x in points
    )


def check_reality(
    terms: Sequence[Term],
    conjugate: Sequence[Term],
    order: Sequence[int],
    parameters: Sequence[Parameter],
    remedy: str,
) -> None:
    """A real action has V(−p)† = V(p). A lost factor i would flip a loop's sign in silence.

    `conjugate` is the vertex with each charged leg's bar changed, whose legs are ours in `order`.
    Conjugation reverses the Dirac matrices, and changes the sign of each.
    """
    if not is_real(terms, conjugate, order, parameters):
        rule = "Odd powers of momenta need one factor I, and even powers none"
        if any(term.matrices for term in terms):
            rule = (
                "1, I*gamma(mu), I*gamma5 and I*gamma(mu)*gamma5 take real coefficients, which "
                "keep their value when the two fermions' momenta are exchanged"
            )
        raise RulesError(
            "its term in the action is not real, so the self-energy would be complex or have "
            f"the wrong sign. {rule}. If it is meant, declare it with {remedy}"
        )
