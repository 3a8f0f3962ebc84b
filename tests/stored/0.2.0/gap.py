from sympy import I, pi
from feynkern.graphs import Defaults, Field, Given, Propagator, T, dressed, gamma, p, p2, parameter, slash, vertex

defaults = Defaults(scheme="dse", cutoff=100)
alpha, mu, m = parameter("alpha", 3.0), parameter("mu", 10.0), parameter("m", 0.005)
gluon = Field("gluon", vector=True, adjoint=True)
quark = Field("quark", dirac=True, fundamental=True)
D = Given("D", gluon, part="transverse", value=4 * pi * alpha / (p2 + 0.1) / (1 + p2 / 2))
S = Propagator("S", quark, free=1 / (I * slash(p) + m))
conditions = [S.A.at(mu) == 1, S.B.at(mu) == m]


@vertex(quark.bar, quark, gluon)
def bare(a, b, c):
    return I * gamma(c.index) * T(c.color)


@dressed(bare)
def model(a, b, c):
    return (S.A(a.p) + S.A(b.p)) / 2 * bare(a, b, c)
