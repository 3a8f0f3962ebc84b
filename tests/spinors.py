"""Explicit 4 × 4 Dirac matrices and SU(N) generators, and loops by plain quadrature.

Nothing here uses feynkern.
"""

from functools import cache
from itertools import combinations

import numpy as np

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([*(np.kron(_PAULI[1], x) for x in _PAULI), np.kron(_PAULI[0], np.eye(2))])
GAMMA5 = GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]


def slash(p):
    return np.tensordot(p, GAMMA, 1)


@cache
def generators(N):
    matrices = []
    for i, j in combinations(range(N), 2):
        for phase in (1, -1j):
            matrices.append(np.zeros((N, N), complex))
            matrices[-1][i, j], matrices[-1][j, i] = phase, np.conj(phase)
    for n in range(1, N):
        matrices.append(np.diag([1] * n + [-n] + [0] * (N - n - 1)) * np.sqrt(2 / (n * (n + 1))))
    return np.array(matrices) / 2


def _gauss(edges, count=24):
    x, w = np.polynomial.legendre.leggauss(count)
    low, width = np.array(edges[:-1])[:, None], np.diff(edges)[:, None]
    return (low + width * (x + 1) / 2).ravel(), (width * w / 2).ravel()


def loop(integrand, p, cut=False):
    """∫ d⁴k/(2π)⁴ over |k| < 1 of integrand(k, q, p·k), with q = |p + k|. `cut` asks q < 1 too."""
    edges = sorted({0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1, min(p, 1), abs(1 - p)})
    low, width = np.array(edges[:-1])[:, None], np.diff(edges)[:, None]
    u, du = _gauss([0, 1])
    k, dk = (low + width * u**2).reshape(-1, 1), (2 * width * u * du).reshape(-1, 1)
    first = np.arccos(np.clip((1 - p * p - k * k) / (2 * p * k), -1, 1)) if cut else 0 * k
    t, dt = _gauss([0, 0.6, 0.9, 0.98, 1])
    angle, step = first + (np.pi - first) * t, (np.pi - first) * dt
    pk = p * k * np.cos(angle)
    q = np.sqrt(p * p + k * k + 2 * pk)
    values = integrand(k + 0 * q, np.minimum(q, 1) if cut else q, pk)
    return (values * k**3 * dk * np.sin(angle) ** 2 * step).sum() / (4 * np.pi**3)


def tadpole(function):
    k, dk = _gauss([0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1])
    return (function(k) * k**3 * dk).sum() / (8 * np.pi**2)
