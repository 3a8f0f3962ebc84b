"""The audit and the solver each decide which counterterm a condition fixes. They must agree."""

import json

import pytest

from feynkern.codegen import audit, generate
from feynkern.runtime._inputs import complete_parameters
from feynkern.runtime._model import load_model
from feynkern.runtime._solver.dyson.theory import Theory
from feynkern.runtime._solver.scheme import Settings

RULES = """
from sympy import I
from feynkern.graphs import Defaults, Field, Propagator, delta, p, p2, parameter, slash, vertex

defaults = Defaults(scheme="dse")
mu, m, xi = parameter("mu", 0.5), parameter("m", 0.3), parameter("xi", 1.0)
phi, V, psi = Field("phi"), Field("V", vector=True), Field("psi", dirac=True)
D = Propagator("D", phi, free=1 / (p2 + 0.25), dressing="f")
W = Propagator("W", V, part="transverse", free=1 / (p2 + 0.25))
W_L = Propagator("W_L", V, part="longitudinal", free=xi / (p2 + 0.25))
S = Propagator("S", psi, free=1 / (I * slash(p) + m))
conditions = [{}]

yukawa = vertex(psi.bar, psi, phi)(lambda a, b, c: 0.5)
cubic = vertex(V, V, phi)(lambda a, b, c: delta(a.index, b.index))
"""

# The conditions, the parameters, and the counterterms that the manual says they fix.
CASES = [
    ("D.at(mu) == 2, W.at(mu) == 2, S.A.at(mu) == 1", {}, "Z_phi Z_V Z_psi"),
    ("D.at(0) == 4, W_L.at(mu) == 2, S.B.at(mu) == m", {}, "mass_phi mass_V mass_psi"),
    ("D.f.at(mu) == 0.5, 1 / W.at(0) == 0.3, S.M.at(0) == m", {}, "Z_phi mass_V mass_psi"),
    ("D.at(mu) == 4, W.at(mu) == 4, S.A.at(mu) == 1", {"mu": 0}, "mass_phi mass_V Z_psi"),
    ("S.B.at(mu) == m", {"m": 0}, ""),
    ("S.A.at(mu) == 1, S.M.at(mu) == m", {"m": 0}, "Z_psi"),
    ("W.at(mu) == 2, W_L.at(0) == 4 * xi", {"xi": 0}, "Z_V"),
    (
        "D.at(0) == 4, D.at(mu) == 2, W.at(mu) == 2, W_L.at(0) == 4 * xi, S.A.at(mu) == 1, "
        "S.M.at(mu) == m",
        {},
        "Z_phi mass_phi Z_V mass_V Z_psi mass_psi",
    ),
]


@pytest.mark.parametrize(("conditions", "values", "fixed"), CASES)
def test_the_audit_names_the_counterterms_that_the_solver_finds(
    conditions, values, fixed, tmp_path
):
    rules = tmp_path / "rules.py"
    rules.write_text(RULES.format(conditions))
    graphs = json.loads(audit(rules, format="json", set=values))
    printed = {(y, x["field"]) for x in graphs.values() for y in x["equation"]["counterterms"]}
    model = load_model(generate(rules))
    solver = Theory(model, complete_parameters(model, values), Settings("dse", "loop", 1e-6))
    assert printed == set(solver.counterterms) == {tuple(x.split("_")) for x in fixed.split()}
