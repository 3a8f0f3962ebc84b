"""Conditions, dressed vertices and tables, in rules files as a user might write them."""

import numpy as np
import pytest

from feynkern import ConvergenceError, InputError, RulesError, StaleKernelsError, UnphysicalError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, solve

P = np.array([0.0, 0.03, 0.3, 0.9])
HEAD = """
from sympy import *
from feynkern.graphs import *
from feynkern.graphs import gamma, p
"""
SCALAR = """
phi = Field("phi")
D = Propagator("D", phi, free=1 / (p2 + 0.1), dressing="f")
@vertex(phi, phi, phi, phi)
def quartic(*legs):
    return parameter("lam", 20.0)
"""
CUBIC = """
phi = Field("phi")
D = Propagator("D", phi, free=1 / (p2 + 0.1), dressing="f")
@vertex(phi, phi, phi)
def cubic(a, b, c):
    return 1
"""
QED = """
defaults = Defaults(scheme="dse")
photon, e = Field("photon", vector=True), Field("e", dirac=True)
S = Propagator("S", e, free=1 / (I * slash(p) + parameter("m", 0.0)))
@vertex(e.bar, e, photon)
def current(a, b, c):
    return I * parameter("charge", 5.0) * gamma(c.index)
"""


@pytest.fixture
def kernels(tmp_path):
    def make(*parts, name="rules.py"):
        (tmp_path / name).write_text("\n".join([HEAD, *parts]), "utf-8")
        return generate(tmp_path / name)

    return make


@pytest.mark.parametrize(
    ("conditions", "terms"),
    [
        ("D.at(0.5) == 3", {"Z_phi"}),
        ("D.f.at(0.5) == 0.75", {"Z_phi"}),
        ("D.at(0) == 5", {"mass_phi"}),
        ("D.at(0) == 5, 0.25 * D.at(0.5) == 0.5", {"Z_phi", "mass_phi"}),
    ],
)
def test_each_condition_fixes_one_counterterm(kernels, conditions, terms):
    s = solve(kernels=kernels(SCALAR, f"conditions = [{conditions}]"), tol=1e-5)
    assert set(s.counterterms) == terms and s.scheme == "dse"
    Z, mass = s.counterterms.get("Z_phi", 1), s.counterterms.get("mass_phi", 0.1)
    assert 1 / s.D(P) == pytest.approx(Z * P**2 + mass + s.M2 - s.Pi(P), rel=1e-5)
    met = {
        "Z_phi": s.D(0.5) == pytest.approx(2 if len(terms) == 2 else 3),
        "mass_phi": s.D(0) == pytest.approx(5),
    }
    assert all(met[x] for x in terms)


def test_a_critical_scalar_has_no_mass(kernels):
    s = solve(kernels=kernels(SCALAR, "conditions = [1 / D.at(0) == 0]"), tol=1e-5)
    assert s.D(0) == np.inf and s.counterterms["mass_phi"] < 0
    # The sunset of free lines gives 1/f = 1 − (λ²/12)/(16π²)² ln p².
    slope = np.diff(1 / s.f(np.array([1e-3, 1e-2]))) / np.log(100)
    assert slope == pytest.approx(-400 / 12 / (16 * np.pi**2) ** 2, rel=0.1)


def test_a_constant_dressing_is_the_root_of_it_at_both_ends(kernels):
    dressed = "@dressed(cubic)\ndef model(a, b, c):\n    return 0.25"
    first = solve(kernels=kernels(CUBIC, dressed), tol=1e-5)
    half = kernels(CUBIC.replace("return 1", "return 0.5"), name="half.py")
    assert first.D(P) == pytest.approx(solve(kernels=half, scheme="dse", tol=1e-5).D(P), rel=1e-9)
    assert any("⟨phi⟩ = 0" in x for x in first.notes)


def test_a_dressed_four_point_vertex_stands_in_the_sunset_alone(kernels):
    dressed = "@dressed(quartic)\ndef model(*legs):\n    return 60"
    s = solve(kernels=kernels(SCALAR, dressed), regulator="lines", tol=1e-5)
    bare = {"kernels": kernels(SCALAR, name="bare.py"), "regulator": "lines", "tol": 1e-5}
    for graph, ratio in (("1b", 1), ("2c", 3)):
        plain = evaluate(graph, "Pi", P, {"D": s.D}, **bare).value
        assert s.graphs[graph]["Pi"](P) == pytest.approx(ratio * plain, rel=3e-5)


@pytest.mark.parametrize(
    "form", ["D(s / 4) / D(0)", "1 / (1 + D.f(1 / (3 + s * D(0.01))))", "1 / (phi.Z + D.f(s / 4))"]
)
def test_a_vertex_calls_solved_functions_at_any_argument(kernels, form):
    dressed = (
        f"@dressed(cubic)\ndef model(a, b, c):\n    s = a.p**2 + b.p**2 + c.p**2\n    return {form}"
    )
    folder = kernels(CUBIC, dressed, "conditions = [D.at(0.5) == 2]")
    s = solve(kernels=folder, regulator="lines", tol=1e-5)
    Z = s.counterterms["Z_phi"]
    factors = {"Z_phi": Z} if "Z" in form else {}
    loop = evaluate(
        "2b", "Pi", P, {"D": s.D}, kernels=folder, regulator="lines", tol=1e-5, **factors
    )
    assert 1 / s.D(P) == pytest.approx(Z * P**2 + 0.1 - loop.value, rel=1e-5)


SHARP = {
    "kink": "S.A(Max(k**2, q**2)) * gamma(c.index)",
    "ridge": "gamma(c.index) * (1 + (S.A(k) - S.A(q)) * (k**4 - q**4)"
    " / ((k**2 - q**2) ** 2 + (S.M(k) ** 2 + S.M(q) ** 2) ** 2) / 2)",
}


@pytest.mark.slow
@pytest.mark.parametrize("form", SHARP)
def test_a_vertex_that_is_sharp_at_k_equal_p(kernels, form):
    """The ridge is that of Curtis and Pennington's vertex."""
    given = 'D = Given("D", photon, part="transverse", value=1 / p2)\n'
    given += 'D_L = Given("D_L", photon, part="longitudinal", value=1 / p2)'
    dressed = "@dressed(current)\ndef model(a, b, c):\n    k, q = b.p, -a.p\n"
    dressed += f'    return I * parameter("charge", 5.0) * {SHARP[form]}'
    folder = kernels(QED, given, dressed)
    s, p = solve(kernels=folder, m=0.02), P[1:]
    loop, error = evaluate(
        "2b_e_e_photon", "Sigma_A", p, {"A": s.A, "B": s.B}, kernels=folder, m=0.02, tol=1e-5
    )
    assert s.error < 1e-6 and s.A(p) == pytest.approx(1 + loop, abs=2e-6 + error.max())


def test_a_given_table_is_its_formula_and_a_change_makes_kernels_stale(kernels, tmp_path):
    k = np.geomspace(1e-3, 30, 400)
    np.savetxt(tmp_path / "photon.dat", np.c_[k**2, k**2 / (k**2 + 0.01)], header="p^2 dressing")
    given = 'D = Given("D", photon, part="transverse", value={})'
    table = given.format('Table("photon.dat", below="power", above="constant")')
    folder = kernels(QED, table)
    tabulated = solve(kernels=folder, tol=1e-5)
    formula = solve(kernels=kernels(QED, given.format("1 / (p2 + 0.01)"), name="f.py"), tol=1e-5)
    assert tabulated.M(P) == pytest.approx(formula.M(P), rel=2e-5) and formula.M(0) > 0.01
    assert "as power below" in tabulated.notes[0]
    np.savetxt(tmp_path / "photon.dat", np.c_[k, 1 / k**2], header="p D")
    with pytest.raises(StaleKernelsError, match="photon.dat"):
        solve(kernels=folder)


def test_a_second_narrow_peak_makes_a_step_at_the_cutoff_too(kernels):
    value = "1 / (p2 + 0.1) + 3e19 / (1 + 1e10 * p2) ** 4"
    given = f'eta = Field("eta")\nE = Given("E", eta, value={value})'
    folder = kernels(CUBIC.replace("phi, phi, phi", "phi, phi, eta").replace("@", given + "\n@"))
    s, p = solve(kernels=folder, scheme="dse", tol=1e-4), np.array([0.5, 1 - 1e-5, 1.0])
    lines = {"D": lambda p: s.D(np.minimum(p, 1))}
    loop = evaluate("2b_phi_phi_eta", "Pi", p, lines, kernels=folder, tol=1e-5)
    assert np.abs((s.Pi(p) - loop.value) * s.D(p)).max() < s.error


def test_an_interaction_that_dies_out(kernels):
    """B then falls faster than any power, and its logarithm cannot be followed."""
    given = 'D = Given("D", photon, part="transverse", value=p2 * exp(-p2 / 0.25) / 0.5**6)'
    folder = kernels(QED, given)
    s = solve(kernels=folder, charge=7, cutoff=30, tol=1e-4)
    low = solve(kernels=folder, charge=7, cutoff=4, tol=1e-4)
    assert s.M(0) > 0.1 and s.M(P) == pytest.approx(low.M(P), rel=2e-4)


def test_a_massless_fermion_in_any_gauge(kernels):
    """To first order, A = 1 + (ξ e²/16π²)(ln(1/p²) + const), and the series is a power."""
    given = 'D = Given("D", photon, value=1 / p2)'
    s = solve(kernels=kernels(QED, given), charge=0.5, tol=1e-4)
    slope = np.diff(s.A(np.array([1e-3, 1e-2]))) / np.log(100)
    assert s.M(0.1) == 0 and slope == pytest.approx(-0.25 / (16 * np.pi**2), rel=0.03)


def test_a_landau_pole_gets_a_message(kernels):
    """With a given electron, 1/f falls by (e²/12π²) ln p² far above its mass."""
    rules = QED.replace("Propagator(", "Given(").replace("free=", "value=")
    photon = 'D = Propagator("D", photon, part="transverse", free=1 / p2, dressing="f")'
    folder = kernels(rules, photon, "conditions = [D.at(0) == 100, D.f.at(1) == 1]")
    s = solve(kernels=folder, m=0.01, charge=1, cutoff=1e4, tol=1e-4)
    slope = (1 / s.f(100) - 1 / s.f(30)) / np.log(100**2 / 30**2)
    assert slope == pytest.approx(-1 / (12 * np.pi**2), rel=1e-3)
    with pytest.raises(UnphysicalError, match="Landau pole"):
        solve(kernels=folder, m=0.01, charge=5, cutoff=1e4, tol=1e-3)


def test_the_squint_is_named(kernels):
    cubic = "@vertex(phi, phi, phi)\ndef cubic(a, b, c):\n    return 0.3"
    assert "squint" in solve(kernels=kernels(SCALAR, cubic), scheme="dse", tol=1e-3).truncation[-1]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (
            [SCALAR, "c = [D.at(0) == 5, D.at(0.5) == 3, D.at(1) == 1]"],
            "line 13: .*third condition",
        ),
        ([SCALAR, "c = [D.at(0.5) == 3, D.f.at(0.5) == 1]"], "same momentum"),
        ([SCALAR, "c = [D.at(0.5) == p2]"], "numbers and parameters"),
        ([SCALAR, "c = [D.chi.at(0.5) == 1]"], "no function chi"),
        ([SCALAR, "c = [D.at(0) == 5]", "d = Defaults(scheme='gep')"], "must be dse"),
        ([SCALAR, "@dressed(quartic)\ndef m(a, b, c, d):\n    return D(0)"], "polynomial"),
        ([CUBIC, "@dressed(cubic)\ndef m(a, b, c):\n    return D(a.p)"], "Bose symmetry"),
        ([CUBIC, "@dressed(phi, phi, phi)\ndef m(a, b, c):\n    return 1"], "dressed"),
        (
            [CUBIC, *(f"@dressed(cubic)\ndef m{i}(*legs):\n    return {i}" for i in (1, 2))],
            "already",
        ),
        ([QED, "D = Given('D', photon, value=1 / p2)", "c = [D.at(1) == 1]"], "is given"),
        (
            [QED, "D = Given('D', photon, value=1 / p2)", "c = [S.B.at(1) == 1, S.M.at(0) == 1]"],
            "both fix",
        ),
        ([QED, "D = Given('D', photon, value=S.A(p2) / p2)"], "Put it in the vertex"),
        ([QED, "D = Given('D', photon, value=Table('x.dat'))"], "past its ends"),
    ],
)
def test_mistakes_in_the_rules(kernels, parts, cause):
    with pytest.raises(RulesError, match=cause):
        kernels(*parts)


@pytest.mark.parametrize(
    ("condition", "error", "cause"),
    [
        ("D.at(0.5) == -1", InputError, "positive"),
        ("1 / D.at(0.5) == 0", InputError, "positive"),
        ("D.f.at(0) == 1", InputError, "vanishes at p = 0"),
        ("D.at(0.5) == 1000", ConvergenceError, "No physical solution"),
    ],
)
def test_impossible_conditions(kernels, condition, error, cause):
    with pytest.raises(error, match=cause):
        solve(kernels=kernels(SCALAR, f"conditions = [{condition}]"), tol=1e-3)
