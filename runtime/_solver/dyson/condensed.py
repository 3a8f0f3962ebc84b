"""Loops in which one solved function is all that changes, as matrices.

That function is interpolated on the grid's panels, at a degree high enough to lose nothing. The
nodes are then summed once, and an evaluation is a small product.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._numerics.grid import Array, Indices
from ..._numerics.sampling import Sampler, to_nodes
from ..._numerics.shells import row_sums
from .integrands import Integrands, Plan
from .mesh import Condensed
from .samples import Samples, Trial


def condense(trial: Trial, plans: Sequence[Plan]) -> list[Condensed]:
    """For linear loops with the same nodes."""
    mesh = trial.mesh
    parts: list[list[tuple[Array, Array, Indices, Array]]] = [[] for _ in plans]
    for nodes in mesh.nodes(plans[0].loop):
        block = Integrands(trial, nodes)
        for plan, found in zip(plans, parts, strict=True):
            ((_, side),), weights = block.varying(plan), block.fixed(plan)
            sampler = mesh.sampler(side)
            moments, out = sampler.moments(weights, mesh.dense.degree), sampler.outside
            matrix = to_nodes(mesh.dense, moments[:, 1:-1])
            counts = np.diff(np.searchsorted(np.flatnonzero(out), side.starts))
            found.append((matrix, sampler.p[out], counts, weights[out]))
    condensed = []
    for plan, found in zip(plans, parts, strict=True):
        matrix, p, counts, weights = (np.concatenate(x) for x in zip(*found, strict=True))
        outside = Sampler(mesh.grid, p, mesh.cutoff, np.append(0, np.cumsum(counts)))
        condensed.append(Condensed(plan.varying[0][0], matrix, outside, weights))
    return condensed


def resolves(loop: Condensed, samples: Samples) -> bool:
    """Whether the function is interpolated to the digits of the nodes, at every momentum."""
    mesh = samples.trial.mesh
    values = samples.function(loop.name, mesh.at_dense).value
    least = np.abs(values[:-1]).reshape(-1, mesh.dense.degree).min(axis=1)
    return bool((mesh.dense.tails(values) <= 10**-mesh.rule.digits * least).all())


def total(loop: Condensed, samples: Samples) -> Array:
    """[row]"""
    inside = loop.matrix @ samples.function(loop.name, samples.trial.mesh.at_dense).value
    terms = loop.weights * samples.function(loop.name, loop.outside).value
    return np.asarray(inside + row_sums(terms, loop.outside.starts))


def derivative(loop: Condensed, samples: Samples) -> Array:
    """[row, unknown × node + factor]"""
    trial, rows = samples.trial, len(loop.matrix)
    mesh, result = trial.mesh, trial.zeros(rows)
    to_dense = mesh.grid.matrix(mesh.dense.nodes)
    for i, slope in samples.function(loop.name, mesh.at_dense).derivatives().items():
        result[:, trial.columns(i)] += loop.matrix @ (to_dense * slope).T
    for i, slope in samples.function(loop.name, loop.outside).derivatives().items():
        slopes = trial.theory.unknowns[i].slopes
        result[:, trial.columns(i)] += loop.outside.gradient(loop.weights * slope, slopes)
    return result
