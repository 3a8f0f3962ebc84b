"""Rules files that are hard to generate, as text."""

_GLUONS = """
from sympy import Rational

from feynkern.graphs import parameter, vertex
from feynkern.graphs.theories import feynman
from feynkern.graphs.theories.covariant import A, D, D_L, G, ghost_gluon

w = parameter("w", 0.1)
"""

FORM_FACTOR = f"""{_GLUONS}
four_gluon, L = feynman.four_gluon, parameter("L", 0.3)


@vertex(A, A, A)
def three_gluon(a, b, c):
    x, y, z = a.p**2, b.p**2, c.p**2
    damping = (L**6 / ((L**2 + x) * (L**2 + y) * (L**2 + z))) ** 4
    half, whole = (1 + 1 / (1 + n * (x + y + z)) for n in (10, 20))
    return (half ** Rational(-17, 9) - w * whole**3 * damping) * feynman.three_gluon(a, b, c)
"""

_DEGREE_FOUR = """
three_gluon = feynman.three_gluon


@vertex(A, A, A, A)
def four_gluon(*legs):
    return (1 + w * sum(x.p**2 for x in legs)) ** 2 * feynman.four_gluon(*legs)
"""


def degree_four(gauge: str) -> str:
    """The four-gluon vertex times a polynomial of degree 4, in `feynman` or `covariant`."""
    tied = _GLUONS.replace("covariant import A, D, D_L,", "feynman import A, D,")
    return (tied if gauge == "feynman" else _GLUONS) + _DEGREE_FOUR


def uncoupled(count: int) -> str:
    """Scalars of different masses, each with a quartic vertex of its own."""
    field = """
phi{0} = Field("phi{0}")
D_{0} = Propagator("D{0}_", phi{0}, free=1 / (p2 + {0}))


@vertex(phi{0}, phi{0}, phi{0}, phi{0})
def quartic{0}(*legs):
    return lam
"""
    head = "from feynkern.graphs import Field, Propagator, p2, parameter, vertex\n"
    fields = (field.format(n) for n in range(1, count + 1))
    return "".join([head, 'lam = parameter("lam", 1.0)\n', *fields])
