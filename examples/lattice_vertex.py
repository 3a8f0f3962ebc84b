"""landau_dse with a three-gluon vertex that meets the lattice gluon propagator. In GeV.

The dressed vertex gains the factor 1 + h/(1 + (P²/w2)^n), which adds strength under 2 GeV, where
one loop falls short, and leaves the ultraviolet as it is.

The five defaults are fitted to 118 points from 0 to 4 GeV of a Landau-gauge gluon propagator on a
128⁴ lattice at β = 6.3, with χ²/dof = 0.98 and Z = 0.98. They are strongly correlated, so change
them together. The table is gluon_prop_R4GeV_128p4_b6p3.dat of github.com/satfra/FunKit.

feynkern compare DATA --rules examples/lattice_vertex.py --window 0,4 --vary D0,s2,h,w2,n
"""

from feynkern.graphs import dressed, parameter
from feynkern.graphs.theories.landau_dse import (  # noqa: F401
    A,
    D,
    G,
    defaults,
    ghost0,
    ghost_gluon,
    mu,
    three_gluon,
)

D0 = parameter("D0", 9.255, above=0)  # ± 0.11
s2 = parameter("s2", 0.5086, at_least=0)  # ± 0.08
h = parameter("h", 0.7878, at_least=0)  # ± 0.22
w2 = parameter("w2", 3.093, above=0)  # ± 0.4
n = parameter("n", 2.721, above=0)  # ± 0.7

conditions = [D.at(mu) == 1 / mu**2, D.at(0) == D0, 1 / G.chi.at(0) == ghost0]


@dressed(three_gluon)
def three_gluon_model(a, b, c):
    P2 = (a.p**2 + b.p**2 + c.p**2) / 2
    C = G.chi(P2) / D.f(P2) * P2 / (P2 + s2)
    return C**2 * (1 + h / (1 + (P2 / w2) ** n)) * three_gluon(a, b, c)
