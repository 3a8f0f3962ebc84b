"""L = (∂φ)²/2 + m2 φ²/2 + lam φ⁴/24.

feynkern solve --rules examples/phi4.py --set lam=20 --set m2=0.01
"""

from sympy import Expr

from feynkern.graphs import Field, Leg, Propagator, p2, parameter, vertex

lam = parameter("lam", 1.0, at_least=0)
m2 = parameter("m2", 0.01)

phi = Field("phi")
D = Propagator("D", phi, free=1 / (p2 + m2), dressing="f")


@vertex(phi, phi, phi, phi)
def quartic(*legs: Leg) -> Expr:
    return lam
