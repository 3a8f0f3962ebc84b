"""What a scan says of itself holds for the points that it names."""

RULES = """
from sympy import I
from feynkern.graphs import Field, Given, Propagator, p, p2, parameter, slash, vertex

phi, psi, m = Field("phi"), Field("psi", dirac=True), parameter("m", 0.1)
D = Given("D", phi, value=1 / (p2 + 0.5))
S = Propagator("S", psi, free=1 / (I * slash(p) + m))
conditions = [S.B.at(parameter("mu", 0.5)) == m]
yukawa = vertex(psi.bar, psi, phi)(lambda a, b, c: 0.5)
"""


def test_a_note_names_its_points_also_where_others_failed(run, tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    scan = "sweep", "--rules", "rules.py", "--tol", 1e-2, "--out", "scan", "--set", "m=0.1,0"
    for more, expected in (((), 0), (("--set", "mu=0.5,2"), 1)):
        status, _, err = run(*scan, *more)
        assert status == expected and "Note on m = 0: B(0.5) = 0 is the chiral limit" in err


def test_a_scan_has_one_cutoff(run):
    status, _, err = run("sweep", "--cutoff", "1,2", "--out", "scan")
    assert status == 2 and "--cutoff takes one number" in err
