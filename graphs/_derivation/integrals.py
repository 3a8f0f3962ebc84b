"""Projected graphs at d = 4 as sums of one-loop integrals, nested where there are two loops."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import comb, perm

from sympy import Expr, Mul, Rational, S, Symbol, factorial2
from sympy.polys.rings import PolyElement

from .._algebra.calls import Call
from .._algebra.numerator import Numerator
from .._algebra.symbols import DIMENSION, KINEMATIC, RING, k2, l2, q2
from .contraction import Lines


@dataclass(frozen=True)
class Loop:
    """The function of p given by ∫ kernel(p, k) × (the product of `at_k`)(k) × at_q(p + k).

    A factor is the name of a trial function, or another loop. A tadpole has nothing at q.
    """

    kernel: Numerator
    at_k: tuple[str | Loop, ...]
    at_q: str | Loop | None = None


@dataclass(frozen=True)
class Integral:
    """weight × coupling × loop, where the coupling holds parameters alone."""

    weight: Rational
    coupling: Expr
    loop: Loop


def normalized(kernel: Numerator) -> tuple[Rational, Numerator]:
    """Take out a number, so that kernels that differ by one become the same kernel."""
    leading = kernel.parts[0][1]
    number = leading.content() * (1 if leading.LC > 0 else -1)
    return RING.domain.to_sympy(number), kernel.times(RING(1 / number))


def _by_coupling(numerator: Numerator) -> Iterator[tuple[Rational, Expr, Numerator]]:
    """Split off the parameters wherever they are factors, so that one kernel serves them all."""
    groups: dict[Expr, list[tuple[Expr, PolyElement]]] = defaultdict(list)
    for factor, polynomial in numerator.parts:
        coupling, form_factor = factor.as_independent(*KINEMATIC, Call, as_Add=False)
        groups[coupling].append((form_factor, polynomial))
    for coupling, parts in groups.items():
        weight, kernel = normalized(Numerator.of(parts, numerator.below))
        yield weight, coupling, kernel


def bubble_integrals(lines: Lines, numerator: Numerator) -> list[Integral]:
    at = {square: name for name, square in lines}
    return [
        Integral(weight, coupling, Loop(kernel, (at[k2],), at[q2]))
        for weight, coupling, kernel in _by_coupling(numerator)
    ]


def tadpole_integrals(lines: Lines, numerator: Numerator) -> list[Integral]:
    """Both external legs meet one vertex, so all angles can be averaged by hand."""
    outer = tuple(name for name, square in lines if square == k2)
    inner = tuple(name for name, square in lines if square == l2)
    integrals = []
    for power, part in sorted(_by_power_of_l2(average_angles(numerator)).items()):
        moment = Loop(_power_of(k2, power), inner)
        at_k: tuple[str | Loop, ...] = (*outer, moment) if inner else outer
        integrals += [Integral(w, c, Loop(kernel, at_k)) for w, c, kernel in _by_coupling(part)]
    return integrals


def sphere_moment(power: int, dimension: Expr) -> Expr:
    """The mean of cos^power θ over the unit sphere in so many dimensions."""
    return _pairings(power) / Mul(*(dimension + 2 * i for i in range(power // 2)))


def _pairings(count: int) -> Expr:
    return S.Zero if count % 2 else factorial2(count - 1)


def average_angles(numerator: Numerator, dimension: Expr = DIMENSION) -> Numerator:
    """Average a tadpole over the direction of l, and then over that of k.

    The mean of a product of components of l is the sum over their pairings.
    """
    parts = []
    for factor, polynomial in numerator.parts:
        for (n_d, n_p, n_k, n_l, n_pk, n_pl, n_kl), number in polynomial.terms():
            for mixed in range(min(n_pl, n_kl) + 1):  # the pairs that join a p·l to a k·l
                ways = comb(n_pl, mixed) * perm(n_kl, mixed)
                ways *= _pairings(n_pl - mixed) * _pairings(n_kl - mixed)
                if ways == 0:
                    continue
                over_l = ways * sphere_moment(n_pl + n_kl, dimension) / _pairings(n_pl + n_kl)
                powers = (
                    n_p + (n_pl + n_pk) // 2,
                    n_k + (n_kl + n_pk) // 2,
                    n_l + (n_pl + n_kl) // 2,
                )
                mean = over_l * sphere_moment(n_pk + mixed, dimension)
                parts.append((factor * mean, RING({(n_d, *powers, 0, 0, 0): number})))
    return Numerator.of(parts, numerator.below)


def _by_power_of_l2(numerator: Numerator) -> dict[int, Numerator]:
    shift = numerator.below.count(l2)
    groups: dict[int, list[tuple[Expr, PolyElement]]] = defaultdict(list)
    for factor, polynomial in numerator.parts:
        for powers, number in polynomial.terms():
            groups[powers[3] - shift].append((factor, RING({(*powers[:3], 0, 0, 0, 0): number})))
    below = [square for square in numerator.below if square != l2]
    return {power: Numerator.of(parts, below) for power, parts in groups.items()}


def _power_of(square: Symbol, power: int) -> Numerator:
    return Numerator.of([(S.One, RING(square) ** max(power, 0))], [square] * max(-power, 0))
