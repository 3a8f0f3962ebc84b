"""Gluon, ghost and quark in one system of Dyson-Schwinger equations. In GeV.

It adds Nf quarks to landau_dse. The bare quark vertex carries Z2, and the dressed one in its place

    (A(k) + A(p))/2 × χ(P)² × (1 + h/(1 + P²/w2)),    P² = (k² + p² + q²)/2

The first factor is the leading term of the Abelian Ward identity's solution. One χ comes from the
Slavnov-Taylor identity, and the other stands in for the bare vertex's ghost Z, so that the running
coupling g² χ² f/4π drives the quark. h models the strength of the tensors that are left out.

feynkern solve --rules examples/unquenched.py --set m=0
"""

from sympy import I

from feynkern.graphs import Field, Propagator, T, dressed, gamma, p, parameter, slash, vertex
from feynkern.graphs.theories.landau_dse import (  # noqa: F401
    A,
    D,
    G,
    conditions,
    defaults,
    g,
    ghost_gluon,
    mu,
    three_gluon,
    three_gluon_model,
)

Nf, m = parameter("Nf", 2, at_least=0), parameter("m", 0.005, at_least=0)
h, w2 = parameter("h", 1.5, at_least=0), parameter("w2", 1.0, above=0)

quark = Field("quark", dirac=True, fundamental=True, flavours=Nf)
S = Propagator("S", quark, free=1 / (I * slash(p) + m))
quark_conditions = [S.A.at(mu) == 1, S.B.at(mu) == m]


@vertex(quark.bar, quark, A)
def quark_gluon(a, b, c):
    return quark.Z * I * g * gamma(c.index) * T(c.color)


@dressed(quark_gluon)
def quark_gluon_model(a, b, c):
    P2 = (a.p**2 + b.p**2 + c.p**2) / 2
    abelian = (S.A(a.p) + S.A(b.p)) / 2
    model = abelian * G.chi(P2) ** 2 * (1 + h / (1 + P2 / w2))
    return model * I * g * gamma(c.index) * T(c.color)
