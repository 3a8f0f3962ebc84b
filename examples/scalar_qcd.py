"""Yang-Mills theory with a complex scalar in the fundamental representation.

feynkern solve --rules examples/scalar_qcd.py --set lam=2
"""

from feynkern.graphs import (
    CovariantDerivative,
    Field,
    FieldStrength,
    Lagrangian,
    indices,
    parameter,
    partial,
)

g, xi = parameter("g", 1.0, above=0), parameter("xi", 0.0, at_least=0)
lam, m2 = parameter("lam", 1.0, at_least=0), parameter("m2", 0.05)

A = Field("A", vector=True, adjoint=True)
c = Field("c", adjoint=True, ghost=True)
phi = Field("phi", complex=True, fundamental=True)

D, F = CovariantDerivative(A, g), FieldStrength(A, g)
a, mu, nu = indices("a mu nu")

L = Lagrangian(
    F(a, mu, nu) ** 2 / 4
    + partial(mu, A[a, mu]) ** 2 / (2 * xi)
    + partial(mu, c.bar[a]) * D(mu, c[a])
    + D(mu, phi).bar * D(mu, phi)
    + m2 * phi.bar * phi
    + lam * (phi.bar * phi) ** 2 / 4
)
