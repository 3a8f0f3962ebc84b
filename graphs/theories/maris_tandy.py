"""The quark's gap equation in rainbow truncation, with the interaction of Maris and Tandy. In GeV.

The gluon is given, and holds g^2. Both vertices are bare and carry no factor Z; for the convention
with Z2^2 on the loop, multiply the vertex by quark.Z. m = 0 is the chiral limit.
"""

from sympy import Expr, I, Rational, exp, log, pi

from feynkern.graphs import (
    Defaults,
    Field,
    Given,
    Leg,
    Propagator,
    T,
    gamma,
    p,
    p2,
    parameter,
    slash,
    vertex,
)

defaults = Defaults(scheme="dse", cutoff=1000)

omega = parameter("omega", 0.4, above=0)
strength = parameter("strength", 0.93, at_least=0)
mu = parameter("mu", 19, above=0)
m = parameter("m", 0.00374, at_least=0)

A = Field("A", vector=True, adjoint=True)
quark = Field("quark", dirac=True, fundamental=True)

infrared = strength * p2 * exp(-p2 / omega**2) / omega**6
logarithm = log(exp(2) - 1 + (1 + p2 / Rational("0.234") ** 2) ** 2) / 2
ultraviolet = Rational(12, 25) * (1 - exp(-p2)) / p2 / logarithm
D = Given("D", A, part="transverse", value=4 * pi**2 * (infrared + ultraviolet))

S = Propagator("S", quark, free=1 / (I * slash(p) + m))
conditions = [S.A.at(mu) == 1, S.B.at(mu) == m]


@vertex(quark.bar, quark, A)
def quark_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    return I * gamma(c.index) * T(c.color)
