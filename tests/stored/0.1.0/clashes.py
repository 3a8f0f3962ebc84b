"""Names that later releases use for things of their own."""

from sympy import Matrix, Symbol, diff, gamma, trace
from sympy.abc import T, sigma

from feynkern.graphs import *

x = Symbol("x")
one = gamma(2) * trace(Matrix([[1]])) * diff(x, x) * (T + sigma).subs({T: 1, sigma: 0})
cutoff, Z, Nf, vary = (parameter(name, 1.0) for name in ("cutoff", "Z", "Nf", "vary"))

phi, eta = Field("phi"), Field("eta")
A = Propagator("A", phi, free=1 / (Z * p2 + 0.02), dressing="sigma_V")
B = Propagator("B", eta, free=1 / (p2 + 0.05 * vary), dressing="counterterms")


@vertex(phi, phi, phi)
def cubic(a, b, c):
    return one / (1 + (a.p**2 + b.p**2 + c.p**2) / cutoff**2) / 2


@vertex(phi, phi, eta, eta)
def portal(*legs):
    return 4 * Nf
