"""The resolutions of the scheme dse. Panels follow the solution, in the infrared and elsewhere."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.log_grid import LogGrid
from ..._numerics.sampling import interpolated
from ..._numerics.shells import Radii, Rule
from ..peaks import step_widths
from .mesh import Mesh
from .theory import Theory
from .unknowns import quantities, quantity


class Level(NamedTuple):
    degree: int
    rule: Rule


SCOUT = Level(4, Rule(4, 3.0, 1e-7))
LEVELS = (
    Level(6, Rule(6, 5.5, 4e-8)),
    Level(8, Rule(8, 7.4, 2e-8)),
    Level(10, Rule(9, 8.4, 1e-8)),
    Level(12, Rule(11, 9.6, 7e-9)),
    Level(14, Rule(13, 11.0, 5e-9)),
    Level(16, Rule(15, 12.5, 3e-9)),
)
DEEPEST = 1e-15  # that a grid may reach, in units of the cutoff

_ABOVE = (2.0, 5.0)
_SHORTEST = 1.5  # ratio of the ends of a radial interval
_HALVINGS = 3  # of a decade, for a given line
_DEEPEST_GIVEN = 1e-12
_MOST_PANELS = 60


def first_level(tol: float) -> int:
    """The lowest that is likely to be good to `tol`."""
    return sum(tol < limit for limit in (3e-5, 3e-7, 1e-8))


def decades(bottom: float, top: float = 1.0) -> tuple[float, ...]:
    """The powers of ten from `bottom` to just under `top`."""
    low, high = (round(np.log10(x), 6) for x in (bottom, top))
    return tuple(10.0**n for n in range(int(np.floor(low)), int(np.ceil(high))))


def scouting_edges(bottom: float, cut: bool) -> tuple[float, ...]:
    return (*decades(bottom), 0.4, 1.0, *_ABOVE[: 2 - cut])


def one_step_wider(edges: tuple[float, ...], cut: bool) -> tuple[float, ...]:
    """Further into the infrared and above the cutoff, so that the error estimate sees both ends."""
    bottom = (edges[0] / 3, edges[0]) if edges[1] > 9.9 * edges[0] else (edges[0] / 3,)
    return (*bottom, *edges[1:-1], edges[-1] * (1 if cut else 1.6))


def graded(
    theory: Theory, edges: tuple[float, ...], rung: int, grid: LogGrid, x: Array
) -> tuple[float, ...]:
    """With panels that shrink toward the cutoff, where a solution is not smooth.

    Its second derivative jumps there, and a term Λ² that a condition takes away magnifies every
    error nearby. A given line's peak at q = w makes a step of width w, and of height ∝ w².
    """
    if theory.subtracted:
        shares = 0.3 * 3.0 ** -np.arange(rung + 2)
        near = {*(1 - shares).tolist(), 1.0, *(1 + shares).tolist()}
        return tuple(sorted(near | {x for x in edges if not 0.6 < x < 1.5}))
    p = np.array([*decades(np.sqrt(theory.settings.tol) / 1000), 1.0])
    lines = given_lines(theory, p)
    if theory.model.vertex_factors:  # such a peak in a vertex shows in the unknowns x on `grid`
        lines = np.vstack([lines, solved_lines(theory, grid, x, p)])
    bent = (_bends(lines) > 0.5).any(axis=0)
    if not bent.any():
        return edges
    width = min(p[1:-1][bent].max(), step_widths(p, lines, theory.settings.tol).min()) / 10
    return tuple(sorted({*edges, *(1 - y for y in decades(max(width, 1e-6)))}))


def _bends(lines: Array) -> Array:
    """How far `lines` [line, decade] are from powers, at all decades but the outermost."""
    return np.nan_to_num(np.abs(np.diff(np.log(np.abs(lines)), 2)), posinf=0.0)


def make_mesh(
    theory: Theory, edges: tuple[float, ...], level: Level, plain: float, ridged: bool = False
) -> Mesh:
    settings = theory.settings
    grid, cut = LogGrid(edges, level.degree), settings.regulator == "lines"
    # The least p/k trades rounding for an error, which subtractions and calls magnify.
    delicate = theory.subtracted or theory.vanishing or theory.model.truncation.calls
    rule = level.rule if delicate else level.rule._replace(least=100 * level.rule.least)
    radii = radii_for(theory, edges, level, plain)._replace(ridged=ridged)
    return Mesh(grid, radii, rule, settings.cutoff, cut, theory.condition_momenta)


def radii_for(theory: Theory, edges: tuple[float, ...], level: Level, plain: float) -> Radii:
    """Radial intervals follow the grid's `edges`, and are shorter where a given line needs it.

    Gauss's rule outdoes interpolation, so they need not be as short as the finest panels.
    """
    radial = [1.0]
    for x in sorted({*edges, *_given_edges(theory, level)}, reverse=True):
        toward_the_cutoff = theory.subtracted and 0.3 < x < 1 and x in edges
        if x < 1 and (toward_the_cutoff or x < radial[-1] / _SHORTEST or x == edges[0]):
            radial.append(x)
    return Radii(tuple(reversed(radial)), plain, kinked=bool(theory.bosons))


def _given_edges(theory: Theory, level: Level) -> set[float]:
    """The radii that the given propagators need, as at a narrow peak."""
    start = edges = (*decades(_DEEPEST_GIVEN), 1.0)
    for _ in range(_HALVINGS):
        grid = LogGrid(edges, 2 * level.rule.radial)
        values = given_lines(theory, grid.nodes) * grid.nodes**3
        reached = np.maximum.accumulate(np.abs(values), axis=1)[:, grid.degree :: grid.degree]
        coarse = (grid.tails(values) > 10**-level.rule.digits * reached).any(axis=0)
        if not coarse.any():
            break
        edges = tuple(
            sorted({*edges, *np.sqrt(grid.bounds[1:] * grid.bounds[:-1])[coarse].tolist()})
        )
    return set(edges) - set(start)


def plain_below(theory: Theory, grid: LogGrid, x: Array, rung: int) -> float:
    """The power of ten under which all lines are near to powers, for the unknowns x on `grid`."""
    p = np.array([*decades(grid.edges[0]), 1.0])
    lines = np.vstack([given_lines(theory, p), solved_lines(theory, grid, x, p)])
    bent = (_bends(lines) > 1e-2 / 3 ** (rung - 1)).any(axis=0)
    return float(p[min(int(np.argmax(np.append(bent, True))) + 1, len(p) - 1)])


def given_lines(theory: Theory, p: Array) -> Array:
    """[line, momentum], for momenta in units of the cutoff."""
    given = theory.batch.given_at(theory.settings.cutoff * p)
    return np.array([x[0] for x in given.values()]).reshape(-1, len(p))


def solved_lines(theory: Theory, grid: LogGrid, x: Array, p: Array) -> Array:
    """The same for the lines that follow from the unknowns x on `grid`."""
    unknowns, roles = theory.unknowns, quantities(theory.unknowns)
    values = [y.value(z) for y, z in zip(unknowns, on_grid(theory, grid, x, p), strict=True)]
    names = [name for y in theory.batch.varied for name in y.lines]
    at = theory.settings.cutoff * p
    return np.array(
        [quantity(unknowns, *roles[name], values.__getitem__, at).value for name in names]
    )


def on_grid(theory: Theory, old: LogGrid, x: Array, p: Array) -> Array:
    """The unknowns [unknown, momentum] at the momenta `p`, from all of x on the grid `old`."""
    own = x[: len(theory.unknowns) * old.size].reshape(-1, old.size)
    return interpolated(old, own, [y.slopes for y in theory.unknowns], p)


def transferred(theory: Theory, old: LogGrid, x: Array, new: LogGrid) -> Array:
    return np.append(on_grid(theory, old, x, new.nodes), x[len(theory.unknowns) * old.size :])


def transferred_inverse(theory: Theory, old: LogGrid, inverse: Array, new: LogGrid) -> Array:
    """A stand-in for the Jacobian's inverse on the grid `new`, from that on `old`.

    Loops average over what the old grid cannot hold, so on that part the Jacobian is nearly 1.
    """
    count = len(theory.unknowns)

    def columns(matrix: Array, change: Array) -> Array:
        *own, factors = np.split(matrix, old.size * np.arange(1, count + 1), axis=1)
        return np.hstack([*(x @ change for x in own), factors])

    result = columns(inverse - np.eye(len(inverse)), new.matrix(old.nodes).T)
    result = columns(result.T, old.matrix(new.nodes)).T
    return result + np.eye(len(result))


def refined(grid: LogGrid, relative: Array, noise: Array, limit: float) -> tuple[float, ...]:
    """Edges with which `relative` [unknown, node] would be interpolated to about `limit`.

    Above the cutoff less is needed, and nothing is gained where `noise` [node] is larger.
    """
    low = grid.bounds[:-1]
    allowed = np.maximum(
        limit * np.where(low < 1, 1, np.where(low < 2, 30, 1000)), 10 * noise[: -1 : grid.degree]
    )
    excess = grid.tails(relative).max(axis=0) / allowed
    pieces = 1 + (excess > 1).astype(int) + (excess > 2.0 ** (grid.degree - 2))
    if grid.degree == SCOUT.degree:
        pieces = np.clip(np.ceil(excess**0.3), 1, 7).astype(int)
    pieces += (excess > 1) & (grid.bounds[1:] == 1) & (low > 0.6)
    return grid.split(pieces) if pieces.sum() <= _MOST_PANELS else grid.edges
