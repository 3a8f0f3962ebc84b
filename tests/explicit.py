"""Self-energy graphs from explicit four-component, SU(2) and SU(3) tensors.

Nothing here uses feynkern. A vertex is a list of (colour array, function of the momenta that
gives the Lorentz array), and a propagator is "whole", "transverse" or "longitudinal".
"""

from functools import cache

import numpy as np
from spinors import generators

DELTA = np.eye(4)


@cache
def color_tensors(N):
    """f and d from the generalized Gell-Mann matrices."""
    T = generators(N)
    traces = np.einsum("aij,bjk,cki->abc", T, T, T)
    return 4 * traces.imag, 4 * traces.real


def yang_mills(N):
    """The three-gluon, four-gluon and ghost vertices at g = 1."""
    f, _ = color_tensors(N)

    def three(p, q, r):
        return 1j * (
            np.einsum("mn,r->mnr", DELTA, p - q)
            + np.einsum("nr,m->mnr", DELTA, q - r)
            + np.einsum("rm,n->mnr", DELTA, r - p)
        )

    def structure(plus, minus):
        tensor = np.einsum(f"{plus}->abcd", DELTA, DELTA) - np.einsum(
            f"{minus}->abcd", DELTA, DELTA
        )
        return lambda *momenta: tensor

    four = [
        (np.einsum("eab,ecd->abcd", f, f), structure("ac,bd", "ad,bc")),
        (np.einsum("eac,edb->abcd", f, f), structure("ad,cb", "ab,cd")),
        (np.einsum("ead,ebc->abcd", f, f), structure("ab,dc", "ac,db")),
    ]
    return [(f, three)], four, [(f, lambda p, q, r: 1j * p)]


def projector(part, k):
    along = np.outer(k, k) / (k @ k)
    return {"whole": DELTA, "transverse": DELTA - along, "longitudinal": along}[part]


def project(tensor, p):
    along = p @ tensor @ p / (p @ p)
    across = (np.trace(tensor) - along) / 3
    assert abs(along.imag) + abs(across.imag) < 1e-12 * (1 + abs(tensor).max())
    along, across = along.real, across.real
    return {
        "Pi": (3 * across + along) / 4,
        "Pi_prime": across,
        "Pi_double_prime": along - across,
        "Pi_T": across,
        "Pi_L": along,
    }


def _diagonal(matrices):
    unit = np.eye(matrices.shape[-1])
    assert np.allclose(matrices, matrices[..., :1, :1] * unit, atol=1e-12)
    return matrices[..., 0, 0]


def color_pairs(vertex, subscripts):
    colors = np.array([color for color, _ in vertex])
    return _diagonal(np.einsum(subscripts, colors, colors, optimize=True))


def _lorentz(vertex, *momenta):
    return np.array([tensor(*momenta) for _, tensor in vertex])


def gluon_loop(three, p, k, parts):
    q = p + k
    left, right = _lorentz(three, p, k, -q), _lorentz(three, -p, -k, q)
    lines = projector(parts[0], k), projector(parts[1], q)
    color = color_pairs(three, "iacd,jbcd->ijab")
    return np.einsum("ij,imxy,xu,yv,jnuv->mn", color, left, *lines, right, optimize=True) / 2


def ghost_loop(ghost, p, k):
    left, right = _lorentz(ghost, k, -p - k, p), _lorentz(ghost, p + k, -k, -p)
    return -np.einsum("ij,im,jn->mn", color_pairs(ghost, "icda,jdcb->ijab"), left, right)


def ghost_self_energy(ghost, p, k, part):
    """Σ, with the sign of G⁻¹ = p² + Σ."""
    left, right = _lorentz(ghost, -p, -k, p + k), _lorentz(ghost, k, p, -p - k)
    color = color_pairs(ghost, "iacd,jcbd->ijab")
    return -np.einsum("ij,im,mn,jn", color, left, projector(part, p + k), right).real


def sunset(four, color, p, k, l, parts):
    """`color` is color_pairs(four, SUNSET)."""
    r = p + k + l
    left, right = _lorentz(four, p, k, l, -r), _lorentz(four, -p, -k, -l, r)
    for part, momentum in zip(parts, (k, l, r), strict=True):
        left = np.einsum("imxyz,xu->imyzu", left, projector(part, momentum))
    return np.einsum("imxyz,inxyz->mn", left, np.tensordot(color, right, 1)) / 6


SUNSET = "iacde,jbcde->ijab"


def tadpole(four, p, line):
    """Averaged over the directions of k, with the tensor `line` on the loop."""
    color = _diagonal(np.einsum("iabcc->iab", np.array([c for c, _ in four])))
    total = 0
    for direction, weight in zip(*sphere(4), strict=True):
        k = line.size * direction
        total += weight * np.einsum("i,imnxy,xy->mn", color, _lorentz(four, p, -p, k, -k), line(k))
    return -total / 2


class Line:
    """A tensor `across` × transverse + `along` × longitudinal, on a momentum of fixed size."""

    def __init__(self, size, across, along):
        self.size, self.across, self.along = size, across, along

    def __call__(self, k):
        return self.across * projector("transverse", k) + self.along * projector("longitudinal", k)


@cache
def sphere(dimension, order=4):
    """Directions and weights that average polynomials of degree under 2 × order exactly."""
    angles = np.pi * np.arange(2 * order) / order
    points, weights = np.column_stack([np.cos(angles), np.sin(angles)]), np.ones(2 * order)
    steps = np.pi * np.arange(1, order + 1) / (order + 1)
    rules = [np.polynomial.legendre.leggauss(order), (np.cos(steps), np.sin(steps) ** 2)]
    for x, w in rules[: dimension - 2]:
        points = np.array([[c, *(np.sqrt(1 - c * c) * n)] for c in x for n in points])
        weights = np.outer(w, weights).ravel()
    return points, weights / weights.sum()
