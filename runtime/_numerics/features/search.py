"""The search for what nodes would miss in a form factor: narrow features, and very low scales.

Each result is the part of a graph that is at stake, with the graph taken as ∫ d ln k × vertex².
"""

from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..grid import Array, Indices, Mask
from .factors import NEGLIGIBLE, BoundFactors, Momenta
from .lines import Lines, Span, all_lines, lines_through, soft_lines
from .spots import find_spot
from .stencil import DIFFERENCES, SPACINGS, STENCIL, STRETCHES, TO_MIDDLE

_SAMPLES = np.linspace(0, 1, 5)[:, None]
_SMOOTH = (1.0, 1 / 4, 1 / 16)  # widths in t, of which the last resolves any ordinary function
_SHARP = tuple(2.0**-n for n in (7, 10, 15, 20, 25, 30))
_MAX_CELLS = 4000  # at a time


class UndefinedError(Exception):
    """A vertex has no real value on a whole stretch of momenta. The arguments are p and k."""


@dataclass(frozen=True)
class Features:
    """`hidden` can fall between the nodes unseen, near the momenta `place`.

    `rough` is in kinks, steps and narrow peaks, on which the nodes converge erratically.
    """

    hidden: float = 0.0
    rough: float = 0.0
    place: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class _Cells:
    line: Indices
    root: Indices  # the cell of the first division that it lies in
    start: Array
    width: Array

    def __getitem__(self, chosen: Indices) -> "_Cells":
        return _Cells(self.line[chosen], self.root[chosen], self.start[chosen], self.width[chosen])

    def split(self, parts: Indices) -> "_Cells":
        """Each into its number of equal parts."""
        parent = np.repeat(np.arange(len(parts)), parts)
        number = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        new, width = self[parent], (self.width / parts)[parent]
        return _Cells(new.line, new.root, new.start + width * number, width)


def narrow_features(vertex: BoundFactors, span: Span, tol: float) -> Features:
    lines = all_lines(span)
    found = _search(vertex, lines, tol)
    if len(doubtful := np.flatnonzero(found.hidden > tol / 100)):
        again = _search(vertex, lines.moved(doubtful), tol)
        found.hidden[doubtful] = np.minimum(found.hidden[doubtful], again.hidden)
    results = [_worst(found, lines)]
    # A step or a pole would draw the search for a spot to itself.
    searched = found.narrowest > 1e-6 and found.hidden.max() <= tol and vertex.record.variables > 1
    if searched and (spot := find_spot(vertex, span, tol)) is not None:
        lines = lines_through(spot)
        results.append(_worst(_search(vertex, lines, tol), lines))
    return replace(max(results, key=lambda x: x.hidden), rough=max(x.rough for x in results))


class _Found(NamedTuple):
    """For each line: what is hidden, what is rough, and the t at which most is hidden."""

    hidden: Array
    rough: Array
    place: Array
    narrowest: float  # of all cells


def _worst(found: _Found, lines: Lines) -> Features:
    line = np.array([found.hidden.argmax()])
    at = lines.at(line, found.place[line])
    return Features(min(found.hidden.max(), 1.0), found.rough.max(), (at.p[0], at.k[0]))


def _search(vertex: BoundFactors, lines: Lines, tol: float) -> _Found:
    count = len(lines.length)
    cells, scale, unresolved, crowded = _sharp_cells(vertex, lines, tol)
    hidden, rough, place = np.zeros((3, count))
    rough[crowded] = 1.0
    if len(cells.line):
        unseen, seen = _defects(vertex, lines, cells, scale * tol / 1e3)
        unseen, seen = (_stake(x, scale, cells.width) for x in (np.fmax(unseen, unresolved), seen))
        hidden += np.bincount(cells.line, unseen, count)
        rough += np.bincount(cells.line, seen, count)
        order = np.argsort(unseen)
        place[cells.line[order]] = (cells.start + cells.width / 2)[order]
    return _Found(hidden, rough, place, cells.width.min(initial=1.0))


def _sharp_cells(
    vertex: BoundFactors, lines: Lines, tol: float
) -> tuple[_Cells, Array, Array, Indices]:
    """Divide the lines until each step is smooth on each cell, or no longer matters.

    Gives the cells that had to be very narrow, the vertex's size about each, and what even the
    narrowest leave unresolved. Last come the lines with too many features to follow.
    """
    count, parts = len(lines.length), int(np.ceil(lines.length.max()))
    first = _Cells(np.arange(count), np.arange(count), np.zeros(count), lines.length)
    cells = first = replace(first.split(np.full(count, parts)), root=np.arange(count * parts))
    sizes = np.zeros(count * parts)
    leaves, unresolved, crowded = [cells[first.root[:0]]], [sizes[:0]], [first.line[:0]]
    for width, finer in pairwise((*_SMOOTH, *_SHARP, 0.0)):
        at = lines.at(cells.line, cells.start + cells.width * _SAMPLES)
        size, stray = vertex.survey(at)
        _require_values(np.logical_and(np.isnan(size).all(axis=0), finer > 0), at)
        found = np.where(size < np.inf, size, 0.0).min(axis=0) * cells.width
        np.maximum.at(sizes, cells.root, found / first.width[cells.root])
        scale = _envelope(sizes.reshape(count, parts), lines.length / parts).ravel()
        stake = _stake(stray, scale[cells.root], cells.width)
        chosen = np.argsort(-stake, kind="stable")[
            : np.count_nonzero(stake > tol / 30) * (finer > 0)
        ]
        pieces = np.ceil(cells.width[chosen] / finer).astype(np.intp)
        room = np.cumsum(pieces) <= _MAX_CELLS
        crowded.append(cells.line[chosen[~room]])
        if width in _SHARP:
            kept = np.setdiff1d(np.arange(len(stake)), chosen[room])
            leaves.append(cells[kept])
            # Where the bound is infinite, a pole may be removable, and the values must decide.
            pole = np.isin(cells.root, cells.root[stray == np.inf])
            unresolved.append(np.where(~pole & (finer == 0), stray, 0.0)[kept])
        if not len(chosen):
            break
        cells = cells[chosen[room]].split(pieces[room])
    cells = _Cells(*(np.concatenate([getattr(x, y.name) for x in leaves]) for y in fields(_Cells)))
    return cells, scale[cells.root], np.concatenate(unresolved), np.concatenate(crowded)


def _require_values(undefined: Mask, at: Momenta) -> None:
    if undefined.any():
        raise UndefinedError(*(float(x[2, undefined.argmax()]) for x in (at.p, at.k)))


def _envelope(sizes: Array, width: Array) -> Array:
    """The size that counts at each of [line, cell]. Propagators weight it by powers at most."""
    rise = 2 * width[:, None] * np.arange(sizes.shape[1])
    logs = np.log(np.maximum(sizes, NEGLIGIBLE))
    from_left = np.maximum.accumulate(logs + rise, axis=1) - rise
    from_right = np.maximum.accumulate((logs - rise)[:, ::-1], axis=1)[:, ::-1] + rise
    return np.exp(np.maximum(from_left, from_right))


def _stake(change: Array, scale: Array, width: Array | float) -> Array:
    """With the weight k⁴, a graph has most of its value within a quarter of an e-folding."""
    ratio = change / scale
    return 4 * width * ratio * (2 + ratio)


def _defects(
    vertex: BoundFactors, lines: Lines, cells: _Cells, small: Array
) -> tuple[Array, Array]:
    """How far nodes about the middle of each cell are from predicting the value there.

    The first result leaves out what the nodes themselves show, as they do for a kink or a step.
    Defects under `small`, as an area, and those within the rounding error do not count.
    """

    def nodes(chosen: Indices, stretch: float) -> Momenta:
        offsets = np.vstack([[0.0], *(stretch * h * STENCIL for h in SPACINGS)])
        return lines.at(cells.line[chosen], (cells.start + cells.width / 2)[chosen] + offsets)

    def defects(values: Array, noise: Array | float) -> Array:
        about = values[:, 1:].reshape(len(values), len(SPACINGS), 8, -1)
        missed = abs(values[:, :1] - TO_MIDDLE @ about).sum(axis=0) - noise
        shown = abs(DIFFERENCES @ about).max(axis=2).sum(axis=0)
        return np.fmax([np.fmax.reduce(missed - shown), missed[-1]], 0.0)

    result = defects(vertex.values(nodes(np.arange(len(small)), 1.0)), 0.0)
    some = np.flatnonzero(result.max(axis=0) * cells.width > small)
    result[:] = 0.0
    if len(some):
        values, error = vertex.rounding(nodes(some, 1.0))
        result[:, some] = defects(values, 4 * error.max(axis=0))
    if len(some := np.flatnonzero(result[0])):
        for stretch in STRETCHES[1:]:
            again = defects(vertex.values(nodes(some, stretch)), 0.0)
            result[0, some] = np.minimum(result[0, some], again[0])
    return result[0], result[1]


def low_scales(vertex: BoundFactors, span: Span) -> Features:
    """What changes at a scale below the nodes. A power or a logarithm has no scale."""
    lines = soft_lines(span)
    line, t = np.arange(len(lines.length)), np.linspace(0, 1, 61)[:, None] * lines.length
    at = lines.at(line, t)
    values, error = vertex.rounding(at)
    change, noise = abs(np.diff(values, axis=1)).sum(axis=0), 4 * (error[1:] + error[:-1])
    sure, possible = (change - noise)[2:-2], change + noise
    peak = sure > 2 * np.maximum(possible[:-4], possible[4:])
    momentum = span.cutoff * np.exp(-t[3:-2])
    external = lines.direction[:, 1] == 0
    below = momentum < np.where(external, span.external[0], span.lowest)
    # A soft loop momentum counts by its square, against p or the lightest mass.
    weight = np.where(external, 1.0, momentum / np.maximum(at.p[3:-2], 30 * span.lowest)) ** 2
    size = abs(values).sum(axis=0)
    scale = np.maximum(_envelope(size.T, lines.length / 60).T[:-5], NEGLIGIBLE)
    # Along p, a change counts against the k that matter most, and not against a tail.
    peak_of_loop = np.fmax.reduce(
        np.where(at.k > span.lowest, size * at.k**2, 0.0)[:, ~external], None
    )
    scale = np.maximum(scale, external * peak_of_loop / at.k[0] ** 2)
    stake = _stake(sure, scale, 0.25) * weight
    stake = np.where(peak & below & (stake > 0), stake, 0.0)
    i, j = np.unravel_index(stake.argmax(), stake.shape)
    return Features(min(stake[i, j], 1.0), 0.0, (at.p[i + 3, j], at.k[i + 3, j]))
