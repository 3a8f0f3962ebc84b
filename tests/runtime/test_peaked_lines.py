"""A given line that is peaked far below the cutoff makes a step at the cutoff."""

import numpy as np
import pytest
from scipy.integrate import quad

from feynkern.codegen import generate
from feynkern.runtime import evaluate, solve

RULES = """
from sympy import exp
from feynkern.graphs import Field, Given, Propagator, p2, parameter, vertex

phi, eta, w = Field("phi"), Field("eta"), parameter("w", 1e-4)
D = Propagator("D", phi, free=1 / (p2 + 0.1))
E = Given("E", eta, value={})
cubic = vertex(phi, phi, eta)(lambda a, b, c: 1)
"""


def kernels(folder, line):
    (folder / "rules.py").write_text(RULES.format(line))
    return generate(folder / "rules.py")


def test_the_error_holds_beside_the_cutoff(tmp_path):
    folder = kernels(tmp_path, "1 / (p2 + 0.1) + 0.3 / w**4 / (1 + p2 / w**2) ** 4")
    s, p = solve(kernels=folder, tol=1e-4), 1 - np.array([3e-2, 3e-3, 1e-4, 0])
    lines = {"D": lambda k: s.D(np.minimum(k, 1))}
    direct = evaluate("2b_phi_phi_eta", "Pi", p, lines, kernels=folder, tol=1e-5).value
    assert np.abs((s.Pi(p) - direct) * s.D(p)).max() < s.error


def test_a_gaussian_line_meets_the_tolerance(tmp_path):
    w = 0.03
    s = solve(kernels=kernels(tmp_path, "exp(-((p2 / w**2) ** 2)) / w**4"), w=w, tol=1e-4)
    at_rest = quad(lambda x: x**3 * np.exp(-(x**4)) * s.D(w * x) / (8 * np.pi**2), 0, 3)[0]
    assert s.Pi(0.0) == pytest.approx(at_rest, rel=1e-4)
