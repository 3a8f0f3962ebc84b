"""A vertex among given fields stands in no Dyson-Schwinger equation, and the truncation says so."""

from feynkern.codegen import generate
from feynkern.runtime import solve

RULES = """
from feynkern.graphs import Field, Given, Propagator, dressed, p2, parameter, vertex

phi, eta = Field("phi"), Field("eta")
D = Propagator("D", phi, free=1 / (p2 + 0.5))
E = Given("E", eta, value=1 / (p2 + 1))

@vertex(phi, phi, eta)
def mixed(a, b, c):
    return 1

@dressed(mixed)
def model(a, b, c):
    return 2

@vertex(eta, eta, eta, eta)
def quartic(*legs):
    return parameter("lam", 1.0)
"""


def test_a_vertex_of_given_fields_is_said_to_be_idle(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    weak, strong = (solve(kernels=generate(tmp_path / "rules.py"), lam=x, tol=1e-3) for x in (1, 9))
    assert weak.D(0.3) == strong.D(0.3)
    assert [x for x in weak.truncation if "quartic" in x] == [
        "No equation holds quartic, whose fields are all given."
    ]
