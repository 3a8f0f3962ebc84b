"""Theories with fermions, solved: the reference, limits, and loops by plain quadrature."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from spinors import loop, tadpole

from feynkern import ConvergenceError, InputError, UnphysicalError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, load, solve, sweep

ROOT = Path(__file__).resolve().parents[2]
CASES = json.loads((ROOT / "tests/reference/fermions.json").read_text())
P = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 0.8, 1])
QUARK_LOOP, QUARK = "2b_A_quark_quark", "2b_quark_quark_A"
HEAD = """
from sympy import I
from feynkern.graphs import *
from feynkern.graphs import p
phi, psi, eta = Field("phi"), Field("psi", dirac=True), Field("eta", dirac=True)
"""
TWO = """
D = Propagator("D", phi, free=1 / (p2 + 0.2))
S = Propagator("S", psi, free=1 / (I * slash(p) + parameter("m1", 0.1)))
E = Propagator("E", eta, free=1 / (I * slash(p) + parameter("m2", 0.3)))
"""
CHANGING = "v = [vertex(x.bar, y, phi)(lambda *legs: 1) for x, y in ((psi, eta), (eta, psi))]"


@pytest.fixture
def kernels(tmp_path):
    def write(*pieces):
        (tmp_path / "rules.py").write_text("\n".join([HEAD, *pieces]))
        return generate(tmp_path / "rules.py")

    return write


@pytest.fixture(scope="module")
def yukawa():
    return generate(ROOT / "examples/yukawa.py")


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["input"]["set"]))
def test_the_reference(case, yukawa):
    s = solve(kernels="qcd" if case["input"]["rules"] == "qcd" else yukawa, **case["input"]["set"])
    values, honest = dict(case["values"]), s.error + case["accuracy"]
    assert s.error <= 1e-6 and abs(s.M2 / values.pop("M2") - 1) <= honest
    for name, expected in values.items():
        share = name.startswith("quark_loop")
        function = s.graphs[QUARK_LOOP]["Pi" + name[-2:]] if share else s[name]
        bound = 1e-6 if share or name.startswith(("Pi", "Sigma")) else honest
        assert function(case["p"]) == pytest.approx(expected, rel=bound, abs=0), name


@pytest.mark.slow
@pytest.mark.parametrize("inputs", [{"g": 0.5, "m": 0.02}, {"g": 2, "xi": 0.5, "m": 0.3}])
def test_the_quarks_self_energy_keeps_its_digits_between_the_nodes(inputs):
    s, fine = (solve(kernels="qcd", tol=tol, **inputs) for tol in (1e-6, 1e-8))
    p = np.concatenate([np.geomspace(1e-4, 0.1, 60), np.linspace(0.1, 1, 60)])
    for name in ("Sigma_A", "Sigma_B"):
        assert s[name](p) == pytest.approx(fine[name](p), rel=1e-6, abs=0)


@pytest.mark.parametrize(("xi", "N", "Nf"), [(0, 3, 2), (1.7, 2, 5)])
def test_the_three_logarithms(xi, N, Nf):
    m, C_F, inputs = 1e-9, (N * N - 1) / (2 * N), {"g": 4 * np.pi, "xi": xi, "N": N, "Nf": Nf}
    free = {"A": lambda p: 1.0, "B": lambda p: m, "f": lambda p: 1.0, "D_L": lambda p: xi / p**2}

    def at(graph, projection, p):
        return evaluate(graph, projection, p, free, kernels="qcd", **inputs).value

    for name, unit, expected in (("Sigma_A", 1, -xi * C_F), ("Sigma_B", m, -(3 + xi) * C_F)):
        low, high = at(QUARK, name, [1e-3, 2e-3]) / unit
        assert (high - low) / np.log(4) == pytest.approx(expected, abs=1e-4)
    # Π_T = a + b p² + c p² ln p², and a is the cutoff's quadratic divergence.
    p = np.array([2e-3, 4e-3, 8e-3])
    powers = np.column_stack([p**0, p**2, p**2 * np.log(p**2)])
    assert -np.linalg.solve(powers, at(QUARK_LOOP, "Pi_T", p))[2] == pytest.approx(
        -2 * Nf / 3, rel=1e-3
    )


@pytest.mark.parametrize("inputs", [{}, {"scheme": "gep", "xi": 1}, {"regulator": "lines"}])
def test_no_flavours_give_the_covariant_theory(inputs):
    s, pure = (solve(**{"xi": 0} | inputs | x) for x in ({"kernels": "qcd", "Nf": 0}, {}))
    for name in ("D", "D_L", "chi", "D2"):
        assert s[name](P) == pytest.approx(pure[name](P), rel=1e-6)


def test_gep_leaves_the_quark_free():
    s = solve(kernels="qcd", scheme="gep")
    assert (s.A(0.2), s.B(0.2), s.A2(0.2)) == pytest.approx((1, 0.05, 1), rel=1e-12)


@pytest.mark.slow
def test_the_lightest_mass_is_near_the_chiral_limit():
    chiral, light, heavier = (solve(kernels="qcd", m=m, tol=1e-5) for m in (0, 1e-6, 2e-6))
    assert not chiral.B(P).any() and not chiral.M(P).any()
    assert light.D(P) == pytest.approx(chiral.D(P), rel=1e-5)
    assert light.A(P[1:]) == pytest.approx(chiral.A(P[1:]), rel=1e-5)
    assert 2 * light.B(P[1:]) == pytest.approx(heavier.B(P[1:]), rel=1e-5)


def test_a_mass_past_the_limit_and_too_many_flavours_are_refused():
    with pytest.raises(ConvergenceError, match="too light"):
        solve(kernels="qcd", m=1e-8)
    for Nf in (6, 16, 100):
        with pytest.raises(UnphysicalError, match="No physical solution"):
            solve(kernels="qcd", g=2, Nf=Nf)


@pytest.mark.parametrize("masses", [(0.1, 0.3), (0, 0.3), (-0.2, 0.05)])
def test_a_flavour_changing_vertex_obeys_its_equations(kernels, masses):
    s = solve(kernels=kernels(TWO, CHANGING), regulator="lines", m1=masses[0], m2=masses[1])
    p = 0.3
    for own, other, m in (("", "_eta", masses[0]), ("_eta", "", masses[1])):
        V, S = s["sigma_V" + other], s["sigma_S" + other]
        a = loop(lambda k, q, pk, V=V: -pk / p**2 * V(k) * s.D(q), p, cut=True)
        b = loop(lambda k, q, pk, S=S: -S(k) * s.D(q), p, cut=True)
        assert (s["Sigma_A" + own](p), s["Sigma_B" + own](p)) == pytest.approx((a, b), rel=1e-6)
        free = 1 / (1j * p + m)  # i p̸ squares to −p², as i p does
        trial = 1 / (1j * p * s["A" + own](p) + s["B" + own](p))
        assert trial == pytest.approx(free + free**2 * (1j * p * a + b), rel=1e-6)

    def closed(k, q, pk):
        return s.sigma_S(k) * s.sigma_S_eta(q) - (pk + k * k) * s.sigma_V(k) * s.sigma_V_eta(q)

    assert s.Pi(p) == pytest.approx(-8 * loop(closed, p, cut=True), rel=1e-6)


def test_a_rotation_of_two_equal_flavours_changes_nothing(kernels):
    diagonal = "v = [vertex(x.bar, x, phi)(lambda *legs, y=y: y) for x, y in ((psi, 1), (eta, -1))]"
    s, t = (solve(kernels=kernels(TWO, x), m2=0.1) for x in (CHANGING, diagonal))
    for name in ("D", "A", "B", "A_eta", "B_eta"):
        assert s[name](P) == pytest.approx(t[name](P), rel=1e-6)


@pytest.mark.parametrize("m", [0.1, 0])
def test_the_tadpoles_of_a_contact_vertex(kernels, m):
    folder = kernels(TWO, "v = vertex(psi.bar, psi, phi, phi)(lambda *legs: 3)")
    s = solve(kernels=folder, scheme="gep", m1=m)
    assert s.B(0.4) == pytest.approx(m + 1.5 * tadpole(s.D), rel=1e-6)
    assert 1 / s.D(0.4) - 0.36 == pytest.approx(-12 * tadpole(s.sigma_S), rel=1e-5)
    assert solve(kernels=folder, m1=m).error < 1e-6


def test_evaluate_takes_any_pair_of_a_fermions_functions(yukawa):
    A, B, D = (lambda p: 1 + 1 / (1 + p**2)), (lambda p: 0.3 / (1 + p**2)), lambda p: 1 / (p**2 + 1)
    V, S = (lambda k, x=x: x(k) / (k**2 * A(k) ** 2 + B(k) ** 2) for x in (A, B))
    expected = {
        "Sigma_A": loop(lambda k, q, pk: -pk / 0.09 * V(k) * D(q), 0.3),
        "Sigma_B": loop(lambda k, q, pk: S(k) * D(q), 0.3),
    }
    pairs = [{"A": A, "B": B}, {"A": A, "M": lambda p: B(p) / A(p)}, {"sigma_V": V, "sigma_S": S}]
    for pair in pairs:
        for name, value in expected.items():
            found = evaluate("2b_psi_psi_phi", name, 0.3, pair | {"D": D}, kernels=yukawa)
            assert found.value == pytest.approx(value, rel=1e-7)
    with pytest.raises(InputError, match="Give A and B"):
        evaluate("2b_psi_psi_phi", "Sigma_B", 0.3, {"A": A, "D": D}, kernels=yukawa)


def test_scans_and_files(yukawa, tmp_path, run):
    found = sweep(kernels=yukawa, m=[0, 0.1], y=[0.5, 1], out=tmp_path / "scan", p=[0, 0.3])
    rows = list(csv.DictReader((tmp_path / "scan/sweep.csv").read_text().splitlines()))
    for s, row in zip(found, rows[1::2], strict=True):
        alone, saved = solve(kernels=yukawa, **s.parameters), tmp_path / "scan" / row["file"]
        shown = json.loads(run("show", saved, "--json", "--p", "0,0.3")[1])
        for name in ("A", "B", "M", "sigma_V", "sigma_S", "A2", "B2", "Sigma_A", "Sigma_B"):
            copies = float(row[name]), load(saved)[name](0.3), shown[name][1]
            assert copies == pytest.approx([alone[name](0.3)] * 3, rel=1e-6)


@pytest.mark.parametrize(("function", "mass"), [("D", "M"), ("A", "m"), ("D", "B")])
def test_a_theorys_own_names_come_first(kernels, function, mass):
    s = solve(
        kernels=kernels(
            f"D = Propagator('{function}', phi, free=1 / (p2 + 0.2))",
            f"S = Propagator('S', psi, free=1 / (I * slash(p) + parameter('{mass}', 0.1)))",
            "v = vertex(psi.bar, psi, phi)(lambda *legs: 1)",
        ),
        scheme="gep",
        **{mass: 0.25},
    )
    assert (s[function](0), s.A_psi(0), s.M_psi(0)) == pytest.approx((5, 1, 0.25))


@pytest.mark.slow
def test_a_copy_of_qcd_solves_alike(run):
    assert run("init", "mine.py", "--rules", "qcd")[0] == 0
    mine, built_in = (
        json.loads(run("solve", "--rules", x, "--json")[1]) for x in ("mine.py", "qcd")
    )
    assert mine["B"] == pytest.approx(built_in["B"], rel=1e-12)


def test_a_users_own_qcd_comes_before_the_built_in(run, tmp_path):
    (tmp_path / "qcd").write_text((ROOT / "examples/phi4.py").read_text("utf-8"), "utf-8")
    assert "lam" in json.loads(run("solve", "--rules", "qcd", "--json")[1])["parameters"]
    (tmp_path / "qcd").rename(tmp_path / "scalar.py")
    assert run("generate", "--rules", "scalar.py", "--out", "qcd")[0] == 0
    assert "lam" in solve(kernels="qcd").parameters
    assert "Nf" in json.loads(run("solve", "--rules", "qcd", "--json")[1])["parameters"]
