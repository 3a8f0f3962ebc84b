"""The gluon's and the ghost's Dyson-Schwinger equations in Landau gauge, at one loop. In GeV.

There is no four-gluon vertex, the ghost vertex is bare, and no vertex holds a factor Z.
ghost0 > 0 gives a decoupling solution. ghost0 = 0 gives the scaling solution, and needs p0 > 0.
"""

from sympy import Expr, I

from feynkern.graphs import (
    Defaults,
    Field,
    Leg,
    Propagator,
    cyclic,
    delta,
    dressed,
    f,
    p2,
    parameter,
    vertex,
)

defaults = Defaults(scheme="dse", cutoff=100)

g = parameter("g", 1.8, above=0)
mu = parameter("mu", 4.3, above=0)
p0 = parameter("p0", 0, at_least=0)
D0 = parameter("D0", 8, above=0)
ghost0 = parameter("ghost0", 0.3, at_least=0)
s2 = parameter("s2", 0.3, at_least=0)

A = Field("A", vector=True, adjoint=True)
ghost = Field("c", adjoint=True, ghost=True)
D = Propagator("D", A, part="transverse", free=1 / p2, dressing="f")
G = Propagator("G", ghost, free=1 / p2, dressing="chi")
conditions = [D.at(mu) == 1 / mu**2, D.at(p0) == D0, 1 / G.chi.at(0) == ghost0]


@vertex(A, A, A)
def three_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    def term(a: Leg, b: Leg, c: Leg) -> Expr:
        return delta(a.index, b.index) * (a.p - b.p)[c.index]

    return I * g * f(a.color, b.color, c.color) * cyclic(term, a, b, c)


@vertex(ghost.bar, ghost, A)
def ghost_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    return I * g * f(a.color, b.color, c.color) * a.p[c.index]


# A function takes the square of a momentum. The second C stands in for the bare vertex's Z.
@dressed(three_gluon)
def three_gluon_model(a: Leg, b: Leg, c: Leg) -> Expr:
    P2 = (a.p**2 + b.p**2 + c.p**2) / 2
    C = G.chi(P2) / D.f(P2) * P2 / (P2 + s2)
    return C**2 * three_gluon(a, b, c)
