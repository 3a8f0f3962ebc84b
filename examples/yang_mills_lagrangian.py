"""SU(N) Yang-Mills theory in a covariant gauge, from its Lagrangian. It equals `covariant`.

feynkern solve --rules examples/yang_mills_lagrangian.py --set xi=0.5
"""

from feynkern.graphs import Field, Lagrangian, f, indices, parameter, partial

g, xi = parameter("g", 1.0, above=0), parameter("xi", 0.0, at_least=0)

A = Field("A", vector=True, adjoint=True)
ghost = Field("c", adjoint=True, ghost=True)
a, b, c, mu, nu = indices("a b c mu nu")


def F(a, mu, nu):
    b, c = indices("b c")
    return partial(mu, A[a, nu]) - partial(nu, A[a, mu]) - g * f(a, b, c) * A[b, mu] * A[c, nu]


L = Lagrangian(
    F(a, mu, nu) * F(a, mu, nu) / 4
    + partial(mu, A[a, mu]) ** 2 / (2 * xi)
    + partial(mu, ghost.bar[a]) * partial(mu, ghost[a])
    - g * f(a, b, c) * partial(mu, ghost.bar[a]) * A[b, mu] * ghost[c]
)
