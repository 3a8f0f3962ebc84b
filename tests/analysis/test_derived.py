"""Each derived quantity against a closed form, and within the error that it states."""

import json
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from closed_forms import boson, fermion, gauge, made_of, power

from feynkern import InputError, analysis
from feynkern.analysis import derived_quantities, schwinger_function
from feynkern.runtime import load, solve
from feynkern.runtime._results.formulas import P2, ZERO


def agrees(found, exact, at_most):
    assert abs(found.value - exact) <= found.error <= at_most * abs(exact)


def test_the_peak_and_the_coupling_of_a_decoupling_form():
    """f = x (x + a)/(x² + b) is largest where a x² − 2 b x − a b = 0."""
    a, b = 2.0, 0.5
    solution = gauge((P2 + a) / (P2 * P2 + b), 1.5 + ZERO, 100.0)
    found, x = derived_quantities(solution), (b + np.sqrt(b * b + a * a * b)) / a
    height, factor = x * (x + a) / (x * x + b), 4 * 1.5**2 / (4 * np.pi)
    for name, scale in (("f", 1), ("alpha", factor)):
        agrees(found[f"{name}_peak_position"], np.sqrt(x), 1e-6)
        agrees(found[f"{name}_peak_height"], scale * height, 1e-8)
    assert [found[x].value for x in ("alpha_0", "f_exponent", "chi_exponent")] == [0, 1, 0]
    assert analysis.running_coupling(solution)([0, 1]) == pytest.approx([0, factor * 2])
    assert analysis.running_coupling(solution, g=4)(1.0) == pytest.approx(factor * 8)


@pytest.mark.parametrize("approach", [1.0, 0.3])
def test_the_exponents_and_the_fixed_point_of_a_scaling_form(approach):
    kappa, correction = 0.6, 1 + 3 * power(approach)
    solution = gauge(5 * power(2 * kappa - 1) / correction, 2 * power(-kappa), 10.0, lowest=1e-7)
    found = derived_quantities(solution)
    agrees(found["f_exponent"], 2 * kappa, 1e-3)
    agrees(found["chi_exponent"], -kappa, 1e-8)
    agrees(found["alpha_0"], 4 * 4 * 5 / (4 * np.pi), 1e-3)


def test_a_constant_mass():
    m, cutoff, A = 0.3, 20.0, 1.25
    about = {"chiral": {"q": 5.0}, "Z4": {"q": 0.7}, "counterterms": {"Z_q": 0.9}}
    found, r = derived_quantities(fermion(A, m, cutoff, **about)), (cutoff / m) ** 2
    agrees(found["M_0"], m, 1e-8)
    agrees(found["M_Euclidean"], m, 1e-8)
    agrees(found["condensate"], -0.7 * 3 * m**3 / (4 * np.pi**2 * A) * (r - np.log1p(r)), 1e-8)
    f2 = 0.9 * 3 * m * m / (4 * np.pi**2 * A) * (np.log1p(r) - r / (1 + r))
    agrees(found["f_pi"], np.sqrt(f2), 1e-8)


@pytest.mark.parametrize(("colours", "N"), [("singlet", 1), ("adjoint", 8)])
def test_a_running_mass(colours, N):
    """M = 2/(1 + x) meets p at 1, and its slope enters f_π."""
    found = derived_quantities(fermion(1.0, 2 / (1 + P2), 100.0, colours, chiral={"q": 0.0}))

    def integrand(x):
        M, slope = 2 / (1 + x), -2 / (1 + x) ** 2
        return x * M * (M - x * slope / 2) / (x + M * M) ** 2

    f2 = N * mpmath.quad(integrand, [0, 1, 10, 100, 1e4]) / (4 * np.pi**2)
    agrees(found["M_Euclidean"], 1.0, 1e-8)
    agrees(found["f_pi"], float(f2) ** 0.5, 1e-7)


def test_what_a_theory_lacks_is_left_out():
    assert set(derived_quantities(fermion(1.0, 0.3, 10.0))) == {"M_0", "M_Euclidean"}
    assert set(derived_quantities(fermion(1.0, 30.0, 10.0))) == {"M_0"}
    scalar = made_of(boson(1 / (P2 + 1)), 10.0)
    assert derived_quantities(scalar) == {}
    with pytest.raises(InputError, match="gluon and its ghost"):
        analysis.running_coupling(scalar)


@pytest.mark.parametrize("cutoff", [1.0, 1000.0])
def test_a_particle_has_a_positive_schwinger_function(cutoff):
    m, t = 0.3, np.array([0, 0.1, 1, 5, 20, 60])
    for solution, name, Z in (
        (made_of(boson(2 / (P2 + m * m)), cutoff), None, 2),
        (fermion(1.0, m, cutoff), None, m),
        (fermion(1.0, m, cutoff), "sigma_V", 1),
    ):
        found = schwinger_function(solution, name)
        assert found(t) == pytest.approx(Z * np.exp(-m * t) / (2 * m), abs=1e-9)
    assert found.first_zero is None


@pytest.mark.parametrize(("cutoff", "within"), [(4.0, 1e-2), (100.0, 1e-5)])
def test_gribovs_propagator_violates_positivity(cutoff, within):
    """p²/(p⁴ + 1) has Δ = exp(−t/√2) cos(t/√2 + π/4)/2."""
    found = schwinger_function(made_of(boson(P2 / (P2 * P2 + 1)), cutoff))
    t = np.linspace(0, 15, 31)
    exact = np.exp(-t / 2**0.5) * np.cos(t / 2**0.5 + np.pi / 4) / 2
    assert (abs(found(t) - exact) <= found.error(t)).all()
    agrees(found.first_zero, np.pi * 2**0.5 / 4, within)


def test_a_schwinger_function_with_a_power_in_the_infrared():
    """∫ dp p^a/(1 + p²) = π/(2 cos(π a/2))."""
    found = schwinger_function(made_of(boson(power(0.2) / (1 + P2)), 1e3, lowest=1e-5))
    assert abs(found(0.0) - 1 / (2 * np.cos(0.2 * np.pi))) <= found.error(0.0) < 0.03
    assert found.first_zero.value > 0


def test_schwinger_functions_that_do_not_exist(paper_solution):
    for name, cause in (("G", "diverges"), ("chi", "no solved propagator")):
        with pytest.raises(InputError, match=cause):
            schwinger_function(paper_solution, name)
    with pytest.raises(InputError, match="two parts"):
        schwinger_function(fermion(1.0, 0.3, 10.0), "S")


def test_maris_tandy_from_a_saved_solution(root, run, tmp_path):
    solution = solve(kernels="maris_tandy", m=0, tol=1e-5)
    saved = load(solution.save(tmp_path / "s.json"))
    found = derived_quantities(saved)
    assert found == derived_quantities(solution)
    cases = json.loads((root / "tests/reference/dse.json").read_text())
    trace = next(x["values"]["trace"] for x in cases if "trace" in x["values"])
    agrees(found["condensate"], -saved._content.about.Z4["quark"] * trace, 1e-4)
    assert np.cbrt(found["condensate"].value) == pytest.approx(-0.277, abs=5e-4)
    shown = json.loads(run("show", "s.json", "--json")[1])["derived"]
    assert shown["f_pi"] == {"value": found["f_pi"].value, "error": found["f_pi"].error}
    assert "M_Euclidean = 0.3919" in run("show", "s.json")[1]


def test_solve_shows_the_coupling_without_heavy_imports():
    code = """
import sys
from feynkern.cli import main
try:
    main(["solve", "--json", "--p", "0.5", "--g", "0.8"])
finally:
    assert not {"scipy", "matplotlib", "mpmath", "sympy"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    x = json.loads(done.stdout)
    alpha = 0.64 * x["chi"][0] ** 2 * x["f"][0] / (4 * np.pi)
    assert x["derived"]["alpha"]["value"] == pytest.approx([alpha])
