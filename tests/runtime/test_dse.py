"""Dyson-Schwinger solutions against a separate program, the literature and closed forms."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from feynkern import ConvergenceError, InputError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, load, solve, sweep

ROOT = Path(__file__).parents[2]
CASES = json.loads((ROOT / "tests" / "reference" / "dse.json").read_text())
SCALING = {"p0": 0.1, "D0": 6, "ghost0": 0}
BELOW_5_GEV = np.concatenate([[0], np.geomspace(1e-3, 5, 40)])


@cache
def _solved(rules, inputs):
    return solve(kernels=generate(ROOT / rules) if "/" in rules else rules, **dict(inputs))


def solved(rules, **inputs):
    return _solved(rules, tuple(sorted(inputs.items())))


@pytest.mark.parametrize("case", CASES, ids=lambda case: json.dumps(case["input"]))
def test_reference_values(case):
    inputs = dict(case["input"])
    solution = solved(inputs.pop("rules"), **inputs.pop("set"), **inputs)
    found = solution.table(case["p"]) | {"Z2": solution.counterterms.get("Z_quark")}
    assert solution.scheme == "dse" and solution.error <= 1e-6
    for name, expected in case["values"].items():
        if name != "trace":
            assert found[name] == pytest.approx(
                expected, rel=max(1e-6, 3 * case["accuracy"]), abs=0
            )
            assert found[name] == pytest.approx(
                expected, rel=solution.error + 3 * case["accuracy"] + 1e-7, abs=0
            )


def test_the_scaling_solution_has_the_known_exponent_and_coupling():
    s = solved("landau_dse", g=1.8, mu=4.3, s2=0.3, **SCALING)
    kappa = (93 - np.sqrt(1201)) / 98
    p = np.array([1e-6, 1e-5])
    assert np.diff(np.log(s.chi(p))) / np.log(100) == pytest.approx(-kappa, rel=1e-5)
    assert np.diff(np.log(s.f(p))) / np.log(100) == pytest.approx(2 * kappa, rel=1e-5)
    assert 3 * 1.8**2 * s.chi(1e-6) ** 2 * s.f(1e-6) / (4 * np.pi) == pytest.approx(
        8.915123, rel=1e-5
    )
    assert (s.D(0), s.f(0), s.chi(0)) == (0, 0, np.inf)
    with pytest.raises(InputError, match="does not level off"):
        s.D(1e-12)


def test_maris_tandy_in_both_conventions(tmp_path):
    """The values are those of S. Jia's SDE_quark, which are good to about 1e-4."""
    s = solved("maris_tandy", omega=0.4, strength=0.93, mu=19, m=0.00374)
    assert [s.A(0), s.M(0), s.A(1), s.M(1)] == pytest.approx(
        [1.57914, 0.50063, 1.44343, 0.14282], rel=1e-4
    )
    text = (ROOT / "graphs" / "theories" / "maris_tandy.py").read_text("utf-8")
    (tmp_path / "z2.py").write_text(text.replace("return I *", "return quark.Z * I *"), "utf-8")
    other = solve(kernels=generate(tmp_path / "z2.py"))
    assert [other.A(0), other.M(0)] == pytest.approx([1.55402, 0.48724], rel=2e-4)
    # Those values are 1.5e-4 from ours. A constant in place of Z shows that ours are consistent.
    constant = f"return {other.counterterms['Z_quark']!r} * I *"
    (tmp_path / "fixed.py").write_text(text.replace("return I *", constant), "utf-8")
    fixed = solve(kernels=generate(tmp_path / "fixed.py"))
    assert other.M(BELOW_5_GEV) == pytest.approx(fixed.M(BELOW_5_GEV), rel=1e-6)
    assert "no factor Z" in s.truncation[0] and "with Z_quark" in other.truncation[0]


def qed_mass(alpha):
    """M(0) from (x² M′)′ = −(3α/4π) x M/(x + M²) and (x M)′ = 0 at the cutoff, with M(0) = 1."""

    def rates(t, y):
        return y[1], -y[1] - 3 * alpha / (4 * np.pi) * y[0] / (1 + y[0] ** 2 * np.exp(-t))

    def at_the_cutoff(t, y):
        return y[0] + y[1]

    at_the_cutoff.terminal = True
    path = solve_ivp(
        rates, (-30, 80), [1, 0], "DOP853", events=at_the_cutoff, rtol=1e-12, atol=1e-40
    )
    return np.exp(-path.t_events[0][0] / 2)


def test_the_qed_mass_falls_exponentially_toward_the_critical_coupling():
    alphas = np.array([1.3, 1.12, 1.09])
    masses = [solved("examples/quenched_qed.py", alpha=x, tol=1e-5).M(0) for x in alphas.tolist()]
    assert masses == pytest.approx([qed_mass(x) for x in alphas], rel=1e-5, abs=0)
    slopes = np.diff(np.log(masses)) / np.diff(1 / np.sqrt(3 * alphas / np.pi - 1))
    assert slopes[-1] == pytest.approx(-np.pi, rel=0.02)


def test_without_a_broken_solution_the_output_says_how_far_it_looked(run):
    status, out, _ = run(
        "solve", "--rules", ROOT / "examples" / "quenched_qed.py", "--set", "alpha=1"
    )
    assert status == 0 and "No chirally broken solution" in out and "mass of 1e-09" in out


@pytest.mark.parametrize(
    ("rules", "inputs", "names"),
    [
        ("maris_tandy", {"omega": 0.4, "strength": 0.93, "mu": 19, "m": 0.00374}, "ABM"),
        (
            "landau_dse",
            {"g": 1.8, "mu": 4.3, "p0": 0, "D0": 8, "ghost0": 0.3, "s2": 0.3},
            ["D", "chi"],
        ),
    ],
)
def test_a_tenfold_cutoff_changes_little(rules, inputs, names):
    usual = solved(rules, **inputs)
    higher = solved(rules, cutoff=10 * usual.cutoff, tol=1e-5)
    for name in names:
        assert higher[name](BELOW_5_GEV) == pytest.approx(usual[name](BELOW_5_GEV), rel=1e-4)


@pytest.mark.parametrize(
    "inputs",
    [{"m": 4.0}, {"m": 0.001, "mu": 2.0}, {"regulator": "lines"}],
    ids=["heavy", "B changes sign", "lines"],
)
def test_a_solution_meets_its_equations_by_another_quadrature(inputs):
    s = solved("maris_tandy", cutoff=20, tol=1e-5, **inputs)
    p, functions = np.array([0.05, 0.9, 3.0]), {"A": s.A, "B": s.B}
    options = {"kernels": "maris_tandy", "cutoff": 20, "regulator": s.regulator, "tol": 1e-4}
    for name, term in (("A", "Z_quark"), ("B", "mass_quark")):
        loop, error = evaluate("2b_quark_quark_A", f"Sigma_{name}", p, functions, **options)
        assert s[name](p) == pytest.approx(s.counterterms[term] + loop, abs=1e-5 + error.max())
        assert s[f"Sigma_{name}"](p) == pytest.approx(loop, abs=1e-5 + error.max())
    assert (s.B(20) < 0) == any("changes sign" in x for x in s.notes) == ("mu" in inputs)


def test_a_bare_mass_whose_sign_only_a_fine_grid_tells():
    s, chiral = (solved("maris_tandy", m=m, strength=0.929443, tol=1e-4) for m in (4.78318e-5, 0))
    assert -1e-6 < s.counterterms["mass_quark"] < 0 and s.B(1000) < 0
    assert s.M(0.0) == pytest.approx(chiral.M(0.0), rel=1e-4)


def test_Z4_is_the_change_of_the_bare_mass():
    chiral = solved("maris_tandy", omega=0.4, strength=0.93, mu=19, m=0)
    heavier = solved("maris_tandy", m=chiral.B(19) + 1e-6)
    assert "mass_quark" not in chiral.counterterms and chiral.conditions == ("A(19) = 1",)
    assert chiral._content.about.Z4["quark"] == pytest.approx(
        heavier.counterterms["mass_quark"] / 1e-6, rel=1e-4
    )


def test_a_point_does_not_depend_on_its_scan():
    """It crosses from no mass to a large one, and holds the chiral limit."""
    found = sweep(kernels="maris_tandy", m=[0, 1e-3], strength=[0.1, 0.5, 0.55, 0.6, 1.5], tol=1e-4)
    assert found[0].M(0) == 0 < found[1].M(0)
    for x in (found[3], found[4], found[6], found[9]):
        alone = solve(kernels="maris_tandy", **x.inputs)
        assert x.M(BELOW_5_GEV) == pytest.approx(alone.M(BELOW_5_GEV), rel=x.error + alone.error)


def test_at_weak_coupling_the_tadpole_obeys_the_gap_equation():
    s = solved("examples/phi4.py", scheme="dse", lam=1e-2, m2=1e-4, cutoff=3)
    expected = brentq(
        lambda x: 1e-2 / (32 * np.pi**2) * (9 - (x + 1e-4) * np.log(1 + 9 / (x + 1e-4))) - x, 0, 1
    )
    assert pytest.approx(expected, rel=1e-6) == s.M2
    assert 1 / s.D(0.0) == pytest.approx(1e-4 + s.M2 - s.Pi(0.0), rel=1e-6)


def test_a_solution_saves_exports_and_reports(tmp_path, run):
    s = solved("landau_dse", g=1.8, mu=4.3, s2=0.3, **SCALING)
    again = load(s.save(tmp_path / "s.json"))
    for name, values in s.table().items():
        assert np.array_equal(again.table()[name], values, equal_nan=True)
    assert (again.counterterms, again.conditions, again.notes) == (
        s.counterterms,
        s.conditions,
        s.notes,
    )
    assert set(s.counterterms) == {"Z_A", "mass_A", "Z_c"} and s.inputs["cutoff"] == 100
    out = run("show", tmp_path / "s.json", "--out", "s.csv")[1]
    for words in ("cutoff 100", "1/chi(0) = 0", "Z_c = ", "dressed as three_gluon_model"):
        assert words in out
    result = json.loads(run("show", tmp_path / "s.json", "--json", "--p", "0,100")[1])
    assert result["chi"][0] is None and result["counterterms"] == s.counterterms
    assert (tmp_path / "s.csv").read_text().splitlines()[-1].startswith("100.0,")


@pytest.mark.parametrize(
    ("rules", "inputs", "error", "cause"),
    [
        ("maris_tandy", {"cutoff": 10}, InputError, "from 0 to the cutoff"),
        ("maris_tandy", {"scheme": "variance"}, InputError, "Use the scheme dse"),
        ("landau_dse", {"p0": 4.3}, InputError, "contradict"),
        ("landau_dse", {"regulator": "lines"}, InputError, r"Λ\|p\|"),
        ("landau_dse", {"ghost0": 0}, ConvergenceError, "momentum above 0"),
        ("examples/phi4.py", {"scheme": "dse", "m2": -0.5}, ConvergenceError, "through zero"),
        ("examples/ball_chiu.py", {"omega": 0.4, "strength": 0.93}, ConvergenceError, "was found"),
    ],
)
def test_what_has_no_solution_gets_a_reason(rules, inputs, error, cause):
    with pytest.raises(error, match=cause):
        solved(rules, **inputs)


@pytest.mark.slow
def test_unquenched():
    quenched = solved("examples/unquenched.py", Nf=0, tol=1e-4)
    pure = solved("landau_dse", tol=1e-4)
    for name in ("D", "chi"):
        assert quenched[name](BELOW_5_GEV) == pytest.approx(pure[name](BELOW_5_GEV), rel=1e-4)
    chiral = solved("examples/unquenched.py", Nf=2, m=0, tol=1e-4)
    assert chiral.M(0) > 0.1 and chiral.f(1) < quenched.f(1)


def test_the_estimate_covers_the_step_that_a_narrow_peak_makes_at_the_cutoff():
    inputs = {"omega": 0.21, "strength": 1.8, "m": 0}
    rough, fine = solved("maris_tandy", **inputs), solved("maris_tandy", **inputs, tol=1e-7)
    p = 1000 - np.geomspace(0.01, 100, 60)
    assert rough.B(p) == pytest.approx(fine.B(p), rel=rough.error + fine.error, abs=0)
