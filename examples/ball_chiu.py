"""The gap equation with the Ball-Chiu vertex and the interaction of Maris and Tandy. In GeV.

feynkern solve --rules examples/ball_chiu.py --set strength=0.4
"""

from sympy import I, Rational, exp, log, pi

from feynkern.graphs import Defaults, Given, T, dressed, gamma, p2, parameter, slash, vertex
from feynkern.graphs.theories.maris_tandy import A, S, conditions, quark  # noqa: F401

defaults = Defaults(cutoff=1000)
omega, strength = parameter("omega", 0.5, above=0), parameter("strength", 0.5, at_least=0)

infrared = strength * p2 * exp(-p2 / omega**2) / omega**6
logarithm = log(exp(2) - 1 + (1 + p2 / 0.234**2) ** 2) / 2
ultraviolet = Rational(12, 25) * (1 - exp(-p2)) / p2 / logarithm
D = Given("D", A, part="transverse", value=4 * pi**2 * (infrared + ultraviolet))


@vertex(quark.bar, quark, A)
def quark_gluon(a, b, c):
    return quark.Z * I * gamma(c.index) * T(c.color)


@dressed(quark_gluon)
def ball_chiu(a, b, c):
    k, p, mu = b.p, -a.p, c.index  # the quark comes in with k, and leaves with p
    t = k + p
    slope_A = (S.A(k) - S.A(p)) / (k**2 - p**2)
    slope_B = (S.B(k) - S.B(p)) / (k**2 - p**2)
    mean_A = (S.A(k) + S.A(p)) / 2
    return I * T(c.color) * (mean_A * gamma(mu) + t[mu] * (slope_A * slash(t) / 2 - I * slope_B))
