"""QCD in a covariant gauge, from its Lagrangian. It equals `qcd`.

feynkern solve --rules examples/qcd_lagrangian.py --set Nf=3
"""

from feynkern.graphs import (
    CovariantDerivative,
    Field,
    FieldStrength,
    Lagrangian,
    indices,
    parameter,
    partial,
    slash,
)

g, xi = parameter("g", 1.0, above=0), parameter("xi", 0.0, at_least=0)
Nf, m = parameter("Nf", 2, at_least=0), parameter("m", 0.05, at_least=0)

A = Field("A", vector=True, adjoint=True)
c = Field("c", adjoint=True, ghost=True)
psi = Field("quark", dirac=True, fundamental=True, flavours=Nf)

D, F = CovariantDerivative(A, g), FieldStrength(A, g)
a, mu, nu = indices("a mu nu")

L = Lagrangian(
    F(a, mu, nu) ** 2 / 4
    + partial(mu, A[a, mu]) ** 2 / (2 * xi)
    + partial(mu, c.bar[a]) * D(mu, c[a])
    + psi.bar * (slash(D) + m) * psi
)
