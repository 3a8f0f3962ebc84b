"""φ³ with any form factor, and its bubble by plain quadrature."""

import numpy as np
from scipy.integrate import quad

from feynkern.codegen import generate
from feynkern.runtime import evaluate

RULES = """
from sympy import *
from feynkern.graphs import Field, Propagator, d, delta, dot, lorentz_index, p2, parameter, vertex

mu = lorentz_index("mu")
phi = Field("phi")
D = Propagator("D", phi, free=1 / (p2 + 0.1))


@vertex(phi, phi, phi{options})
def cubic(a, b, c):
    x, y, z = a.p**2, b.p**2, c.p**2
    s = x + y + z
    return {factor}
"""


def massive(k):
    return 1 / (k**2 + 0.1)


def write_rules(folder, factor, options=""):
    path = folder / "cubic.py"
    path.write_text(RULES.format(factor=factor, options=options), encoding="utf-8")
    return path


def kernels_of(folder, factor, options=""):
    return generate(write_rules(folder, factor, options))


def bubble(kernels, p=0.0, **options):
    return evaluate("2b", "Pi", p, {"D": massive}, kernels=kernels, **options)


def bubble_at_rest(factor, breaks=()):
    """½ ∫ F(s)² D² at p = 0, where s = 2k². `breaks` are the s at which F is not smooth."""
    edges = sorted({0.0, 1.0, *(float(np.sqrt(x / 2)) for x in breaks if 0 < x < 2)})

    def integrand(k):
        return float(k**3 * (factor(2 * k * k) * massive(k)) ** 2) / (16 * np.pi**2)

    parts = [
        quad(integrand, a, b, epsabs=0, epsrel=1e-10, limit=100, full_output=True)[:2]
        for a, b in zip(edges, edges[1:], strict=False)
    ]
    return np.sum(parts, axis=0)
