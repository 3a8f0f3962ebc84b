from sympy import exp

from feynkern.graphs import parameter, vertex
from feynkern.graphs.theories import feynman
from feynkern.graphs.theories.covariant import A, D, D_L, G, four_gluon, ghost_gluon

w = parameter("w", 0.5, at_least=0)


@vertex(A, A, A)
def three_gluon(a, b, c):
    return exp(-w * (a.p**2 + b.p**2 + c.p**2)) * feynman.three_gluon(a, b, c)
