"""Editing the rules: what works, and how each mistake is reported."""

import json

import numpy as np
import pytest

from feynkern import InputError, RulesError, UnphysicalError
from feynkern.codegen import generate
from feynkern.graphs import derive
from feynkern.runtime import evaluate, solve

THREE = "I * g * f(a.color, b.color, c.color) * cyclic(term, a, b, c)"
FOUR = "g**2 * cyclic(T, b, c, d)"
GHOST = "I * g * f(a.color, b.color, c.color) * a.p[c.index]"
IMPORTS = "import math, sympy\nfrom feynkern.graphs import dot, lorentz_index\n"
P = np.array([0.0, 0.1, 0.5, 1.0])
MASSIVE = {"D": lambda p: 1 / (p**2 + 0.1), "G": lambda p: 1 / p**2}


def test_edit_regenerate_and_solve(run, edit, paper_solution):
    """Halving the ghost vertex quarters its graphs, to first order in their small feedback."""
    status, out, _ = run("solve", "--rules", edit((GHOST, f"{GHOST} / 2")), "--json", "--p", "0.5")
    result = json.loads(out)
    assert status == 0
    assert result["graphs"]["2a"]["Pi"][0] == pytest.approx(
        paper_solution.graphs["2a"]["Pi"](0.5) / 4, rel=0.03
    )
    assert result["chi"][0] - 1 == pytest.approx((paper_solution.chi(0.5) - 1) / 4, rel=0.1)


def test_the_example_defaults_to_the_paper(root, paper_solution):
    solution = solve(kernels=generate(root / "examples" / "edited_vertices.py"))
    assert solution.D(P) == pytest.approx(paper_solution.D(P), rel=1e-12)


def test_removing_and_adding_vertices(edit):
    solution = solve(kernels=generate(edit(extra="del ghost_gluon\n")))
    assert set(solution.graphs) == {"1b", "2b", "2c", "2d", "2e"}
    assert solution.chi(P).tolist() == [1.0] * 4
    twice = edit(
        extra="@vertex(A, ghost, ghost.bar)\ndef again(c, b, a):\n"
        "    return -ghost_gluon(a, b, c)\n"
    )
    doubled = evaluate("ghost", "Sigma", 0.5, MASSIVE, kernels=generate(twice)).value
    assert doubled == pytest.approx(4 * evaluate("ghost", "Sigma", 0.5, MASSIVE).value)


def test_a_second_boson_gets_its_own_names(edit):
    extra = """
phi = Field("phi")
S = Propagator("S", phi, free=1 / (p2 + 0.2))

@vertex(A, A, phi, phi)
def portal(a, b, c, d):
    return parameter("y", 0.0) * delta(a.index, b.index) * delta(a.color, b.color)
"""
    kernels = generate(edit(extra=extra))
    free, coupled = solve(kernels=kernels), solve(kernels=kernels, y=1.0)
    assert free.S(P) == pytest.approx(1 / (P**2 + 0.2)) and pytest.approx(solve().M2) == free.M2
    # Both tadpoles count the gluon's 4 × 8 components: 32 y/2 against 3 N g².
    ratio = coupled.graphs["1b_phi_A"]["Pi_phi"](0.3) / coupled.graphs["1b"]["Pi"](0.3)
    assert ratio == pytest.approx(16 / 9)


def test_a_tadpole_that_depends_on_momentum(root, tmp_path):
    """V = lam (1 + w Σ p²) has the tadpole −(lam/2) ∫ (1 + 2 w p² + 2 w k²) D."""
    text = (root / "examples" / "phi4.py").read_text(encoding="utf-8")
    rules = tmp_path / "rules.py"
    rules.write_text(
        text.replace("return lam", "return lam * (1 + sum(x.p**2 for x in legs) / 4)"), "utf-8"
    )
    solution = solve(kernels=generate(rules), lam=10.0)
    x, w = np.polynomial.legendre.leggauss(200)
    k = (x + 1) / 2
    moment = [np.sum(w * k ** (3 + n) * solution.D(k)) / (16 * np.pi**2) for n in (0, 2)]
    tadpole = 5 * ((1 + P**2 / 2) * moment[0] + moment[1] / 2)
    assert pytest.approx(tadpole[0], rel=1e-7) == solution.M2
    delta = 1 / (P**2 + 0.01 + tadpole)
    assert solution.D(P) == pytest.approx(delta - delta**2 * solution.Pi(P), rel=1e-7)
    assert 1 / solution.D2(P) == pytest.approx(1 / delta - solution.Pi(P), rel=1e-7)


@pytest.mark.parametrize("name", ["lambda", "e", "sum", "ξ", "c", "a_1", "self"])
def test_awkward_parameter_names(run, edit, name):
    form = f"parameter({name!r}, 0) * (1 + a.p**2) ** -parameter({name!r}, 0)"
    rules = edit((GHOST, f"{GHOST} * (1 + {form})"))
    results = [
        json.loads(run("solve", "--rules", rules, "--set", f"{name}={x}", "--json")[1])
        for x in (0, 0.5)
    ]
    assert results[0]["M2"] == pytest.approx(solve().M2, rel=1e-12)
    assert results[1]["chi"][0] < results[0]["chi"][0] and results[1][name] == 0.5


def test_a_bare_symbol_is_a_parameter_of_default_one(edit):
    kernels = generate(
        edit((GHOST, f"{GHOST} * sympy.Symbol('zc', nonnegative=True)"), extra=IMPORTS)
    )
    assert solve(kernels=kernels).parameters == {"g": 1, "N": 3, "zc": 1}
    assert solve(kernels=kernels, zc=0).chi(0.0) == 1
    with pytest.raises(InputError, match="at least 0"):
        solve(kernels=kernels, zc=-1)


def test_a_misspelt_parameter_gets_a_suggestion(run, root):
    status, _, err = run(
        "solve", "--rules", root / "examples" / "edited_vertices.py", "--set", "zcc=2"
    )
    assert status == 2 and "Did you mean 'zc'" in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_marks_and_windows_line_ends(edit, encoding):
    rules = edit()
    rules.write_bytes(rules.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert solve(kernels=generate(rules)).M2 == solve().M2


MISTAKES = [
    (GHOST, f"{GHOST} * b.p[lorentz_index('rho')]", "ghost_gluon", "rho is left open"),
    (GHOST, f"{GHOST} * b.p[c.index] * c.p[c.index]", "ghost_gluon", "mu3 is used three times"),
    (GHOST, "g * f(a.color, b.color, c.color)", "ghost_gluon", "mu3 of leg 3 is missing"),
    (
        GHOST,
        GHOST.replace("c.index", "c.color"),
        "ghost_gluon",
        "colour index a3 stands in a Lorentz slot",
    ),
    (
        GHOST,
        GHOST.replace("c.color", "c.index"),
        "ghost_gluon",
        "Lorentz index mu3 stands in a colour slot",
    ),
    (GHOST, GHOST.replace("c.index", "a.index"), "ghost_gluon", "no Lorentz index"),
    (GHOST, GHOST.replace("c.color", "3"), "ghost_gluon", "not be diagonal in colour"),
    (THREE, f"{THREE} * (1 + a.p**2)", "three_gluon", "Bose symmetry: exchanging legs 1 and 2"),
    (THREE, f"{THREE} * sympy.exp(-c.p**2)", "three_gluon", "exchanging legs 1 and 3"),
    (FOUR, "g**2 * T(b, c, d)", "four_gluon", "Bose symmetry"),
    (FOUR, f"I * {FOUR}", "four_gluon", "complex"),
    (THREE, THREE[4:], "three_gluon", "wrong sign"),
    (GHOST, f"{GHOST} * sympy.Function('F')(a.p**2)", "ghost_gluon", "unknown function F"),
    (GHOST, f"{GHOST} * sympy.besselj(0, a.p**2)", "ghost_gluon", "unknown function besselj"),
    (GHOST, f"{GHOST} * exp(-a.p**2)", "ghost_gluon", "from sympy import exp"),
    (GHOST, f"{GHOST} * math.exp(-a.p**2)", "ghost_gluon", "Import it from sympy"),
    (GHOST, f"{GHOST} * * 2", "ghost_gluon", "syntax error"),
    (GHOST, f"{GHOST} * (a.p * b.p)", "ghost_gluon", r"dot\(p, q\)"),
    (GHOST, f"{GHOST} / p2", "ghost_gluon", "leg.p"),
    (GHOST, f"{GHOST} * sympy.Abs(c.p)", "ghost_gluon", "no scalar"),
    (GHOST, "None", "ghost_gluon", "sympy expression"),
    (GHOST, f"{GHOST} * (1 + a.p**2 + b.p**2 + c.p**2) ** 99", "ghost_gluon", "limit is 2000"),
    (FOUR, f"{FOUR} / (1 + a.p**2 + b.p**2 + c.p**2 + d.p**2)", "four_gluon", "two loops together"),
    ("@vertex(A, A, A, A)", "@vertex(A, A, A, A, A)", "four_gluon", "five-point"),
    ("@vertex(ghost.bar, ghost, A)", "@vertex(ghost, ghost, A)", "ghost_gluon", "antighosts"),
]


@pytest.mark.parametrize(("old", "new", "vertex", "cause"), MISTAKES)
def test_a_mistake_names_its_vertex_file_and_line(edit, old, new, vertex, cause):
    rules = edit((old, new), extra=IMPORTS)
    with pytest.raises(
        RulesError, match=rf"rules\.py, line \d+, vertex {vertex}: .*{cause}"
    ) as caught:
        generate(rules)
    line = int(str(caught.value).split("line ")[1].split(",")[0])
    assert (
        rules.read_text("utf-8")
        .split("\n")[line - 1]
        .strip()
        .startswith(("@vertex", f"return {new}"))
    )


def test_a_complex_self_energy_is_refused_even_if_the_vertex_may_be_complex(edit):
    rules = edit((FOUR, f"I * {FOUR}"), ("@vertex(A, A, A, A)", "@vertex(A, A, A, A, real=False)"))
    with pytest.raises(RulesError, match="vertex four_gluon: .*graph 1b complex"):
        derive(rules)


def test_mixing_between_fields_is_refused(edit):
    extra = """
phi = Field("phi", adjoint=True)
S = Propagator("S", phi, free=1 / (p2 + 1))

@vertex(ghost.bar, ghost, phi)
def yukawa(a, b, c):
    return f(a.color, b.color, c.color)
"""
    with pytest.raises(RulesError, match="mixes A with phi"):
        derive(edit(extra=extra))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ([('free=1 / p2, dressing="f"', "free=1 / (1 + p2**0.5)")], "ratio of polynomials"),
        ([('parameter("g"', 'parameter("tol"')], "reserved"),
        ([('parameter("g"', 'parameter("chi"')], "two things"),
        ([('parameter("g"', 'parameter("g\'); import os #"')], "single word"),
        ([("A, free=1 / p2, d", 'A, part="longitudinal", free=1 / p2, d')], "a transverse one"),
    ],
)
def test_mistakes_outside_vertices(edit, changes, cause):
    with pytest.raises(RulesError, match=cause):
        generate(edit(*changes))


@pytest.mark.parametrize(
    ("changes", "extra", "cause"),
    [
        ([], "del four_gluon\n", "Infrared divergence"),
        ([(THREE, f"3 * {THREE}")], "", "turns negative"),
        ([(FOUR, f"-{FOUR}")], "", "gap equation"),
        ([(GHOST, f"{GHOST} * sympy.sqrt(1 - a.p**2)")], IMPORTS, "not real"),
    ],
)
def test_rules_with_no_physical_solution_say_so(run, edit, changes, extra, cause):
    rules = edit(*changes, extra=extra)
    with pytest.raises(UnphysicalError, match=cause):
        solve(kernels=generate(rules))
    assert run("solve", "--rules", rules)[:2] == (1, "")


@pytest.mark.parametrize("scheme", ["variance", "gep"])
def test_a_parameter_that_makes_a_vertex_infinite(edit, scheme):
    kernels = generate(edit((GHOST, f"{GHOST} / parameter('z', 1)")))
    with pytest.raises(InputError, match="infinite"):
        solve(kernels=kernels, z=0, scheme=scheme)


@pytest.mark.parametrize(
    ("naive", "careful"),
    [
        ("(1 - sympy.exp(-x)) / x", "2 * sympy.exp(-x / 2) * sympy.sinh(x / 2) / x"),
        ("sympy.log(1 + x) / x", "2 * sympy.atanh(x / (2 + x)) / x"),
        ("(1 / (1 + y) - 1 / (1 + x)) / (x - y)", "1 / (1 + x) / (1 + y)"),
        ("2 * (sympy.sqrt(1 + x) - 1) / x", "2 / (sympy.sqrt(1 + x) + 1)"),
    ],
)
def test_form_factors_with_a_removable_pole(edit, naive, careful):
    first, second = (
        generate(
            edit(
                (GHOST, f"{GHOST} * (lambda x, y: {form})(c.p**2, a.p**2)"),
                extra=IMPORTS,
                name=f"r{i}.py",
            )
        )
        for i, form in enumerate((naive, careful))
    )
    assert solve(kernels=first).D(P) == pytest.approx(solve(kernels=second).D(P), rel=1e-6)
    if "sqrt" in naive:
        with pytest.raises(InputError, match="0/0"):
            evaluate("2a", "Pi", P, MASSIVE, kernels=first)
    else:
        values = [evaluate("2a", "Pi", P, MASSIVE, kernels=x).value for x in (first, second)]
        assert values[0] == pytest.approx(values[1], rel=1e-10)


def test_the_covariant_copy_has_its_vertices_and_a_new_one_replaces_the_old(run, tmp_path):
    assert run("init", "mine.py", "--rules", "covariant")[0] == 0
    text = (tmp_path / "mine.py").read_text()
    again = "@vertex(ghost.bar" + text.partition("@vertex(ghost.bar")[2]
    (tmp_path / "mine.py").write_text(text + again)
    assert solve(kernels=generate("mine.py"), xi=1).D(P) == pytest.approx(
        solve(xi=1).D(P), rel=1e-10
    )
    (tmp_path / "mine.py").write_text(text + "old = ghost_gluon\n" + again)
    with pytest.raises(RulesError, match="same name"):
        generate("mine.py")


def test_init_never_overwrites(run, tmp_path):
    assert run("init", "mine.py")[0] == 0
    assert solve(kernels=generate("mine.py")).M2 == solve().M2
    (tmp_path / "mine.py").write_text("my work")
    assert run("init", "mine.py")[0] == 2
    assert (tmp_path / "mine.py").read_text() == "my work"
