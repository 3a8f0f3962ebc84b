"""Landau-gauge self-energies on propagators of your own: a massive gluon and a free ghost.

python examples/massive_gluon.py
"""

import numpy as np

from feynkern.runtime import evaluate

MASS = 0.3  # like all momenta, in units of the cutoff

p = np.array([0.0, 0.1, 0.3, 0.6, 1.0])
functions = {"D": lambda k: 1 / (k**2 + MASS**2), "chi": lambda k: 1.0}

print(f"{'p':>16}" + "".join(f"{x:14g}" for x in p) + "   largest error")
for graph, projection in [("2a", "Pi_T"), ("2b", "Pi_T"), ("2c", "Pi_T"), ("ghost", "Sigma")]:
    value, error = evaluate(graph, projection, p, functions, g=1.0, xi=0.0)
    print(
        f"{graph:>9} {projection:>6}"
        + "".join(f"{x:14.6e}" for x in value)
        + f"{error.max():16.0e}"
    )

# A table does as well, as from a Dyson-Schwinger code. One loop needs it up to p + 1.
k = np.geomspace(1e-3, 2.0, 80)
value, error = evaluate("2b", "Pi_T", 0.3, {"D": (k, functions["D"](k))}, g=1.0, xi=0.0)
print(f"\nFrom a table of {len(k)} rows, 2b at p = 0.3 is {value:.8f} +- {error:.0e}")
