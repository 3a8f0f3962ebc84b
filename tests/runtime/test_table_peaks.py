"""A table's narrow peak is found by its rows, where two resolutions would both pass it by."""

import numpy as np
import pytest
from scipy.integrate import quad

from feynkern import ConvergenceError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, solve
from feynkern.runtime._evaluation.propagators import adopt

RULES = """
from feynkern.graphs import Field, Given, Propagator, Table, p2, vertex

phi, eta = Field("phi"), Field("eta")
table = Table("peak.dat", below="constant", above="power")
D = Propagator("D", phi, free=1 / (p2 + 0.1))
E = Given("E", eta, value={line})
cubic = vertex(phi, phi, eta)(lambda a, b, c: {vertex})
"""
AS_LINE = {"line": "table", "vertex": "1"}
IN_VERTEX = {"line": "1", "vertex": "table(c.p) ** 0.5"}
GRAPH = "2b_phi_phi_eta"
ROWS = np.unique([*np.geomspace(1e-4, 20, 200), *np.linspace(0.288, 0.312, 200)])


def massive(p):
    return 1 / (p**2 + 0.1)


def peaked(p):
    return massive(p) + 20 * np.exp(-(((p - 0.3) / 0.002) ** 2))


AT_REST = quad(
    lambda k: k**3 * massive(k) * peaked(k) / (8 * np.pi**2), 0, 1, points=[0.29, 0.3, 0.31]
)[0]


def kernels(folder, place, function=peaked):
    np.savetxt(folder / "peak.dat", np.column_stack([ROWS, function(ROWS)]), header="p D")
    (folder / "rules.py").write_text(RULES.format(**place))
    return generate(folder / "rules.py")


@pytest.mark.parametrize("place", [AS_LINE, IN_VERTEX])
def test_a_peak_in_a_table_of_the_rules_is_integrated_or_refused(place, tmp_path):
    folder = kernels(tmp_path, place)
    value, error = evaluate(GRAPH, "Pi", 0.0, {"D": massive}, kernels=folder, tol=1e-5)
    assert abs(value - AT_REST) < error < 1e-5 * value
    with pytest.raises(ConvergenceError, match="too narrow for the nodes"):
        solve(kernels=folder, tol=1e-4)


@pytest.mark.parametrize("name", ["D", "E"])
def test_a_peak_in_the_callers_table_is_integrated(name, tmp_path):
    lines = {"D": massive, "E": massive} | {name: (ROWS, peaked(ROWS))}
    folder = kernels(tmp_path, AS_LINE, massive)
    value, error = evaluate(GRAPH, "Pi", 0.0, lines, kernels=folder, tol=1e-5)
    assert abs(value - AT_REST) < error < 1e-4 * value


def test_the_step_at_the_end_of_a_table_is_known(tmp_path):
    rows = np.geomspace(1e-3, 0.5, 200)
    np.savetxt(tmp_path / "peak.dat", np.column_stack([rows, massive(rows)]), header="p D")
    (tmp_path / "rules.py").write_text(RULES.format(**AS_LINE).replace('"power"', '"zero"'))
    folder = generate(tmp_path / "rules.py")
    value, error = evaluate(GRAPH, "Pi", 0.0, {"D": lambda p: 1.0}, kernels=folder)
    exact = quad(lambda k: k**3 * massive(k) / (8 * np.pi**2), 0, 0.5)[0]
    assert abs(value - exact) < error < 1e-6 * value
    with pytest.raises(ConvergenceError, match="a kink, a step"):
        solve(kernels=folder, tol=1e-4)


@pytest.mark.parametrize("noise", [0, 1e-6, 1e-2])
def test_noise_is_no_peak(noise):
    """It is everywhere, so two resolutions show it."""
    rows = np.geomspace(1e-3, 10, 300)
    values = massive(rows) * (1 + noise * np.random.default_rng(1).normal(size=len(rows)))
    assert not adopt("D", (rows, values)).peaks
