"""Yang-Mills theory with rescaled vertices and a form factor. The defaults change nothing.

feynkern solve --rules examples/edited_vertices.py --set z3=0.9 --set w=0.5
"""

from sympy import Expr

from feynkern.graphs import Leg, parameter, vertex
from feynkern.graphs.theories import feynman as yang_mills

z3 = parameter("z3", 1.0)
z4 = parameter("z4", 1.0)
zc = parameter("zc", 1.0)
w = parameter("w", 0.0, at_least=0)

A, ghost = yang_mills.A, yang_mills.ghost
D, G = yang_mills.D, yang_mills.G


@vertex(A, A, A)
def three_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    return z3 / (1 + w * (a.p**2 + b.p**2 + c.p**2)) * yang_mills.three_gluon(a, b, c)


@vertex(A, A, A, A)
def four_gluon(a: Leg, b: Leg, c: Leg, d: Leg) -> Expr:
    return z4 * yang_mills.four_gluon(a, b, c, d)


@vertex(ghost.bar, ghost, A)
def ghost_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    return zc * yang_mills.ghost_gluon(a, b, c)
