"""Errors and correlations from the Jacobian, and the directions that the data do not fix."""

from typing import NamedTuple

import numpy as np

from ...runtime._numerics.grid import Array, Mask

_PART = 0.02  # of a flat direction, for an unknown to belong to it
_TIED = 0.99  # an unknown's correlation with the best sum of the others


class Covariance(NamedTuple):
    """For each unknown. Those that are `flat` have infinite errors, and NaN for correlations.

    `idle` ones change nothing even alone, and `tied` ones are nearly made up for by the others.
    """

    errors: Array
    correlations: Array
    flat: Mask
    idle: Mask
    tied: Mask


def covariance(jacobian: Array, noise: float) -> Covariance:
    """From the weighted residuals' derivatives [point, unknown], by unknowns of order one.

    A direction in which they are under `noise` is flat.
    """
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    seen = strengths > noise
    flat = (np.abs(directions[~seen]) > _PART).any(axis=0)
    halves = directions[seen] / strengths[seen, None]
    matrix, lengths = halves.T @ halves, np.linalg.norm(jacobian, axis=0)
    errors = np.where(flat, np.inf, np.sqrt(np.diag(matrix)))
    known = np.where(flat, np.nan, errors)
    correlations = np.clip(matrix / np.outer(known, known), -1, 1)
    np.fill_diagonal(correlations, 1.0)
    tied = ~flat & (np.diag(matrix) * lengths**2 > 1 / (1 - _TIED**2))
    return Covariance(errors, correlations, flat, lengths <= noise, tied)
