"""The audit of fermions, Dyson-Schwinger theories and Lagrangians, and at fixed parameters."""

import json
import shutil
import subprocess
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pytest
import sympy

from feynkern import InputError
from feynkern.codegen import audit
from feynkern.codegen._audit.graph import drawing
from feynkern.graphs import derive
from feynkern.graphs._derivation.line_matrices import matrix_form

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
YUKAWA, BALL_CHIU, O_N = (EXAMPLES / f"{x}.py" for x in ("yukawa", "ball_chiu", "o_n"))
SCALARS = """
from feynkern.graphs import *
a, b, c = Field("a"), Field("b"), Field("c")
D, E, F = (Propagator(x, y, free=1 / (p2 + 1)) for x, y in zip("DEF", (a, b, c)))
cubic = vertex(a, a, a)(lambda *legs: 1)
mixed = vertex(a, b, c)(lambda *legs: 1)
quartic = vertex(a, a, a, a)(lambda *legs: 1)
"""


@cache
def text(rules, graph=None, scheme=None, diff=None, **values):
    return " ".join(audit(rules, graph, scheme=scheme, diff=diff, set=values).split())


def records(rules, **options):
    return json.loads(audit(rules, format="json", **options))


def written(tmp_path, source):
    (tmp_path / "rules.py").write_text(source)
    return tmp_path / "rules.py"


@pytest.mark.parametrize(
    ("rules", "formula"),
    [
        (YUKAWA, "Π = −∫_k tr[(−V_1) S(-q) (−V_2) S(-k)]"),
        (YUKAWA, "tr[γ_5 (−k̸) γ_5 (−q̸)] = -4 (p·k + k²)"),
        (YUKAWA, "Σ = −∫_k (−V_2) S(-k) (−V_1) D(q)"),
        (YUKAWA, "Σ_B,1a_psi = m - B(p)"),
        (YUKAWA, "D = Δ − Δ Π Δ = Δ − Δ² Π"),
        (YUKAWA, "1/D(p) = p² + m2 − Π_1b − Π_2b_phi_psi_psi − Π_2c A(p) = 1 +"),
        (BALL_CHIU, "A(p) = Z_quark + Σ_A"),
        (BALL_CHIU, "B(p) = m + C_quark + Σ_B"),
        (BALL_CHIU, "A(μ) = 1, B(μ) = m"),
        (BALL_CHIU, "Σ = −∫_k (−V_2) S(-k) (−Γ_1) D_α2β2(q)"),
        (BALL_CHIU, "bare at one end of a loop, with Z_quark"),
        (BALL_CHIU, "Λ = 1000"),
        (O_N, "Π_2c = lam² (n + 2)/18 ∫_k D(k) J1(q)"),
        ("landau_dse", "1/D(p) = Z_A p² + C_A − Π_T,2a − Π_T,2b 1/G(p) = Z_c p² + Σ_ghost"),
        (O_N, "L_3: (lam/24) φ[r] φ[r] φ[s] φ[s] → V = (lam/3) δ(n1,n2) δ(n3,n4) +"),
        (O_N, "V · V = lam² (n + 2)/3"),
    ],
)
def test_the_text_holds(rules, formula):
    assert formula in text(rules)


def test_arrows_are_continuous():
    """As many enter each vertex as leave it, and the external one follows p."""
    for derived in derive(YUKAWA).values():
        if derived.graph.shape != "bubble":
            continue
        arrows = [(sum(x) / 3, (x[0] - x[1]).real > 0) for x in drawing(derived.graph).arrows]
        outside = [right for z, right in arrows if abs(z.real) > 0.75]
        inside = sum(1 if right else -1 for z, right in arrows if abs(z.real) < 0.75)
        spinor = derived.graph.field.kind.spinor
        assert (len(arrows), outside, inside) == ((3, [True, True], 1) if spinor else (2, [], 0))


def test_matrices_keep_their_order(tmp_path):
    source = YUKAWA.read_text() + (
        "from feynkern.graphs import slash\n"
        "extra = vertex(psi.bar, psi, phi, real=False)(\n"
        "    lambda a, b, c: I * slash(b.p) * gamma5 * slash(a.p))\n"
    )
    assert "p̸2 γ_5 p̸1" in text(written(tmp_path, source), "1b")


def test_a_complex_scalar_shows_its_colour_entries(tmp_path):
    source = """
from feynkern.graphs import *
from feynkern.graphs import T
A, phi = Field("A", vector=True, adjoint=True), Field("phi", complex=True, fundamental=True)
D, H = Propagator("D", A, free=1 / p2), Propagator("H", phi, free=1 / (p2 + 1))
current = vertex(phi.bar, phi, A)(lambda a, b, c: T(c.color) * (b.p - a.p)[c.index])
"""
    assert "(V_1)[i1,i2] = (-2 k_μ - p_μ) T(a)" in text(written(tmp_path, source))


def test_the_sunset_as_traces_equals_the_full_contraction():
    sunset, random = derive("covariant")["2c"], np.random.default_rng(1)
    p, k, l = random.normal(size=(3, 4))  # noqa: E741
    lines = dict(zip("klr", (k, l, p + k + l), strict=True))
    values = {(name, f"{x}2"): random.uniform(1, 2) for name in ("D", "D_L") for x in lines}
    point = {"N": 3, "g": 1.3, "d": 4, "pk": p @ k, "pl": p @ l, "kl": k @ l, "p2": p @ p}
    point |= {f"{name}2": x @ x for name, x in lines.items()}

    def number(x):
        return float(x.xreplace({y: sympy.Float(point[y.name]) for y in x.free_symbols}))

    matrices = []
    for name, x in lines.items():
        along = np.outer(x, x) / (x @ x)
        matrices.append(
            values["D", f"{name}2"] * (np.eye(4) - along) + values["D_L", f"{name}2"] * along
        )

    def word(numbers):
        return reduce(np.matmul, [matrices[n] for n in numbers])

    terms = matrix_form(sunset.contraction)
    tensor = sum(
        number(weight) * word(x.open) * np.prod([np.trace(word(y)) for y in x.traces])
        for x, weight in terms.items()
    )
    along = p @ tensor @ p / (p @ p)
    for name, expected in {"Pi_L": along, "Pi_T": (np.trace(tensor) - along) / 3}.items():
        full = sum(
            number(x.in_four_dimensions(name).as_expr())
            * np.prod([values[f, y.name] for f, y in x.lines])
            for x in sunset.blocks
        )
        assert full == pytest.approx(expected, rel=1e-9)
    assert len(terms) == 9


def test_the_covariant_sunset_is_short_and_gives_nine_halves():
    found = text("covariant", "2c")
    assert "Where D = D_L" in found and "Π_μν = 9 N² g⁴/2 δ_μν ∫_k ∫_l D(k) D(l) D(r)" in found
    assert "526" not in found and "The weights" not in found


def test_landau_gauge_has_no_longitudinal_line(run):
    status, out, _ = run("audit", "--rules", "covariant", "--set", "xi=0", "--set", "N=2")
    assert status == 0 and "D_L" not in out and "ξ = 0" in out
    assert "Π_T,1b = Π_L,1b = − ∫_k (9 g²/2) D(k)" in out  # M² = (9 N g²/4) ∫ D


def test_fixed_values_equal_the_general_form_at_them():
    names = {x: sympy.Symbol(x) for x in ("n", "lam")}
    general, fixed = records(O_N), records(O_N, set={"n": 3, "lam": 0.5})
    for label in ("1b", "2c", "2e"):
        value = sympy.sympify(general[label]["numerator"]["Pi"], names)
        assert value.subs({"n": 3, "lam": sympy.S.Half}) == sympy.S(fixed[label]["numerator"]["Pi"])
    assert general["2c"]["terms"][0] and fixed["2c"]["equation"]["set"] == {"n": "3", "lam": "1/2"}


@pytest.mark.parametrize(
    "options",
    [
        {"set": {"x": 1}},
        {"set": {"N": 2.5}},
        {"set": {"omega": 0}},
        {"set": {"m": "a"}},
        {"scheme": "gep"},
        {"scheme": "x"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        audit("maris_tandy", **options)


def test_the_chiral_limit_has_no_mass_term():
    found = text("maris_tandy", m=0)
    assert "B(p) = Σ_B" in found and "C_quark" not in found and "chiral limit" in found


@pytest.mark.parametrize(("at", "equation"), [(1, "Z_a p² + 1 −"), (0, "p² + 1 + C_a −")])
def test_a_lone_condition(tmp_path, at, equation):
    found = text(written(tmp_path, SCALARS + f"condition = D.at({at}) == 2\n"))
    assert f"1/D(p) = {equation}" in found and "squint" in found


def test_remarks_and_schemes(tmp_path):
    rules = written(tmp_path, SCALARS)
    assert "⟨a⟩ = 0 is imposed" in text(rules) and "tells even equal fields apart" in text(rules)
    assert "Graph 2d" in text(rules) and "Graph 2d" not in text(rules, scheme="dse")
    assert len(records(rules)["2b"]["equation"]["remarks"]) == 2


def test_differences_show_dressing_and_given_propagators():
    found = text(BALL_CHIU, diff="maris_tandy")
    assert "Dressed vertex. ball_chiu" in found and "(changed)" in found
    (record,) = records(BALL_CHIU, diff="maris_tandy").values()
    assert (record["dressed"], record["before"]["dressed"]) == ([True, False], [False, False])


def test_drawings_mark_arrows_and_dressed_vertices():
    page = audit(BALL_CHIU, format="html")
    assert page.count('class="blob"') == 2 and page.count("<polygon") == 7
    assert "\\" not in page and "@" not in page and 'class="slashed"' in page


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize("name", ["ball_chiu", "yukawa", "unquenched", "qcd_lagrangian"])
def test_latex_compiles(name, tmp_path):
    (tmp_path / "audit.tex").write_text(audit(EXAMPLES / f"{name}.py", format="latex"), "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "audit.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0 and "Overfull \\hbox" not in result.stdout, result.stdout[-1500:]
