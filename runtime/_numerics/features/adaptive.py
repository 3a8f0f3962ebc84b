"""A one-loop integral whose form factor is not smooth, on boxes that close in on its features.

A box spans an interval of k and one of the angle. Its error is what its own nodes show, and what
the steps of the form factor say may lie between them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, log, prod

import numpy as np
from numpy.polynomial import legendre

from ..grid import Array, Indices, gauss
from ..loops import Function, Integral, Loop, Values
from ..operators.assembly import kernel_values
from .factors import BoundFactors, Momenta
from .lines import ZERO

_NODES = 8  # along each side of a box
_MAX_BOXES = 40_000
_MAX_STEPS = 120
_CHUNK = 500  # boxes at a time
_GAP = 0.25  # the largest part of a box that its nodes can miss, or weight wrongly

_POINTS, _WEIGHTS = gauss(_NODES)
# [degree, node]: from values at the nodes to their two highest Legendre coefficients.
_TO_HIGHEST = (
    legendre.legvander(2 * _POINTS - 1, _NODES - 1)
    * _WEIGHTS[:, None]
    * (2 * np.arange(_NODES) + 1)
).T[-2:]
_CORNERS = np.linspace(0, 1, 3)


@dataclass(frozen=True)
class AdaptivePath:
    """Momenta are in the user's units. With `cut`, the functions vanish above the cutoff."""

    functions: Mapping[str, Function]
    parameters: Values
    vertices: Sequence[BoundFactors]
    cut: bool
    cutoff: float = 1.0

    def integrate(self, integrals: Sequence[Integral], p: float, tol: float) -> Array:
        """The sum, the integral of its absolute value, and the error that was reached."""
        terms = [(w * float(coupling(self.parameters)), loop) for w, coupling, loop in integrals]
        at_rest, p = p < ZERO * self.cutoff, max(p, ZERO * self.cutoff)
        boxes = self._first_boxes(p)
        sums = self._sums(terms, p, boxes)
        for step in range(_MAX_STEPS + 1):
            value, size, along_k, along_angle = sums[:4]
            squares, strays = np.split(sums[4:], 2)
            # Where all nodes give 0, any size will do until they have found the feature.
            totals = squares.sum(axis=1)
            scales = np.divide(
                size.sum(), totals, np.ones(len(totals)), where=size.sum() * totals > 0
            )
            error = along_k + along_angle + (stray := scales @ strays)
            result = np.array([value.sum(), size.sum(), error.sum() + 1e-14 * size.sum()])
            order = np.argsort(-error)
            rest = np.cumsum(error[order][::-1])[::-1]
            chosen = order[: np.count_nonzero(rest > max(tol * result[1] / 2, error.sum() / 20))]
            chosen = chosen[: _MAX_BOXES - len(order)]
            if result[2] <= tol * result[1] or not len(chosen) or step == _MAX_STEPS:
                break
            axis = (along_angle > along_k)[chosen].astype(int)
            unseen = (2 * stray > error)[chosen]
            shown = np.log((along_angle + 1e-300) / (along_k + 1e-300))[chosen[unseen]]
            axis[unseen] = self._sharper_axis(p, boxes[..., chosen[unseen]], scales, shown)
            new = _halves(boxes[..., chosen], axis)
            boxes = np.concatenate([np.delete(boxes, chosen, axis=-1), new], axis=-1)
            sums = np.hstack([np.delete(sums, chosen, axis=1), self._sums(terms, p, new)])
        if at_rest:  # what comes from near the stand-in for p = 0 is a divergence that it cuts off
            result[2] += size[boxes[0, 1] < 1e6 * p].sum()
        return result

    def _first_boxes(self, p: float) -> Array:
        """[axis, end, box]. Edges lie where q can vanish, and where it meets the cutoff."""
        lowest = min(1e-3, max(p / self.cutoff, 1e-12) if p > ZERO * self.cutoff else 1.0) / 3
        k = self.cutoff * np.geomspace(lowest, 1, 1 + ceil(-log(lowest, 2.5)))
        k = np.unique(np.clip([0.0, *k, p, abs(self.cutoff - p)], 0.0, self.cutoff))
        sides = [np.stack([x[:-1], x[1:]]) for x in (k, np.linspace(0, 1, 5))]
        return np.stack([np.repeat(sides[0], 4, axis=1), np.tile(sides[1], len(k) - 1)])

    def _nodes(self, p: float, boxes: Array, shares: Array) -> tuple[Momenta, Array]:
        """The momenta [k node, angular node, box], and the measure on the unit square.

        The nodes stand at these `shares` [node] of each side of the `boxes` [axis, end, box].
        """
        (k_low, k_high), (u_low, u_high) = boxes
        k = np.maximum(k_low + (k_high - k_low) * shares[:, None, None], ZERO * self.cutoff / 3)
        reach = ((self.cutoff - k) * (self.cutoff + k) - p * p) / (2 * p * k) if self.cut else 1.0
        first = np.arccos(np.clip(reach, -1, 1))
        angle = first + (np.pi - first) * (u_low + (u_high - u_low) * shares[:, None])
        measure = (k_high - k_low) * (u_high - u_low) * (np.pi - first) / (4 * np.pi**3)
        return Momenta.at(p, k, angle), measure * k**3 * np.sin(angle) ** 2

    def _survey(self, p: float, boxes: Array) -> Array:
        """The size of each vertex and how far it may stray, as [2, vertex, box]."""
        at = Momenta(
            *(x.reshape(len(_CORNERS) ** 2, -1) for x in self._nodes(p, boxes, _CORNERS)[0])
        )
        found = []
        with np.errstate(all="ignore"):
            for vertex in self.vertices:
                samples, stray = vertex.survey(at)
                size = np.where(samples < np.inf, samples, 0.0).max(axis=0)
                found.append((size, stray))
        return np.array(found).swapaxes(0, 1)

    def _sharper_axis(self, p: float, boxes: Array, scales: Array, shown: Array) -> Array:
        """For each box, the axis whose division leaves less in doubt.

        In a tie it is that along which the nodes show more error, by e^`shown`, or the longer one.
        """
        count = boxes.shape[-1]
        if not count:
            return np.zeros(0)
        quarters = [
            _halves(_halves(boxes, np.full(count, x)), np.full(2 * count, x)) for x in (0, 1)
        ]
        size, stray = self._survey(p, np.concatenate(quarters, axis=-1)).reshape(2, -1, 8, count)
        doubt = np.tensordot(scales, _in_square(size.max(axis=1, keepdims=True), stray), 1)
        by_k, by_angle = doubt.reshape(2, 4, count).sum(axis=1)
        (k_low, k_high), (u_low, u_high) = boxes
        longer = np.pi * (u_high - u_low) * np.clip(p / k_high, 0.01, 1) > (k_high - k_low) / k_high
        tied = np.where(abs(shown) > 7, shown > 0, longer)
        return np.where(abs(by_k - by_angle) > 0.05 * by_k, by_angle < by_k, tied)

    def _sums(self, terms: Sequence[tuple[float, Loop]], p: float, boxes: Array) -> Array:
        """[quantity, box], with the quantities of `_chunk`."""
        chunks = range(0, boxes.shape[-1], _CHUNK)
        return np.hstack([self._chunk(terms, p, boxes[..., i : i + _CHUNK]) for i in chunks])

    def _chunk(self, terms: Sequence[tuple[float, Loop]], p: float, boxes: Array) -> Array:
        """For each box: the integral, that of its absolute value, and the errors along each axis.

        Then for each vertex the integral of |propagators| × vertex², and how much is in doubt.
        """
        at, measure = self._nodes(p, boxes, _POINTS)
        kernels = {
            x: kernel_values(x, at, self.parameters, measure, 1.0)
            for x in {y.kernel for _, y in terms}
        }
        lines = {
            (x.at_k, x.at_q): measure
            * prod(self.functions[str(y)](at.k) for y in x.at_k)
            * self.functions[str(x.at_q)](at.q)
            for _, x in terms
        }
        values = np.asarray(sum(w * kernels[x.kernel] * lines[x.at_k, x.at_q] for w, x in terms))
        weight = np.asarray(sum(abs(x) for x in lines.values()))
        with np.errstate(all="ignore"):
            squares = [np.fmax(abs(x.values(at)).sum(axis=0), 0.0) ** 2 for x in self.vertices]

        def total(x: Array) -> Array:
            return np.asarray(np.einsum("i,j,ijb->b", _WEIGHTS, _WEIGHTS, x))

        size, stray = self._survey(p, boxes)
        # A pole may be removable, so the nodes decide.
        stray = np.where(stray < np.inf, stray, size)
        along = (np.einsum(x, _TO_HIGHEST, values) for x in ("ni,ijb->njb", "nj,ijb->nib"))
        return np.array(
            [
                total(values),
                total(abs(values)),
                *(_WEIGHTS @ abs(x).sum(axis=0) / 4 for x in along),
                *(total(weight * x) for x in squares),
                *(_GAP * total(weight) * _in_square(size, stray)),
            ]
        )


def _in_square(size: Array, stray: Array) -> Array:
    """How far the square of a vertex strays."""
    stray = np.minimum(stray, 1e100)
    return stray * (2 * size + stray)


def _halves(boxes: Array, axis: Indices) -> Array:
    """Each of `boxes` [axis, end, box] cut along its `axis` [box]. All lower halves come first."""
    lower, upper, each = boxes.copy(), boxes.copy(), np.arange(boxes.shape[-1])
    lower[axis, 1, each] = upper[axis, 0, each] = boxes[axis, :, each].mean(axis=-1)
    return np.concatenate([lower, upper], axis=-1)
