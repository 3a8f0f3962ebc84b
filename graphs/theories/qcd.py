"""QCD in a covariant gauge: the covariant Yang-Mills theory, and Nf quarks of mass m.

The quarks add psibar (slash(d) + i g slash(A^a) T^a + m) psi to the Lagrangian. The matrices of a
vertex multiply in the order written, from its barred leg to the other.
"""

from sympy import Expr, I

from feynkern.graphs import Field, Leg, Propagator, T, gamma, p, parameter, slash, vertex
from feynkern.graphs.theories.covariant import (  # noqa: F401
    D_L,
    A,
    D,
    G,
    four_gluon,
    g,
    ghost,
    ghost_gluon,
    three_gluon,
    xi,
)

Nf = parameter("Nf", 2, at_least=0)
m = parameter("m", 0.05, at_least=0)

quark = Field("quark", dirac=True, fundamental=True, flavours=Nf)
S = Propagator("S", quark, free=1 / (I * slash(p) + m))


@vertex(quark.bar, quark, A)
def quark_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    return I * g * gamma(c.index) * T(c.color)
