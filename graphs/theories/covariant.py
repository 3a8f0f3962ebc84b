"""SU(N) Yang-Mills theory in a covariant gauge, with transverse and longitudinal trial functions.

This file is Python, and feynkern runs it. The vertices are those of the Feynman-gauge theory. To
change one, take it out of the import and define it here (`feynkern init FILE` shows their text).
"""

from feynkern.graphs import Propagator, p2, parameter
from feynkern.graphs.theories.feynman import A, G, four_gluon, ghost_gluon, three_gluon

xi = parameter("xi", 0.0, at_least=0)

D = Propagator("D", A, part="transverse", free=1 / p2, dressing="f")
D_L = Propagator("D_L", A, part="longitudinal", free=xi / p2)

shared = [G, three_gluon, four_gluon, ghost_gluon]
