"""Rational and given propagators, tables, the cutoff, and what a solution says of itself."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from spinors import loop, tadpole

from feynkern import InputError, StaleKernelsError, UnphysicalError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, load, solve

ROOT = Path(__file__).resolve().parents[2]
P = np.array([0, 0.01, 0.1, 0.3, 0.7, 1])
HEAD = """
from sympy import I, exp
from feynkern.graphs import *
from feynkern.graphs import p
phi, eta, psi = Field("phi"), Field("eta"), Field("psi", dirac=True)
"""
PHI = "D = Propagator('D', phi, free=1 / (p2 + parameter('m2', 0.1)))"
CUBIC = "cubic = vertex(phi, phi, phi)(lambda *legs: 0.5)"
QUARTIC = "quartic = vertex(phi, phi, phi, phi)(lambda *legs: 10)"
EXCHANGE = "exchange = vertex(phi, phi, eta)(lambda *legs: 0.5)"
TABLE = "Table('t.dat', below='constant', above='power')"
RATIONAL = ["(p2 + 0.3) / (p2**2 + 0.1 * p2 + 0.05)", "p2 / (p2**2 + 0.01)"]


@pytest.fixture
def kernels(tmp_path):
    def write(*pieces, out=None):
        (tmp_path / "rules.py").write_text("\n".join([HEAD, *pieces]))
        return generate(tmp_path / "rules.py", out)

    return write


def bump(p):
    return 2 / (p**2 + 0.3) ** 2


@pytest.fixture
def table(tmp_path):
    p = np.geomspace(1e-4, 30, 400)
    np.savetxt(tmp_path / "t.dat", np.column_stack([p, bump(p)]), header="p D")
    return tmp_path / "t.dat"


@pytest.mark.parametrize("free", RATIONAL)
def test_gribov_propagators_obey_their_equation(kernels, free):
    def D0(p):
        return eval(free, {"p2": p * p})

    folder = kernels(f"D = Propagator('D', phi, free={free})", CUBIC, QUARTIC)
    s = solve(kernels=folder, regulator="lines")
    M2 = 5 * tadpole(s.D)
    shares = {
        "2b": loop(lambda k, q, pk: s.D(k) * s.D(q), 0.3, cut=True) / 8,
        "2d": 5 * tadpole(lambda k: s.D(k) ** 2 / D0(k) - s.D(k)),
        "2e": 5 * M2 * tadpole(lambda k: s.D(k) ** 2),
    }
    assert {x: s.graphs[x]["Pi"](0.3) for x in shares} == pytest.approx(shares, rel=1e-6)
    delta = D0(P) / (1 + M2 * D0(P))
    assert s.D(P) == pytest.approx(delta - delta**2 * s.Pi(P), rel=1e-6)

    own = {"D": lambda p: 2 * D0(p)}
    assert evaluate("2d", "Pi", 0.3, own, kernels=folder).value == pytest.approx(10 * tadpole(D0))
    assert evaluate("1a", "Pi", 0.3, own, kernels=folder).value == pytest.approx(-0.5 / D0(0.3))


def test_a_transverse_propagator_alone_is_landau_gauge(kernels):
    s = solve(
        kernels=kernels(
            "from feynkern.graphs.theories.covariant import A, G, g, ghost",
            "from feynkern.graphs.theories.covariant import three_gluon, four_gluon, ghost_gluon",
            "D = Propagator('D', A, part='transverse', free=1 / p2)",
        )
    )
    landau = solve(xi=0)
    for name in ("D", "chi", "D2", "Pi_L"):
        assert s[name](P) == pytest.approx(landau[name](P), rel=1e-6)


def test_a_solve_names_its_vertices_and_the_tadpole_left_out(kernels, run):
    for vertices, remark in (([CUBIC, QUARTIC], True), ([QUARTIC], False)):
        folder = kernels(PHI, *vertices)
        text, as_json = (run("solve", "--kernels", folder, *x)[1] for x in ([], ["--json"]))
        assert "Vertices" in text and ("⟨phi⟩ = 0" in text) == remark
        assert len(json.loads(as_json)["vertices"]) == len(vertices)


def test_a_negative_mass_term_may_break_the_symmetry(kernels):
    folder = kernels(PHI, QUARTIC)
    with pytest.raises(UnphysicalError, match="symmetry may be broken"):
        solve(kernels=folder, m2=-0.1)
    s = solve(kernels=folder, m2=-0.01, scheme="gep")
    assert 1 / s.D(0) == pytest.approx(5 * tadpole(s.D) - 0.01, rel=1e-6)


def test_the_routing_is_named_where_a_vector_stands_between_equal_scalars(kernels):
    folder = kernels(
        "a, b, V = Field('a'), Field('b'), Field('V', vector=True)",
        "D = [Propagator('D' + x.name, x, free=1 / (p2 + 0.2)) for x in (phi, a, V, eta, b)]",
        "current = lambda x, y, z: I * (x.p - y.p)[z.index] / 2",
        "v = [vertex(phi, a, V)(current), vertex(eta, b, V)(current)]",
    )
    s, cut = (solve(kernels=folder, regulator=x, tol=1e-5) for x in ("loop", "lines"))
    assert abs(s.Dphi(0.8) / s.Deta(0.8) - 1) > 1e-5 and not cut.notes
    assert any("routing" in x and "V" in x for x in s.notes)
    assert cut.Dphi(P) == pytest.approx(cut.Deta(P), rel=1e-5)


@pytest.mark.parametrize("inputs", [{}, {"regulator": "lines"}, {"scheme": "gep"}])
@pytest.mark.parametrize("cutoff", [1e-3, 2.5, 1e4])
def test_a_cutoff_rescales_qcd(cutoff, inputs):
    s, unit = (solve(kernels="qcd", m=0.05 * x, cutoff=x, **inputs) for x in (cutoff, 1))
    powers = {"D": -2, "chi": 0, "A": 0, "B": 1, "sigma_S": -1, "Sigma_B": 1, "Pi_T": 2, "D2": -2}
    for name, n in powers.items():
        assert s[name](cutoff * P) / cutoff**n == pytest.approx(unit[name](P), rel=1e-6), name
    assert s.M2 / cutoff**2 == pytest.approx(unit.M2, rel=1e-6)


def test_a_cutoff_rescales_evaluate():
    def at(graph, x):
        D = {"D": lambda p: 1 / (p**2 + 0.1 * x * x), "chi": lambda p: 1.0}
        return evaluate(graph, "Pi", 0.3 * x, D, cutoff=x).value / x**2

    for graph in ("1a", "1b", "2a", "2b", "2c", "2d", "2e"):
        assert at(graph, 40) == pytest.approx(at(graph, 1), rel=1e-6), graph


def test_the_cutoff_reaches_every_output(kernels, run, tmp_path):
    folder = kernels(PHI, QUARTIC, "defaults = Defaults(cutoff=5)")
    for cutoff, option in ((5, []), (2, ["--cutoff", 2])):
        expected = solve(kernels=folder, cutoff=1, m2=0.1 / cutoff**2).D(1) / cutoff**2
        assert run("solve", "--kernels", folder, *option, "--out", "s.json")[0] == 0
        assert f"cutoff {cutoff}" in run("show", "s.json", "--out", "s.csv")[1]
        assert run("sweep", "--kernels", folder, *option, "--out", "scan")[0] == 0
        assert load("s.json").D(cutoff) == pytest.approx(expected, rel=1e-6)
        for file in ("s.csv", "scan/sweep.csv"):
            *_, row = csv.DictReader((tmp_path / file).read_text().splitlines())
            found = [float(row[x]) for x in ("cutoff", "p", "D")]
            assert found == pytest.approx([cutoff, cutoff, expected], rel=1e-6)
    with pytest.raises(InputError, match="from 0 to 2"):
        load("s.json").D(3)


@pytest.mark.parametrize("value", ["2 / (p2 + 0.3) ** 2", TABLE])
def test_a_given_propagator(kernels, table, value):
    folder = kernels(PHI, f"E = Given('E', eta, value={value})", EXCHANGE)
    s = solve(kernels=folder)
    Pi = loop(lambda k, q, pk: s.D(k) * bump(q), 0.3) / 4
    assert s.D(0.3) == pytest.approx(1 / 0.19 - Pi / 0.19**2, rel=1e-6)
    found = evaluate("2b_phi_phi_eta", "Pi", 0.3, {"D": s.D}, kernels=folder)
    assert (found.value, s.Pi(0.3)) == pytest.approx((Pi, Pi), rel=1e-6)
    wide = solve(kernels=folder, cutoff=2)
    Pi = 16 * loop(lambda k, q, pk: wide.D(2 * k) * bump(2 * q), 0.3) / 4
    assert wide.Pi(0.6) == pytest.approx(Pi, rel=1e-6)


def test_a_given_fermion(kernels):
    given = "S = Given('S', psi, value=1 / (I * slash(p) + 0.3 * exp(-p2)))"
    s = solve(kernels=kernels(PHI, given, "v = vertex(psi.bar, psi, phi)(lambda *legs: 0.5)"))

    def closed(k, q, pk):
        a, b = 0.3 * np.exp(-k * k), 0.3 * np.exp(-q * q)
        return (pk + k * k - a * b) / (k * k + a * a) / (q * q + b * b)

    assert s.Pi(0.3) == pytest.approx(loop(closed, 0.3), rel=1e-6)


def test_a_table_in_a_form_factor(kernels, table):
    shaped = "v = vertex(phi, phi, phi)(lambda a, b, c: t(a.p**2 + b.p**2 + c.p**2) / 20)"
    s = solve(kernels=kernels(PHI, f"t = {TABLE}", shaped), regulator="lines")

    def integrand(k, q, pk):
        return (bump(np.sqrt(0.09 + k * k + q * q)) / 20) ** 2 * s.D(k) * s.D(q) / 2

    assert s.Pi(0.3) == pytest.approx(loop(integrand, 0.3, cut=True), rel=1e-6)


def test_a_changed_table_makes_kernels_stale(kernels, table, tmp_path):
    pieces = PHI, f"E = Given('E', eta, value={TABLE})", EXCHANGE
    before = solve(kernels=kernels(*pieces), scheme="gep").Pi(0.3)
    folder = kernels(*pieces, out=tmp_path / "kept")
    np.savetxt(table, np.loadtxt(table) * [1, 2], header="p D")
    with pytest.raises(StaleKernelsError, match=r"t\.dat has changed"):
        solve(kernels=folder)
    assert solve(kernels=kernels(*pieces), scheme="gep").Pi(0.3) == pytest.approx(2 * before)


@pytest.mark.parametrize(
    "text", ["", "1 2\n2 1\n", "1 4\n2 3\n3 oops\n4 1\n5 1\n", "1 4\n2 nan\n3 2\n4 1\n5 1\n"]
)
def test_a_damaged_table_is_named(kernels, table, text):
    table.write_text(text)
    with pytest.raises(InputError, match=r"t\.dat"):
        kernels(PHI, f"E = Given('E', eta, value={TABLE})", EXCHANGE)


def test_an_unclear_table_asks_for_the_keyword_of_a_rules_file(kernels, table):
    table.write_text("D p\n4 1\n3 2\n2 3\n1 4\n")
    with pytest.raises(InputError, match=r"Table\(\.\.\., columns=\)"):
        kernels(PHI, f"E = Given('E', eta, value={TABLE})", EXCHANGE)


def test_what_cannot_work_is_refused(kernels):
    with pytest.raises(InputError, match="use Given"):
        kernels("D = Propagator('D', phi, free=exp(-p2) / p2)", QUARTIC)
    with pytest.raises(InputError, match="nothing to solve"):
        kernels("D = Given('D', phi, value=1 / (p2 + 1))", QUARTIC)
    with pytest.raises(InputError, match="Use the scheme dse"):
        solve(kernels="maris_tandy", scheme="variance")
    with pytest.raises(InputError, match="not a finite real number"):
        solve(kernels=kernels(PHI, "E = Given('E', eta, value=(1 - p2) ** 0.5)", EXCHANGE))
