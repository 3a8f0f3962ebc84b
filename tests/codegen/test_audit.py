"""The printed derivation, in each format."""

import json
import re
import shutil
import subprocess

import pytest
import sympy

from feynkern.codegen import audit

NAMES = {x.name: x for x in sympy.symbols("N g d p2 k2 pk")}
GHOST = "* a.p[c.index]"


def test_the_text_holds_the_appendix():
    text = " ".join(audit().split())
    for formula in (
        "Π_2a = − ∫_k (N g²/4) (p·k + k²) G(k) G(q)",
        "Π′_2a = − ∫_k (N g² k⊥²/3) G(k) G(q)",
        "δ_μν (5 p² + 2 (p·k) + 2 k²) + 10 k_μ k_ν + 5 k_μ p_ν + 5 p_μ k_ν - 2 p_μ p_ν",
        "Π_2b = ∫_k (9 N g²/4) (p² + p·k + k²) D(k) D(q)",
        "Π′_2b = ∫_k (N g²/2) (5 p² + 2 (p·k) + 2 k² + 10 k⊥²/3) D(k) D(q)",
        "6 N² g⁴ + 3 N² g⁴ = 9 N² g⁴, V · V = 27 N² g⁴",
        "192/(2! 4! 4!) = 1/6",
        "Π_2e = 3 N g² M² ∫_k D(k)²",
        "Σ_ghost = ∫_k N g² (p·k) G(k) D(q)",
        "kernel_2b_1 = k*(c*p + k) + p**2",
        "D = Δ_D − Δ_D² (Π_2a + Π_2b + Π_2c + Π_2d + Π_2e)",
    ):
        assert formula in text


def test_json_is_read_by_sympy(run):
    graphs = json.loads(run("audit", "--format", "json")[1])
    assert list(graphs) == ["1b", "2a", "2b", "2c", "2d", "2e", "ghost"]
    assert (graphs["2a"]["factor"], graphs["2a"]["numerator"]["Pi"]) == (
        "-1",
        "-N*g**2*(k2 + pk)/d",
    )
    for label in ("1b", "2a", "2b", "2c"):
        x = {name: sympy.sympify(text, NAMES) for name, text in graphs[label]["numerator"].items()}
        assert sympy.cancel(x["Pi"] - x["Pi_prime"] - x["Pi_double_prime"] / NAMES["d"]) == 0
    assert set(graphs["2d"]["numerator"]["Pi"]) == {"D(k)", "D(k)**2"}


def test_one_graph_and_an_unknown_one(run):
    out = run("audit", "2a")[1]
    assert "Graph 2a" in out and "Graph 2b" not in out
    assert run("audit", "3z")[0] == run("audit", "--format", "pdf")[0] == 2


def test_differences(run, edit):
    rules = edit((GHOST, f'{GHOST} * parameter("lambda", 1)'), extra="del three_gluon\n")
    out = run("audit", "--rules", rules, "--diff", "feynman")[1]
    assert out == run("audit", "--diff", rules)[1]
    assert re.findall(r"Graph (\w+).*\((\w+)\)", out) == [
        ("2a", "changed"),
        ("ghost", "changed"),
        ("2b", "removed"),
    ]
    assert "gains the factor\n    λ²" in out and "1b, 2c, 2d, 2e" in out
    found = json.loads(audit(rules, format="json", diff="feynman"))
    now, before = (
        sympy.sympify(x["numerator"]["Sigma"], NAMES)
        for x in (found["ghost"], found["ghost"]["before"])
    )
    assert now / before == sympy.Symbol("lambda") ** 2


@pytest.fixture(params=["feynman", "covariant", "phi4", "awkward"])
def rules(request, root, edit):
    if request.param == "awkward":
        factor = 'sympy.exp(-parameter("ξ", 1) * a.p**2) * sympy.sqrt(2 + b.p**2)'
        factor += ' * parameter("z_c_ж", 1)'
        return edit((GHOST, f"{GHOST} * {factor}"), extra="import sympy\n", name="<b>50% & $x_{.py")
    return root / "examples" / "phi4.py" if request.param == "phi4" else request.param


def test_html_stands_alone(rules):
    page = audit(rules, format="html")
    assert not re.search(r"https?:|<script|<link|<img|<b>50", page)
    assert page.count("<svg") >= 6 and "<mfrac>" in page
    assert "\\" not in page


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_latex_compiles(rules, tmp_path):
    (tmp_path / "audit.tex").write_text(audit(rules, format="latex"), "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "audit.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0 and "Overfull \\hbox" not in result.stdout, result.stdout[-1500:]
