"""The kinematic symbols, and the polynomial ring in which Lorentz algebra is done.

p is the external momentum, k and l are loop momenta, q = p + k and r = p + k + l.
"""

from sympy import QQ, Symbol, symbols
from sympy.polys.rings import PolyElement, ring

N = Symbol("N")
d = Symbol("d")
p2, k2, l2, q2, r2, pk, pl, kl = symbols("p2 k2 l2 q2 r2 pk pl kl")
kT2 = Symbol("kT2")  # the square of the part of k at right angles to p

KINEMATIC = (p2, k2, l2, q2, r2, pk, pl, kl, kT2)
DIMENSION = 4

RING, _d, _p2, _k2, _l2, _pk, _pl, _kl = ring([d, p2, k2, l2, pk, pl, kl], QQ)

# The value of a closed chain of indices: () is a trace, a pair is a scalar product.
PRODUCTS: dict[tuple[str, ...], PolyElement] = {
    (): _d,
    ("p", "p"): _p2,
    ("k", "k"): _k2,
    ("l", "l"): _l2,
    ("k", "p"): _pk,
    ("l", "p"): _pl,
    ("k", "l"): _kl,
}

SQUARES: dict[Symbol, PolyElement] = {
    p2: _p2,
    k2: _k2,
    l2: _l2,
    q2: _p2 + _k2 + 2 * _pk,
    r2: _p2 + _k2 + _l2 + 2 * (_pk + _pl + _kl),
}
