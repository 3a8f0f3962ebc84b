"""Theories from Lagrangians: their integrands and solutions, and their mix with written rules."""

import json

import numpy as np
import pytest
from sympy import I, Rational, Symbol, cos, integrate, latex, pi, sin, symbols
from sympy.core.function import AppliedUndef

from feynkern.codegen import generate
from feynkern.graphs import derive, p2
from feynkern.graphs._rules.reading import load_theory
from feynkern.runtime import solve

P = np.array([0, 0.1, 0.5, 1])
HEAD = """from sympy import I, exp, sqrt
from feynkern.graphs import *
from feynkern.graphs import T, gamma, partial
a, b, e, i, j, mu, nu = indices("a b e i j mu nu")
g, xi, m2 = parameter("g", 1.0), parameter("xi", 0.0), parameter("m2", 0.1)
"""
YANG_MILLS = """A, c = Field("A", vector=True, adjoint=True), Field("c", ghost=True, adjoint=True)
D, F = CovariantDerivative(A, g), FieldStrength(A, g)
invariant = F(a, mu, nu) ** 2 / 4 + partial(mu, c.bar[a]) * D(mu, c[a])
fixing = partial(mu, A[a, mu]) ** 2 / 2
"""
COVARIANT = YANG_MILLS + "L = Lagrangian(invariant + fixing / xi)\n"


@pytest.fixture
def rules(tmp_path):
    def write(text, name="rules"):
        (path := tmp_path / f"{name}.py").write_text(HEAD + text, "utf-8")
        return path

    return write


def integrands(derivation):
    return {
        (label, x.name): graph.integrand(x.name)
        for label, graph in derivation.items()
        for x in graph.self_energy.projections
    }


def vertices(path):
    return {x.name: x.expression for x in load_theory(path).interactions}


@pytest.mark.parametrize(
    "name, built_in",
    [pytest.param("yang_mills", "covariant", marks=pytest.mark.slow), ("qcd", "qcd")],
)
def test_gauge_theories_equal_the_built_in_ones(root, name, built_in):
    ours, theirs = derive(root / "examples" / f"{name}_lagrangian.py"), derive(built_in)
    assert list(integrands(ours).items()) == list(integrands(theirs).items())
    for part in ("parameters", "propagators", "names", "suffixes", "scheme", "cutoff"):
        assert getattr(ours.theory, part) == getattr(theirs.theory, part)
    assert theirs.theory.lagrangian is None


def test_the_tied_ansatz_is_the_papers_theory(rules, feynman):
    tied = derive(rules(YANG_MILLS + 'L = Lagrangian(invariant + fixing, ansatz="tied")'))
    assert integrands(tied) == integrands(feynman)


def test_the_o_n_model_agrees_with_the_reference(root):
    for case in json.loads((root / "tests" / "reference" / "components.json").read_text()):
        found = solve(kernels=generate(root / case["input"]["rules"]), **case["input"]["set"])
        assert pytest.approx(case["values"]["M2"], rel=1e-6) == found.M2
        for name in ("D", "D2"):
            assert getattr(found, name)(case["p"]) == pytest.approx(case["values"][name], rel=1e-6)


LIKE_O_N = {
    "complex": (
        {"n": 2},
        """phi = Field("phi", complex=True)
L = Lagrangian(abs(partial(mu, phi)) ** 2 + m2 * abs(phi) ** 2 + 20 * abs(phi) ** 4 / 6)""",
    ),
    "two real": (
        {"n": 2},
        """x, y = Field("x"), Field("y")
L = Lagrangian(sum(partial(mu, z) ** 2 + m2 * z**2 for z in (x, y)) / 2
    + 20 * (x**2 + y**2) ** 2 / 24)""",
    ),
    "adjoint": (
        {"n": 3, "N": 2},
        """phi = Field("phi", adjoint=True)
L = Lagrangian(partial(mu, phi[a]) ** 2 / 2 + m2 * phi[a] ** 2 / 2
    + (phi[a] ** 2) ** 2 * 20 / 24)""",
    ),
    "fundamental": (
        {"n": 6},
        """phi = Field("phi", complex=True, fundamental=True)
L = Lagrangian(-phi.bar[i] * (partial(mu, partial(mu, phi[i])) - m2 * phi[i])
    + 20 * (phi.bar * phi) ** 2 / 6)""",
    ),
    "complex multiplet": (
        {"n": 12},
        """phi = Field("phi", complex=True, fundamental=True, components=2)
L = Lagrangian(abs(partial(mu, phi[i])) ** 2 + m2 * abs(phi[i]) ** 2
    + 20 * abs(phi[i]) ** 4 / 6)""",
    ),
    "written multiplet": (
        {"n": 4},
        """phi = Field("phi", components=parameter("size", 4))
D = Propagator("D", phi, free=1 / (p2 + m2))
@vertex(phi, phi, phi, phi)
def quartic(a, *others):
    pairs = lambda b, c, d: delta(a.component, b.component) * delta(c.component, d.component)
    return 20 * cyclic(pairs, *others) / 3""",
    ),
    "written fundamental": (
        {"n": 6},
        """phi = Field("phi", complex=True, fundamental=True)
D = Propagator("D", phi, free=1 / (p2 + m2))
@vertex(phi.bar, phi, phi.bar, phi)
def quartic(a, b, c, d):
    e = color_index("e")  # by the Fierz identity, this is a sum of two pairs of deltas
    pair = lambda b, d: (2 * T(e, a.color, b.color) * T(e, c.color, d.color)
        + delta(a.color, b.color) * delta(c.color, d.color) / N)
    return 20 * (pair(b, d) + pair(d, b)) / 3""",
    ),
}


@pytest.mark.parametrize("name", LIKE_O_N)
def test_other_fields_agree_with_the_o_n_model(root, rules, name):
    numbers, text = LIKE_O_N[name]
    expected = solve(kernels=generate(root / "examples" / "o_n.py"), n=numbers["n"], m2=0.1)
    found = solve(kernels=generate(rules(text)), **{x: y for x, y in numbers.items() if x != "n"})
    assert found.D(P) == pytest.approx(expected.D(P), rel=1e-6)
    assert found.Pi(P) == pytest.approx(expected.Pi(P), rel=1e-5)


def test_a_charged_scalar_agrees_with_two_real_ones_beside_a_photon(rules):
    photon = """A = Field("A", vector=True)
photon = FieldStrength(A)(mu, nu) ** 2 / 4 + m2 * A[mu] ** 2 / 2 + partial(mu, A[mu]) ** 2 / 2
"""
    charged = """phi = Field("phi", complex=True)
D = CovariantDerivative(A, g)
L = Lagrangian(photon + D(mu, phi.bar) * D(mu, phi) + m2 * phi.bar * phi)"""
    real = """phi, eta = Field("phi"), Field("eta")
L = Lagrangian(photon + (partial(mu, phi) - g * A[mu] * eta) ** 2 / 2
    + (partial(mu, eta) + g * A[mu] * phi) ** 2 / 2 + m2 * (phi**2 + eta**2) / 2)"""
    one, two = (
        solve(kernels=generate(rules(photon + x)), g=2, regulator="lines") for x in (charged, real)
    )
    for name in ("D", "D_L", "D_phi", "Pi_phi"):
        assert getattr(one, name)(P) == pytest.approx(getattr(two, name)(P), rel=1e-5)


def logarithm(graph, lines):
    """The coefficient of p² ln p² in −Π_T, in units of g²/16π², from the integrand at large k."""
    t, angle = symbols("t theta")
    kinematics = {"p2": t**2, "k2": 1, "pk": t * cos(angle), "kT2": sin(angle) ** 2, "g": 1}
    kinematics["q2"] = 1 + 2 * t * cos(angle) + t**2
    value = graph.integrand("Pi_T", four=True)
    value = value.replace(lambda x: isinstance(x, AppliedUndef), lambda x: lines(x))
    value = value.subs({x: kinematics.get(x.name, x) for x in value.free_symbols}).cancel()
    return integrate((value.diff(t, 2).subs(t, 0) * sin(angle) ** 2).expand(), (angle, 0, pi)) / pi


def test_a_scalar_gives_a_quarter_of_a_quarks_logarithm(root):
    def free(line):
        return 0 if line.name == "sigma_S" else 1 / Symbol(f"{line.args[0]}2")

    scalar = derive(root / "examples" / "scalar_qcd.py")["2b_A_phi_phi"]
    quark = derive(root / "examples" / "qcd_lagrangian.py")["2b_A_quark_quark"]
    assert logarithm(quark, free) == -2 * Symbol("Nf") / 3
    assert logarithm(scalar, free) == -Rational(1, 6)


@pytest.mark.parametrize("name", ["scalar_qcd", "curci_ferrari"])
def test_the_examples_solve_at_their_defaults(root, name):
    found = solve(kernels=generate(root / "examples" / f"{name}.py"))
    assert found.error < 1e-5 and np.all(np.diff(found.D(P)) < 0) and found.D(1.0) > 0


def test_free_propagators_invert_the_quadratic_part(rules):
    more = """phi = Field("phi")
L = Lagrangian(invariant + fixing / xi + m2 * A[a, mu] ** 2 / 2 + xi * m2 * c.bar[a] * c[a]
    + 0.5 * partial(mu, phi) ** 2 + partial(mu, partial(mu, phi)) ** 2 / 6 + phi**4,
    names={A: "Delta"}, dressings={c: "h"})"""
    theory, (xi, m2) = load_theory(rules(YANG_MILLS + more)), symbols("xi m2")
    expected = {
        "Delta": 1 / (p2 + m2),
        "Delta_L": xi / (p2 + xi * m2),
        "D_phi": 1 / (p2 + p2**2 / 3),
        "G": 1 / (p2 + xi * m2),
    }
    assert [(x.free - expected[x.name]).cancel() for x in theory.propagators] == [0] * 4
    assert [x.dressing for x in theory.propagators] == ["f", None, "f_phi", "h"]
    assert theory.propagators[1].form.weight == xi


def test_functions_compose_without_a_clash_of_indices(rules):
    own = """phi = Field("phi", adjoint=True)
def cov(mu, x):
    def component(a):
        b, e = indices("b e")
        return partial(mu, x(a)) - g * f(a, b, e) * A[b, mu] * x(e)
    return component
"""
    forms = (
        "phi[b] * cov(mu, cov(mu, lambda a: phi[a]))(b)",
        "phi[b] * D(mu, D(mu, phi[b]))",
        "delta(a, b) * delta(mu, nu) * phi[a] * D(nu, D(mu, phi[b]))",
    )
    text = YANG_MILLS + own + 'L = Lagrangian(invariant - {} / 2, ansatz="transverse")'
    first, *others = (vertices(rules(text.format(x))) for x in forms)
    assert len(first) == 5
    for other in others:
        assert [(first[x] - other[x]).expand() for x in first] == [0] * 5


def test_a_slashed_derivative_acts_on_the_fermion_that_follows(rules):
    text = """psi, s = Field("psi", dirac=True, fundamental=True), Field("s")
def cov(x): return gamma(mu) * D(mu, x)
L = Lagrangian(invariant + partial(mu, s) ** 2 + {}, ansatz="transverse")"""
    forms = (
        "psi.bar * (cov(psi) / 2 + (m2 - s) * psi - xi * cov(cov(psi)))",
        "psi.bar * (m2 - s + slash(D) / 2 - xi * slash(D) ** 2) * psi",
        "psi.bar * (slash(partial) + I * g * gamma(mu) * A[a, mu] * T(a) - 2 * s) * psi / 2"
        " + psi.bar * (m2 - slash(D) * xi * slash(D)) * psi",
    )
    first, *others = (load_theory(rules(YANG_MILLS + text.format(x))) for x in forms)
    for other in others:
        assert other.propagators == first.propagators
        known = {x.name: x.expression for x in first.interactions}
        assert [(x.expression - known[x.name]).expand() for x in other.interactions] == [0] * 6


def test_the_record_says_which_term_gives_what(root):
    theory = load_theory(file := root / "examples" / "qcd_lagrangian.py")
    record, lines = theory.lagrangian, file.read_text("utf-8").split("\n")
    assert all(x.source in lines[x.line - 1] for x in record.terms) and len(record.terms) == 4
    assert str(record.terms[2].written) == "(∂_mu c̄[a]) (D_mu c[a])"
    assert r"\partial_{\mu} {A}^{a}_{\mu}" in latex(record.terms[1].written)
    givers = {x.name: [y.term for y in x.shares] for x in (*record.vertices, *record.propagators)}
    assert givers == {
        **{"A_A_A": [0], "A_A_A_A": [0], "cbar_c_A": [2], "quarkbar_quark_A": [3]},
        **{"D": [0], "D_L": [1], "G": [2], "S": [3]},
    }
    assert [x.expression for x in record.vertices] == [x.expression for x in theory.interactions]
    for origin, x in zip(record.propagators, theory.propagators, strict=True):
        assert 1 / origin.inverse == x.free


SOFTENED = """bare = L.vertex(A, c.bar, c)
@replaces(bare)
def soft(*legs):
    return parameter("z", 2) * bare(*legs)
"""


def test_a_replaced_vertex_counts_once_and_shows_in_the_diff(rules, run):
    text = YANG_MILLS + 'L = Lagrangian(invariant + fixing, ansatz="tied", max_fields=3)\n'
    before, after = rules(text, "before"), rules(text + SOFTENED)
    old, new = integrands(derive(before)), integrands(derive(after))
    for (label, name), x in old.items():
        factor = Symbol("z") ** 2 if label in ("2a", "ghost") else 1
        assert (new[label, name] - factor * x).expand() == 0
    assert [x.replaced_by for x in load_theory(after).lagrangian.vertices] == [None, "soft"]
    status, out, _ = run("audit", "--rules", str(after), "--diff", str(before))
    assert status == 0 and "soft" in out and "z²" in out and out.count("(changed)") == 2


@pytest.mark.slow
def test_a_vertex_is_removed_by_a_zero_or_by_its_number_of_fields(rules):
    zero = COVARIANT + "gone = replaces(L.vertex(A, A, A, A))(lambda *legs: 0)"
    cut = YANG_MILLS + "L = Lagrangian(invariant + fixing / xi, max_fields=3)"
    assert load_theory(rules(cut)).lagrangian.terms[0].dropped != 0
    one, two = (solve(kernels=generate(rules(x)), g=0.5, scheme="gep") for x in (zero, cut))
    assert one.M2 == two.M2 == 0


@pytest.mark.slow
def test_dressed_vertices_and_conditions_give_the_built_in_equations(rules):
    text = """L = Lagrangian(invariant, ansatz="transverse", max_fields=3)
Z, G, three = L.propagator(A), L.propagator(c), L.vertex(A, A, A)
mu, p0, D0, ghost0, s2 = (parameter(x, 1) for x in "mu p0 D0 ghost0 s2".split())
conditions = [Z.at(mu) == 1 / mu**2, Z.at(p0) == D0, 1 / G.chi.at(0) == ghost0]
@dressed(three)
def model(a, b, c):
    P2 = (a.p**2 + b.p**2 + c.p**2) / 2
    return (G.chi(P2) / Z.f(P2) * P2 / (P2 + s2)) ** 2 * three(a, b, c)
"""
    ours, theirs = derive(rules(YANG_MILLS + text)), derive("landau_dse")
    assert integrands(ours) == integrands(theirs)
    assert (ours.theory.conditions, ours.theory.scheme) == (theirs.theory.conditions, "dse")


def test_a_declared_propagator_takes_the_place_of_the_derived_one(rules):
    given = 'gluon = Given("Dg", A, part="transverse", value=exp(-p2))\n'
    theory = load_theory(rules(COVARIANT + given))
    assert [(x.name, x.given) for x in theory.propagators] == [("Dg", 1), ("D_L", 0), ("G", 0)]
    assert [x.replaced for x in theory.lagrangian.propagators] == [True, False, False]
    landau = load_theory(rules(YANG_MILLS + given + "L = Lagrangian(invariant)"))
    assert [x.name for x in landau.propagators] == ["Dg", "G"]


def test_a_lagrangian_adds_a_field_to_written_rules(rules):
    text = """from feynkern.graphs.theories.covariant import *
phi = Field("phi", adjoint=True)
L = Lagrangian(CovariantDerivative(A, g)(mu, phi[a]) ** 2 / 2)"""
    theory = load_theory(rules(text))
    assert [x.name for x in theory.propagators] == ["D", "D_L", "D_phi", "G"]
    assert len(theory.interactions) == 5


@pytest.mark.filterwarnings("error")
def test_an_extended_lagrangian_leaves_nothing_stale(rules):
    rules(COVARIANT + "gluon, three = L.propagator(A), L.vertex(A, A, A)", "base")
    text = """from base import A, L as old, gluon, three
L = Lagrangian(old.density + m2 * A[a, mu] ** 2 / 2)"""
    theory = load_theory(rules(text))
    assert theory.propagators[0].free == 1 / (p2 + Symbol("m2"))
    assert [len(x.vertices) for x in theory.interactions] == [1, 1, 1]


def test_terms_may_be_real_in_their_sum_alone(rules):
    text = """z, s = Field("z", complex=True), Field("s")
L = Lagrangian(abs(partial(mu, z)) ** 2 + partial(mu, s) ** 2 / 2
    + (x := I * g * z * z * s) + x.bar)"""
    assert vertices(rules(text)) == {
        "z_z_s": 2 * I * Symbol("g"),
        "zbar_zbar_s": -2 * I * Symbol("g"),
    }


def test_the_cache_sees_what_a_lagrangian_evaluates_to(rules, monkeypatch):
    path = rules("""import os
phi = Field("phi", components=int(os.environ["SIZE"]))
L = Lagrangian(partial(mu, phi[i]) ** 2 / 2 + (phi[i] ** 2) ** 2)""")
    folders = set()
    for size in "232":
        monkeypatch.setenv("SIZE", size)
        folders.add(generate(path))
    assert len(folders) == 2
