"""SU(N) Yang-Mills theory in Feynman gauge, with D_mu_nu = delta_mu_nu D (arXiv:1408.5313).

This file is Python, and feynkern runs it. Space is Euclidean and all momenta flow in. A vertex is
the derivative of the action by its fields, with no minus sign and no 1/n!. Each leg has a momentum
`p`, and a `color` and a Lorentz `index` if its field has them. A repeated index is summed.
"""

from sympy import Expr, I

from feynkern.graphs import (
    Field,
    Leg,
    Propagator,
    color_index,
    cyclic,
    delta,
    f,
    p2,
    parameter,
    vertex,
)

# Run-time parameters, with their defaults. Add z3 = parameter("z3", 1.0), then --set z3=0.9.
g = parameter("g", 1.0, above=0)

A = Field("A", vector=True, adjoint=True)
ghost = Field("c", adjoint=True, ghost=True)

# The trial functions that are varied, and the free propagators that they replace.
D = Propagator("D", A, free=1 / p2, dressing="f")
G = Propagator("G", ghost, free=1 / p2, dressing="chi")


# A three-point vertex may take a form factor, such as 1 / (1 + a.p**2 + b.p**2 + c.p**2).
@vertex(A, A, A)
def three_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    def term(a: Leg, b: Leg, c: Leg) -> Expr:
        return delta(a.index, b.index) * (a.p - b.p)[c.index]

    return I * g * f(a.color, b.color, c.color) * cyclic(term, a, b, c)


# A four-point vertex may be polynomial in its momenta.
@vertex(A, A, A, A)
def four_gluon(a: Leg, b: Leg, c: Leg, d: Leg) -> Expr:
    def T(b: Leg, c: Leg, d: Leg) -> Expr:
        e = color_index("e")
        mu, nu, rho, sigma = a.index, b.index, c.index, d.index
        color = f(e, a.color, b.color) * f(e, c.color, d.color)
        return color * (delta(mu, rho) * delta(nu, sigma) - delta(mu, sigma) * delta(nu, rho))

    return g**2 * cyclic(T, b, c, d)


@vertex(ghost.bar, ghost, A)
def ghost_gluon(a: Leg, b: Leg, c: Leg) -> Expr:
    return I * g * f(a.color, b.color, c.color) * a.p[c.index]
