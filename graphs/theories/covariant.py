"""SU(N) Yang-Mills theory in a covariant gauge, with transverse and longitudinal trial functions.

The fields, the ghost's propagator and the vertices are those of the Feynman-gauge theory.
"""

from feynkern.graphs import Propagator, p2, parameter
from feynkern.graphs.theories.feynman import (  # noqa: F401
    A,
    G,
    four_gluon,
    g,
    ghost,
    ghost_gluon,
    three_gluon,
)

xi = parameter("xi", 0.0, at_least=0)
D = Propagator("D", A, part="transverse", free=1 / p2, dressing="f")
D_L = Propagator("D_L", A, part="longitudinal", free=xi / p2)
