"""The O(n) model. The number of components is set at run time.

feynkern solve --rules examples/o_n.py --set n=10 --set lam=8
"""

from feynkern.graphs import Field, Lagrangian, indices, parameter, partial

n = parameter("n", 3, above=0)
lam, m2 = parameter("lam", 20.0, at_least=0), parameter("m2", 0.01)

phi = Field("phi", components=n)
i, mu = indices("i mu")

L = Lagrangian(
    partial(mu, phi[i]) ** 2 / 2 + m2 * phi[i] ** 2 / 2 + lam * (phi[i] * phi[i]) ** 2 / 24
)
