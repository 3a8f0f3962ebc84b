"""The first, coarse solution. It needs no start from the user, and finds which kind there is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._errors import ConvergenceError, UnphysicalError
from ..._numerics.grid import Array
from ..._numerics.newton import Root, flow, homotopy
from .equations import Equations
from .levels import SCOUT, make_mesh, scouting_edges
from .theory import Theory
from .unknowns import Unknown

LIGHTEST_MASS = 1e-9  # that chiral symmetry breaking is looked for down to, over the cutoff

_TARGET = 1e-3
_FAINTEST = 1e-12  # of its largest value, for a plain B to count as having one sign


class Solved(NamedTuple):
    equations: Equations
    root: Root


def scout(theory: Theory) -> Solved:
    """Follow the flow from a large mass, which ends at the chirally broken solution if any.

    A mass that falls under `LIGHTEST_MASS` is set to zero. A B that cannot keep one sign is
    solved for as it is, in place of its logarithm.
    """
    failure = None
    while True:
        edges = scouting_edges(_bottom(theory), theory.settings.regulator == "lines")
        equations = Equations(theory, make_mesh(theory, edges, SCOUT, edges[0]))
        start = _start(equations)
        root = flow(equations, start, _TARGET, lambda x: bool(collapsed(equations, x)))  # noqa: B023
        if lost := collapsed(equations, root.x):
            theory = theory.with_form(lost[0], "zero")
            continue
        if not root.found:
            if signed := changing_sign(equations, root.x):
                theory = theory.with_form(signed[0], "plain")
                continue
            failure = _failure(theory, _negative(equations, root.x))
            root = homotopy(equations, start, _TARGET)
        if root.found and not collapsed(equations, root.x):
            return _as_logarithms(equations, root)
        raise failure or _failure(theory, [])


def _as_logarithms(equations: Equations, root: Root) -> Solved:
    """A plain B that has ended with one sign after all is a logarithm again."""
    theory, x = equations.theory, root.x.copy()
    for unknown, row in zip(theory.unknowns, equations.by_unknown(x), strict=True):
        if unknown.form == "plain" and (unknown.sign * row > _FAINTEST * np.abs(row).max()).all():
            theory, row[:] = theory.with_form(unknown, "logarithm"), np.log(unknown.sign * row)
    equations = Equations(theory, equations.mesh)
    equations(x)
    return Solved(equations, root._replace(x=x))


def changing_sign(equations: Equations, x: Array) -> list[Unknown]:
    """Those B that are held as a logarithm, and that their equation drives through zero."""
    return [unknown for unknown, _ in _negative(equations, x) if unknown.part == 1]


def as_plain(solved: Solved, signed: Unknown) -> Solved:
    """The same solution, with the B `signed` in place of its logarithm. It is not evaluated."""
    (equations, root), theory = solved, solved.equations.theory
    x = root.x.copy()
    row = equations.by_unknown(x)[theory.unknowns.index(signed)]
    row[:] = signed.value(row)
    plain = Equations(theory.with_form(signed, "plain"), equations.mesh)
    return Solved(plain, Root(x, True))


def collapsed(equations: Equations, x: Array) -> list[Unknown]:
    """Those B in the chiral limit whose mass has fallen under the lightest."""
    unknowns, own = equations.theory.unknowns, equations.by_unknown(x)
    at_zero = [unknown.value(own[i, 0]) for i, unknown in enumerate(unknowns)]
    lightest = LIGHTEST_MASS * equations.mesh.cutoff
    return [
        unknown
        for i, unknown in enumerate(unknowns)
        if unknown.chiral and unknown.form != "zero" and at_zero[i] < lightest * at_zero[i - 1]
    ]


def _bottom(theory: Theory) -> float:
    """An inverse that vanishes at p = 0 is a difference, and soon lost to rounding."""
    points = [x.at / theory.settings.cutoff for x in theory.stated if x.at > 0]
    return min([1e-6 if theory.vanishing else 1e-11, *(x / 100 for x in points)])


def _start(equations: Equations) -> Array:
    """Free propagators that meet the conditions, with a mass where that is needed."""
    theory, p = equations.theory, equations.mesh.momenta[: equations.shape[1]]
    scale = 0.05 * min([theory.settings.cutoff, *(x.at for x in theory.stated if x.at > 0)])
    sides = equations.renormalized(equations.free, equations.targets)[0][:, : len(p)]
    massive = {x.field for x in theory.counterterms if x.kind == "mass"}
    rows = []
    for unknown, side in zip(theory.unknowns, sides, strict=True):
        free = np.abs(theory.free(unknown.propagator, unknown.part, p, unknown.massless))
        if unknown.part == 1:
            value = np.abs(side) + scale / (1 + (p / scale) ** 2)
        elif unknown.massless or unknown.propagator.spinor:
            value = free
        elif unknown.propagator.field in massive and (side > 0).all():
            value = side
        else:
            value = free + scale**2
        rows.append(
            {"logarithm": np.log(value), "plain": unknown.sign * value, "zero": 0 * p}[unknown.form]
        )
    return np.append(rows, np.ones(len(equations.factors)))


def _negative(equations: Equations, x: Array) -> list[tuple[Unknown, float]]:
    """The unknowns that their equations drive through zero, and the momentum where they do most."""
    residual = equations.by_unknown(equations(x).residual)
    found = []
    for unknown, side, mismatch in zip(
        equations.theory.unknowns, equations.last.sides, residual, strict=True
    ):
        ratio = unknown.sign * side[: len(mismatch)] / np.abs(side).max()
        if unknown.form == "logarithm" and (ratio < 1e-30).any():
            found.append((unknown, float(equations.mesh.momenta[np.argmax(ratio < 1e-30)])))
    return found


def _failure(theory: Theory, negative: list[tuple[Unknown, float]]) -> ConvergenceError:
    finite = [x.text for x in theory.imposed if x.at == 0 and x.value and not x.propagator.spinor]
    if theory.vanishing and finite:
        return ConvergenceError(
            f"No solution was found with {finite[0]}. Another inverse vanishes at p = 0, which may "
            "make its loops diverge there. Put that condition at a momentum above 0."
        )
    if not negative:
        return ConvergenceError(
            "No solution was found. Neither Newton's method nor a path from the free propagators "
            "converges, so there may be none. A scan from parameters that have one may get further."
        )
    unknown, p = negative[0]
    what = unknown.name if unknown.propagator.spinor else f"1/{unknown.name}"
    return UnphysicalError(
        f"No physical solution was found: the equations drive {what} through zero near "
        f"p = {p:.2g}, to a Landau pole or a negative propagator. Try a weaker coupling, other "
        "conditions, or a mass term."
    )
