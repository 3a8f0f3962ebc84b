"""All the numbers that a solution's theory has, by name."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...runtime import Solution
from .._functions import dressing_of, lowest_momentum, record_of, sibling, vanishes
from .estimate import Estimate, peak, relative_error
from .fermion import Fermion, condensate, decay_constant, euclidean_mass, mass_at_zero
from .gauge import has_coupling, infrared_exponent, running_coupling

_Found = Iterator[tuple[str, Estimate | None, str]]


@dataclass(frozen=True)
class Quantity(Estimate):
    """A derived number in the solution's units. `meaning` says in words what it is."""

    meaning: str


def derived_quantities(solution: Solution) -> dict[str, Quantity]:
    """The running coupling's limit and peak, exponents, peaks, masses, condensates and f_π.

    A quantity that the theory or this solution of it does not have is left out.
    """
    found = [*_of_coupling(solution), *_of_bosons(solution), *_of_fermions(solution)]
    return {name: Quantity(x.value, x.error, meaning) for name, x, meaning in found if x}


def _of_coupling(solution: Solution) -> _Found:
    if not has_coupling(solution):
        return
    alpha = running_coupling(solution)
    yield "alpha_0", alpha.at_zero, "the running coupling g² χ² f/4π at p → 0"
    if top := peak(solution, alpha, alpha.relative_error):
        yield "alpha_peak_position", top[0], "where it is largest"
        yield "alpha_peak_height", top[1], "its value there"


def _of_bosons(solution: Solution) -> _Found:
    """Ghosts are among them. A scalar's exponent is of interest only if it does not level off."""
    functions = solution._content.layout.functions
    gauge = solution._content.about.gauge
    for name, x in functions.items():
        own = sibling(solution, name, "dressing")
        if (x.role, x.order) != ("propagator", 1) or not (own or name in gauge):
            continue
        if vanishes(solution, name):
            continue
        key, words = (own, own) if own else (f"p2{name}", f"p² {name}")
        if x.kind in ("vector", "ghost") or lowest_momentum(solution):
            yield f"{key}_exponent", infrared_exponent(solution, name), f"x in {words} ∼ (p²)^x"
        dressing = dressing_of(solution, name)
        if x.kind != "ghost" and (top := peak(solution, dressing, relative_error(solution))):
            yield f"{key}_peak_position", top[0], f"where {words} is largest"
            yield f"{key}_peak_height", top[1], "its value there"


def _of_fermions(solution: Solution) -> _Found:
    """With several fermions, the names of the chiral quantities end in that of the field."""
    masses = solution._names_of("M")
    for M in masses:
        fermion = Fermion(solution, record_of(solution, M).of)
        yield f"{M}_0", mass_at_zero(fermion), f"{M} at p = 0"
        yield f"{M}_Euclidean", euclidean_mass(fermion), f"the p at which |{M}(p)| = p"
        if fermion.chiral_point is None or fermion.colours is None:
            continue
        mark = f"_{fermion.field}" * (len(masses) > 1)
        value = condensate(fermion, fermion.colours)
        cube = f"{'-' * (value.value < 0)}({np.cbrt(abs(value.value)):.4g})³, " * bool(value.value)
        where = f"at μ = {fermion.chiral_point:g}" if fermion.chiral_point else "at the cutoff"
        yield f"condensate{mark}", value, f"{cube}for one flavour {where}"
        yield f"f_pi{mark}", decay_constant(fermion, fermion.colours), "by Pagels and Stokar"
