"""The README's picture: three solutions each of landau_dse and maris_tandy, on your own axes.

python examples/draw_dse.py dse.png
"""

import sys

from matplotlib.figure import Figure

from feynkern.analysis import plot_solution
from feynkern.runtime import solve

TOL = 1e-3  # finer than a line is wide
GLUONS = {
    "scaling": {"ghost0": 0, "p0": 0.1, "D0": 6},
    "decoupling, χ(0) = 20": {"ghost0": 0.05, "p0": 0.1, "D0": 6},
    "decoupling, χ(0) = 3.3": {},
}
QUARKS = {"chiral limit": 0, "m = 3.7 MeV": 0.00374, "m = 85 MeV": 0.085}
DASHES = ("-", "--", "-.")

figure = Figure(figsize=(11, 3.3), layout="constrained")
gluon, ghost, quark = figure.subplots(1, 3)
for (label, values), dashes in zip(GLUONS.items(), DASHES, strict=True):
    solution = solve(kernels="landau_dse", tol=TOL, **values)
    plot_solution(solution, ax=gluon, function="D", label=label, linestyle=dashes)
    plot_solution(solution, ax=ghost, function="chi", label=label, linestyle=dashes)
for (label, m), dashes in zip(QUARKS.items(), DASHES, strict=True):
    solution = solve(kernels="maris_tandy", tol=TOL, m=m)
    plot_solution(solution, ax=quark, function="M", label=label, linestyle=dashes)

gluon.set(title="landau_dse: gluon", ylabel="D [GeV⁻²]", yscale="linear", ylim=(0, 9))
ghost.set(title="landau_dse: ghost", ylabel="χ", yscale="log", ylim=(0.7, 300))
quark.set(title="maris_tandy: quark", ylabel="M [GeV]", yscale="log", ylim=(1e-4, 1))
for axes in (gluon, ghost, quark):
    axes.set(xlabel="p [GeV]", xscale="log", xlim=(0.02, 30))
gluon.get_legend().remove()  # the ghost has the same
for axes in (ghost, quark):
    axes.legend(frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "dse.png", dpi=110)
