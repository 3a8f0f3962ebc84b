"""Check an installed feynkern against a stored solution, and write a table for `compare`."""

from importlib.resources import files
from pathlib import Path

import numpy as np

from feynkern.analysis import Scale, fit_scale, read_data
from feynkern.runtime import load, solve

assert files("feynkern.analysis").joinpath("templates/index.html.j2").is_file()

stored = load(Path(__file__).parents[1] / "tests" / "stored" / "solution-1.json")
solution = solve(**stored.inputs)
p = np.linspace(0, 1, 11)
np.testing.assert_allclose(solution.D(p), stored.D(p), rtol=2 * stored.tol)

np.savetxt("table.dat", np.column_stack([p, Scale(stored, 2.0, 3.0).propagator(p)]))
fit = fit_scale(solution, read_data("table.dat"))
np.testing.assert_allclose([fit.cutoff_GeV.value, fit.Z.value], [2.0, 3.0], rtol=100 * stored.tol)
