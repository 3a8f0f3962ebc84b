"""Solutions against a separate program, closed forms and the plain path."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from feynkern import ConvergenceError, InputError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, solve
from feynkern.runtime._numerics.operators import store
from feynkern.runtime._solver.trial import problem

CASES = json.loads((Path(__file__).parents[1] / "reference" / "values.json").read_text())
P = np.concatenate([[0], np.geomspace(1e-5, 1, 60)])


def solve_case(case, root, tol=1e-6):
    inputs = dict(case["input"])
    inputs |= inputs.pop("set", {})
    if "rules" in inputs:
        inputs["kernels"] = generate(root / inputs.pop("rules"))
    solution = solve(**inputs, tol=tol)
    table = solution.table(case["p"]) | {"M2": solution.M2}
    errors = {}
    for name, expected in case["values"].items():
        scale = (
            solution.M2
            if name == "Pi_double_prime"
            else np.where(expected, np.abs(expected), 1e-12)
        )
        errors[name] = np.max(np.abs(table[name] - np.array(expected)) / scale)
    return solution, errors


@pytest.mark.parametrize("case", CASES, ids=lambda case: json.dumps(case["input"]))
def test_reference_values(case, root):
    solution, errors = solve_case(case, root)
    assert max(errors.values()) < 1e-6
    true = max(errors.get(name, 0) for name in ("M2", "D", "D_L", "chi", "D2"))
    assert solution.residual < solution.error <= 1e-6
    assert true <= 3 * solution.error or true < 1e-8


@pytest.mark.parametrize("case", [CASES[1], CASES[3], CASES[7]], ids=["loop", "lines", "Landau"])
def test_the_tightest_usual_tolerance(case, root):
    solution, errors = solve_case(case, root, tol=1e-9)
    assert solution.error <= 1e-9
    assert max(errors.values()) < 1e-9 + case["accuracy"]


@pytest.mark.parametrize("regulator", ["loop", "lines"])
@pytest.mark.parametrize(("g", "N"), [(0.003, 3), (0.1, 2), (6, 3), (10, 3), (10, 12)])
def test_the_error_estimate_holds_across_couplings(g, N, regulator):
    rough, fine = (solve(g, N=N, regulator=regulator, tol=tol) for tol in (1e-5, 1e-7))
    for name in ("D", "chi", "D2"):
        assert rough[name](P) == pytest.approx(fine[name](P), rel=rough.error + fine.error)


def test_only_the_product_of_N_and_g_squared_counts():
    assert solve(g=0.5, N=12).D(P) == pytest.approx(solve(g=1.0, N=3).D(P), rel=1e-10)


@pytest.mark.parametrize("g", [0.1, 1, 10])
def test_the_gap_equation(g):
    expected = brentq(
        lambda x: 9 * g**2 / (16 * np.pi**2) * (1 - x * np.log(1 + 1 / x)) - x, 1e-9, 9, xtol=1e-15
    )
    solution = solve(g, scheme="gep")
    assert pytest.approx(expected, rel=1e-7) == solution.M2
    assert solution.D2(P) == pytest.approx(1 / (P**2 + expected), rel=1e-7)


@pytest.mark.parametrize(("g", "xi"), [(1, 1e-6), (0.1, 0.5), (4, 0.01), (0.1, 3), (4, 3)])
def test_both_parts_meet_at_zero_momentum(g, xi):
    solution = solve(g, xi=xi)
    assert solution.D_L(0.0) == pytest.approx(solution.D(0.0), rel=1e-6)
    assert solution.ansatz.startswith("split")


def test_landau_gauge_is_the_limit():
    exact, near = solve(xi=0), solve(xi=1e-6)
    assert not exact.D_L(P).any()
    assert near.D(P) == pytest.approx(exact.D(P), rel=1e-5)


def test_a_negative_mass_term_that_the_tadpole_outweighs(root):
    solution = solve(
        kernels=generate(root / "examples" / "phi4.py"), lam=20, m2=-0.03, scheme="gep"
    )
    mass = solution.M2 - 0.03
    assert (
        pytest.approx(10 / (16 * np.pi**2) * (1 - mass * math.log(1 + 1 / mass)), rel=1e-7)
        == solution.M2
    )


@pytest.mark.parametrize("inputs", [{}, {"xi": 0.5}])
def test_the_plain_path_checks_the_tuned_one(inputs):
    solution = solve(g=1.5, regulator="lines", **inputs)
    given = {name: solution[name] for name in ("D", "D_L", "chi") if name in solution.functions}
    p = np.array([0.05, 0.6, 1.0])
    for label, shares in solution.graphs.items():
        name = "Sigma" if label == "ghost" else "Pi_prime"
        plain = evaluate(label, name, p, given, g=1.5, regulator="lines", **inputs)
        assert plain.value == pytest.approx(shares[name](p), rel=1e-6)


def test_threads_share_nothing_unsafe():
    inputs = [{"g": g, "regulator": x} for g in (0.5, 1, 2) for x in ("loop", "lines")] * 2
    store._cache.clear()
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda x: solve(**x).D(P), inputs))
    for x, found in zip(inputs, together, strict=True):
        assert found == pytest.approx(solve(**x).D(P), rel=1e-12)


def test_a_tiny_mass_is_not_taken_for_none():
    assert solve(g=1e-4).D(0.0) == pytest.approx(16 * np.pi**2 / 27e-8, rel=1e-5)
    with pytest.raises(ConvergenceError, match="too light"):
        solve(g=1e-12)


def test_a_missed_tolerance_is_an_error(monkeypatch):
    monkeypatch.setattr(problem, "first_rung", lambda tol: 0)
    monkeypatch.setattr(problem, "RUNGS", 2)
    with pytest.raises(ConvergenceError, match="good to"):
        solve(tol=1e-8)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"g": 0}, "greater than 0"),
        ({"g": math.nan}, "finite"),
        ({"g": [1, 2]}, "sweep"),
        ({"g": 1e200}, "limit"),
        ({"N": 1}, "at least 2"),
        ({"N": 2.5}, "whole"),
        ({"xi": -0.1}, "at least 0"),
        ({"tol": 1e-15}, "cannot be met"),
        ({"scheme": "varience"}, "Did you mean 'variance'"),
        ({"regulator": "none"}, "loop, lines"),
        ({"xi": 1, "scheme": "improved-gep"}, "tied ansatz"),
        ({"xi": 1, "kernels": "feynman"}, "Unknown parameter"),
        ({"kernels": "nowhere"}, "not a folder"),
    ],
)
def test_bad_input(inputs, cause):
    with pytest.raises(InputError, match=cause):
        solve(**inputs)


def test_functions_take_numbers_and_arrays_inside_the_cutoff(paper_solution):
    assert isinstance(paper_solution.D(0), float)
    assert paper_solution.chi([[0.1], [0.5]]).shape == (2, 1)
    assert paper_solution.D([]).shape == (0,)
    assert paper_solution.G(0.0) == math.inf and paper_solution.Sigma(0.0) == 0
    for p in (1.01, -0.1, math.nan, "x"):
        with pytest.raises(InputError):
            paper_solution.D(p)
