"""L = (∂φ)²/2 + m2 φ²/2 + lam φ⁴/24 + ψ̄ (∂̸ + m + i y γ₅ φ) ψ.

feynkern solve --rules examples/yukawa.py --set y=2
"""

from sympy import I

from feynkern.graphs import Field, Propagator, gamma5, p, p2, parameter, slash, vertex

y, lam = parameter("y", 1.0), parameter("lam", 30.0, at_least=0)
m2, m = parameter("m2", 0.05), parameter("m", 0.1)

phi, psi = Field("phi"), Field("psi", dirac=True)
D = Propagator("D", phi, free=1 / (p2 + m2), dressing="f")
S = Propagator("S", psi, free=1 / (I * slash(p) + m))


@vertex(phi, phi, phi, phi)
def quartic(*legs):
    return lam


@vertex(psi.bar, psi, phi)
def yukawa(*legs):
    return I * y * gamma5
