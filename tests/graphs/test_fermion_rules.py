"""What rules with fermions may say, what is refused, and the names of their functions."""

import pytest

from feynkern import RulesError
from feynkern.graphs import derive

HEAD = """
from sympy import I, exp
from feynkern.graphs import *
from feynkern.graphs import T, gamma, p, sigma
phi, A, photon = Field("phi"), Field("A", vector=True, adjoint=True), Field("photon", vector=True)
psi, eta = Field("psi", dirac=True), Field("eta", dirac=True)
q = Field("q", dirac=True, fundamental=True)
bosons = [Propagator(f"D_{x.name}", x, free=1 / (p2 + 1)) for x in (phi, A, photon)]
fermions = [Propagator(f"S_{x.name}", x, free=1 / (I * slash(p) + 1)) for x in (psi, eta, q)]
mu = lorentz_index("mu")
"""


@pytest.fixture
def derived(tmp_path):
    def run(*vertices, extra=""):
        lines = [
            f"v{i} = vertex({fields})(lambda a, b, c, e=None: {value})"
            for i, (fields, value) in enumerate(vertices)
        ]
        (tmp_path / "rules.py").write_text("\n".join([HEAD, extra, *lines]), "utf-8")
        return derive(tmp_path / "rules.py")

    return run


@pytest.mark.parametrize(
    ("fields", "value", "reason"),
    [
        ("psi.bar, psi, phi", "gamma5", "not real"),
        ("psi.bar, psi, phi", "I", "not real"),
        ("psi.bar, psi, phi", "exp(-a.p**2)", "not real"),
        ("psi.bar, psi, photon", "gamma(c.index)", "not real"),
        ("psi.bar, psi, photon", "gamma(c.index) * gamma5", "not real"),
        ("psi.bar, psi, photon", "sigma(c.index, c.p)", "not real"),
        ("psi.bar, psi, photon", "I * gamma(c.index) * (1 - gamma5)", "γ₅ part"),
        ("psi.bar, psi, phi", "1 + I * gamma5", "γ₅ part"),
        ("psi.bar, psi, phi", "I * gamma(mu)", "left open"),
        ("psi.bar, psi, photon", "1", "is missing"),
        ("psi.bar, psi, photon", "gamma(c.index) * gamma(c.index)", "used twice"),
        ("psi.bar, psi, photon", "I * gamma(c.index, a, b)", "Spinor indices are not written"),
        ("psi.bar, psi, phi", "gamma(a.index)", "Spinor indices are not written"),
        ("psi.bar, psi, phi", "I * gamma(5)", "gamma5"),
        ("psi.bar, psi, phi", "1 / (1 + slash(a.p))", "denominator"),
        ("phi, phi, phi", "gamma5", "spinor indices are left open"),
        ("q.bar, q, A", "I * gamma(c.index)", "is missing"),
        ("q.bar, q, A", "I * gamma(c.index) * T(c.color) * T(c.color)", "used twice"),
        ("q.bar, q, A", "I * gamma(c.index) * T(c.color) * delta(a.color, b.color)", "used twice"),
        ("q.bar, q, A", "I * gamma(c.index) * T(c.color, b.color, a.color)", "barred leg"),
        ("psi.bar, psi, A", "I * gamma(c.index) * T(c.color)", "left open"),
        ("q.bar, psi, phi", "1", "is missing"),
        ("psi, psi, phi", "1", "fermion number"),
        ("psi.bar, phi, phi", "1", "fermion number"),
        ("psi, psi.bar, phi", "1", "barred fermion first"),
        ("psi.bar, psi, psi.bar, psi", "1", "four-fermion"),
        ("psi.bar, eta, phi", "1", "Hermitian conjugate"),
    ],
)
def test_a_faulty_vertex_is_refused_with_its_reason(derived, fields, value, reason):
    with pytest.raises(RulesError, match=reason):
        derived((fields, value))


@pytest.mark.parametrize("free", ["slash(p) + 1", "-I * slash(p) + 1", "p2 + 1"])
def test_a_faulty_free_propagator_is_refused(derived, free):
    extra = f"x = Field('x', dirac=True)\nS = Propagator('S', x, free=1 / ({free}))"
    with pytest.raises(RulesError, match=r"I \* slash\(p\)"):
        derived(("x.bar, x, phi", "1"), extra=extra)


def test_fermions_that_mix_are_refused(derived):
    with pytest.raises(RulesError, match="mixes psi with eta"):
        derived(*((f"{x}, phi", "1") for x in ("psi.bar, eta", "eta.bar, psi", "psi.bar, psi")))


def test_an_axial_vector_mixes_with_a_pseudoscalar(derived):
    axial = ("psi.bar, psi, photon", "I * gamma(c.index) * gamma5")
    with pytest.raises(RulesError, match="mixes phi with photon"):
        derived(("psi.bar, psi, phi", "I * gamma5"), axial)


@pytest.mark.parametrize("value", ["1", "I * gamma5", "exp(-a.p**2 - b.p**2)"])
def test_furrys_theorem_keeps_a_scalar_and_a_photon_apart(derived, value):
    graphs = derived(("psi.bar, psi, phi", value), ("psi.bar, psi, photon", "I * gamma(c.index)"))
    assert {"2b_phi_psi_psi", "2b_photon_psi_psi"} <= set(graphs)


def test_an_entry_of_a_generator_means_the_same(derived):
    found = [
        derived(("q.bar, q, A", f"I * gamma(c.index) * {x}"))["2b_q_q_A"].integrand()
        for x in ("T(c.color)", "T(c.color, a.color, b.color)")
    ]
    assert found[0] == found[1] != 0


@pytest.mark.parametrize(
    ("value", "fields"), [("1", ["phi"]), ("I * gamma5", []), ("I * slash(a.p - b.p)", ["phi"])]
)
def test_which_yukawa_vertices_have_a_one_point_tadpole(derived, value, fields):
    assert [x.name for x in derived(("psi.bar, psi, phi", value)).one_point] == fields
