"""A mistake in a Lagrangian is refused with its line, its term and its cause."""

import pytest

from feynkern import RulesError
from feynkern.graphs._rules.reading import load_theory

RULES = """from sympy import I, exp
from feynkern.graphs import *
from feynkern.graphs import T, gamma, partial
a, b, e, i, j, mu, nu = indices("a b e i j mu nu")
g, xi = parameter("g", 1.0), parameter("xi", 0.0)
A, c = Field("A", vector=True, adjoint=True), Field("c", ghost=True, adjoint=True)
s, t, eta, B = Field("s"), Field("t"), Field("eta", components=3), Field("B", vector=True)
phi, psi = Field("phi", complex=True, fundamental=True), Field("psi", dirac=True)
D, F = CovariantDerivative(A, g), FieldStrength(A, g)
L = Lagrangian(
    F(a, mu, nu) ** 2 / 4 + partial(mu, A[a, mu]) ** 2 / (2 * xi) + partial(mu, s) ** 2 / 2
    + partial(mu, c.bar[a]) * D(mu, c[a]) + abs(partial(mu, phi)) ** 2 + s**4
    + {}
)
{}"""
LINE = 13
QUARK = "psi.bar * gamma(mu) * partial(mu, psi)"


def load(tmp_path, term="0", more=""):
    (path := tmp_path / "rules.py").write_text(RULES.format(term, more), "utf-8")
    return load_theory(path)


@pytest.mark.parametrize(
    "term, cause",
    [
        ("s * A[a, mu] * A[a, nu]", "index mu is left open"),
        ("partial(mu, s)", "index mu is left open"),
        ("s * psi * psi.bar", "spinor index is left open"),
        ("s * s * phi", "fundamental colour index is left open"),
        ("I * s**3", "not real.*real=False"),
        ("I * s**4", "not real"),
        ("A[a, mu] * phi.bar * T(a) * partial(mu, phi)", "not real"),
        ("g * s", "linear in s"),
        ("(s + 1) ** 4", "linear in s"),
        ("s * t", "mixes the fields s and t"),
        ("B[mu] * partial(mu, s)", "mixes the fields B and s"),
        ("FieldStrength(B)(mu, nu) ** 2 / 4", "no inverse: a gauge-fixing term is missing"),
        ("t**4", "t has no kinetic term"),
        ("partial(mu, t) ** 2 / -2", "wrong sign"),
        (f"I * {QUARK}", "not real.*with no I"),
        ("t.Z * partial(mu, t) ** 2", "no factor Z"),
        ("s**5", r"5 fields.*max_fields=4"),
        ("s**2 * F(a, mu, nu) ** 2", r"5 fields.*max_fields=4"),
        ("(psi.bar * psi) ** 2", "four-fermion"),
        ("s * c[a] * c[a]", "as many ghosts as antighosts"),
    ],
)
def test_a_faulty_term_is_named(tmp_path, term, cause):
    with pytest.raises(RulesError, match=cause) as error:
        load(tmp_path, term)
    assert f"rules.py, line {LINE}, term `{term}`: " in str(error.value)


@pytest.mark.parametrize(
    "term, cause",
    [
        ("eta[i] * eta[i] * eta[i] * eta[i]", "index i stands more than twice in eta"),
        ("eta[i] ** 4", "pairs are not clear"),
        ("f(a, a, b) * s", "stands twice in one tensor"),
        ("partial(mu, partial(mu, A[a, mu]))", "more than twice"),
        ("(A[a, mu] + A[a, nu]) ** 2", "different open indices"),
        ("A[a, mu] * A[mu, a]", "in a Lorentz slot and in a colour slot"),
        ("phi[i] * phi[i]", "from a barred field to an unbarred one"),
        ("A[mu] ** 2", r"takes its indices, as in A\[a, mu\]"),
        ("A[a, 0] ** 2", "fixed component"),
        ("exp(s)", "polynomial in the fields"),
        ("1 / s", "polynomial in the fields"),
        ("p2 * s**2", "holds no momenta"),
        ("s**2 / (0 * xi)", "not finite"),
        ("psi.bar * gamma(mu) * D(mu) * psi", "what it acts on"),
        ("psi.bar * slash(D) * s * psi", "not clear whether"),
        ("partial(s, mu) ** 2", "needs an index.*not a field"),
        ("D(mu, phi)[i]", "on a field itself"),
        ("psi.bar * D * psi", r"D\(mu, psi\)"),
    ],
)
def test_faulty_notation_is_refused_at_its_line(tmp_path, term, cause):
    with pytest.raises(RulesError, match=f"line {LINE}.*{cause}"):
        load(tmp_path, term)


@pytest.mark.parametrize(
    "more, cause",
    [
        ("v = vertex(s, s, s, s)(lambda *legs: 1)", r"would add up.*@replaces\(L.vertex\(s, s"),
        ("v = L.vertex(s, s, s)", r"no vertex \(s, s, s\)"),
        ("v = [replaces(L.vertex(s, s, s, s))(x) for x in (lambda *a: 1, lambda *a: 2)]", "same"),
        (
            "v = L.vertex(s, s, s, s); w = replaces(v)(lambda *a: 1); x = dressed(v)(lambda *a: 2)",
            "bare vertex is replaced",
        ),
        ("v = replaces(L.vertex(s, s, s, s))(lambda *a: 1); L = Lagrangian(L.density)", "another"),
        ("K = Lagrangian(partial(mu, t) ** 2 + t**4)", "another Lagrangian"),
        ("L = Lagrangian(L.density + psi.bar * slash(D))", "no fermion to act on"),
        ("L += s**3", r"L.density \+"),
        ("L = L.density", r"L = Lagrangian\(...\)"),
        ('L = Lagrangian(L.density, ansatz="tied")', "tied ansatz needs"),
        ('L = Lagrangian(L.density, ansatz="tide")', "tied"),
        ('L = Lagrangian(L.density, names={"A": "D"})', "keys are among the fields"),
        ('L = Lagrangian(L.density, names={A: "X", s: "X"})', "two propagators are named X"),
        ("v = vertex(s, s, s)(lambda *legs: delta(mu, mu))", "are for a Lagrangian"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*made but not used")
def test_nothing_is_lost_or_doubled_in_silence(tmp_path, more, cause):
    with pytest.raises(RulesError, match=cause):
        load(tmp_path, more=more)


def test_faults_can_be_allowed_on_purpose(tmp_path):
    more = "L = Lagrangian(L.density + s**6 + I * s**3, max_fields=4, real=False)"
    theory = load(tmp_path, "partial(mu, partial(mu, s)) + 3", more)
    assert [str(x.dropped) for x in theory.lagrangian.terms if x.dropped != 0] == ["s s s s s s"]
    assert "s_s_s" in [x.name for x in theory.interactions]


def test_gauge_fixing_that_has_no_effect_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match=r"\(2 \* xi\)`: it has no effect"):
        load(tmp_path, more='L = Lagrangian(L.density, ansatz="transverse")')


def test_a_term_that_vanishes_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match=f"line {LINE}.*vanishes"):
        load(tmp_path, "f(a, b, e) * A[a, mu] * A[b, mu] * partial(nu, A[e, nu])")


@pytest.mark.parametrize(("name", "cause"), [("M2", "reserved"), ("g", "declared twice")])
def test_a_mistake_in_a_derived_propagator_names_the_lagrangian(name, cause, tmp_path):
    with pytest.raises(RulesError, match=f"line 10: .*{cause}"):
        load(tmp_path, f'parameter("{name}", 0.5) * s**2')
