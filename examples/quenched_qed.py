"""A massless electron and a free photon in Landau gauge. A mass appears for alpha > π/3.

feynkern solve --rules examples/quenched_qed.py --set alpha=1.2
"""

from sympy import I, pi, sqrt

from feynkern.graphs import (
    Defaults,
    Field,
    Given,
    Propagator,
    gamma,
    p,
    p2,
    parameter,
    slash,
    vertex,
)

defaults = Defaults(scheme="dse")
alpha = parameter("alpha", 2.0, above=0)

photon, electron = Field("photon", vector=True), Field("electron", dirac=True)
D = Given("D", photon, part="transverse", value=1 / p2)
S = Propagator("S", electron, free=1 / (I * slash(p)))


@vertex(electron.bar, electron, photon)
def current(a, b, c):
    return I * sqrt(4 * pi * alpha) * gamma(c.index)
