"""The Curci-Ferrari model: Yang-Mills theory in Landau gauge, with a mass term for the gluon.

feynkern solve --rules examples/curci_ferrari.py --set m2=0.1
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

g, m2 = parameter("g", 1.0, above=0), parameter("m2", 0.05, at_least=0)

A = Field("A", vector=True, adjoint=True)
c = Field("c", adjoint=True, ghost=True)

D, F = CovariantDerivative(A, g), FieldStrength(A, g)
a, mu, nu = indices("a mu nu")

L = Lagrangian(
    F(a, mu, nu) ** 2 / 4 + m2 * A[a, mu] ** 2 / 2 + partial(mu, c.bar[a]) * D(mu, c[a]),
    ansatz="transverse",
)
