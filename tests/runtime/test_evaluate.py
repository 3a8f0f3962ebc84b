"""Graphs on given propagators, against closed forms and a direct integral."""

import math

import explicit
import numpy as np
import pytest
from scipy.stats import norm, qmc

from feynkern import ConvergenceError, InputError
from feynkern.runtime import evaluate

FREE = {"f": lambda p: 1.0, "chi": lambda p: 1.0}
P = np.array([1e-4, 0.01, 0.3, 2 / 3, 0.9, 1.0])
y, log = P**2, np.log(P**2)

CLOSED_FORMS = {
    ("2a", "Pi"): -1 + 3 * y / 4 - y / 2 * log,
    ("2a", "Pi_prime"): -1 + 11 * y / 18 - y / 3 * log,
    ("2b", "Pi"): 9 + 9 * y / 4 - 9 * y / 2 * log,
    ("2b", "Pi_prime"): 9 + 71 * y / 18 - 19 * y / 3 * log,
    ("ghost", "Sigma"): 2 * y * log - y,
    ("1b", "Pi"): -12 + 0 * y,
}


def massive(p):
    return 1 / (p**2 + 0.09)


@pytest.mark.parametrize(("graph", "projection"), CLOSED_FORMS)
def test_closed_forms(graph, projection):
    expected = CLOSED_FORMS[graph, projection] * 3 / (64 * np.pi**2)
    value, error = evaluate(graph, projection, P, FREE, tol=1e-8)
    assert value == pytest.approx(expected, rel=1e-8, abs=0)
    assert (np.abs(value - expected) <= 3 * error + 1e-12 * np.abs(expected)).all()


def test_zero_momentum():
    assert evaluate("2b", "Pi_prime", 0, FREE).value == pytest.approx(
        27 / (64 * np.pi**2), rel=1e-9
    )
    assert abs(evaluate("ghost", "Sigma", 0, {"D": massive, "chi": lambda p: 1}).value) < 1e-30


@pytest.mark.parametrize("xi", [0, 0.5, 1, 3])
def test_one_loop_logarithms(xi):
    p = np.geomspace(0.03, 0.9, 12)
    lines = FREE | {"D_L": lambda k: xi / k**2}
    basis = np.column_stack([p**2 * np.log(p**2), *(p ** (2 * n) for n in range(5))])

    def coefficient(graph, projection):
        values = evaluate(graph, projection, p, lines, xi=xi, tol=1e-8).value
        return np.linalg.lstsq(basis, values * 16 * np.pi**2 / 3, rcond=None)[0][0]

    assert -coefficient("2a", "Pi_T") - coefficient("2b", "Pi_T") == pytest.approx(
        13 / 6 - xi / 2, abs=1e-7
    )
    assert coefficient("ghost", "Sigma") == pytest.approx((3 - xi) / 4, abs=1e-7)


def test_the_covariant_sunset_against_eight_dimensions():
    def longitudinal(k):
        return 0.3 / (k**2 + 0.2)

    u = qmc.Sobol(10, seed=5).random_base2(15)
    p = np.array([0.6, 0, 0, 0])
    k, l = (
        x / np.linalg.norm(x, axis=1)[:, None] for x in (norm.ppf(u[:, 2:6]), norm.ppf(u[:, 6:]))
    )
    k, l = k * u[:, :1] ** 0.25, l * u[:, 1:2] ** 0.25

    def line(momenta):
        size = np.linalg.norm(momenta, axis=1)[:, None, None]
        along = momenta[:, :, None] * momenta[:, None, :] / size**2
        return massive(size) * (np.eye(4) - along) + longitudinal(size) * along

    four = explicit.yang_mills(3)[1]
    tensors = np.array([tensor() for _, tensor in four])
    squared = np.einsum(
        "ij,imabc,jnxyz->mnaxbycz", explicit.color_pairs(four, explicit.SUNSET), tensors, tensors
    )
    pairs = np.einsum("sax,sby->saxby", line(k), line(l)).reshape(len(u), -1)
    mean = pairs.T @ line(p + k + l).reshape(len(u), -1) / len(u)
    direct = explicit.project(
        squared.reshape(4, 4, -1) @ mean.ravel() / (6 * (32 * np.pi**2) ** 2), p
    )
    for name in ("Pi_T", "Pi_L"):
        found = evaluate("2c", name, 0.6, {"D": massive, "D_L": longitudinal}, xi=1).value
        assert found == pytest.approx(direct[name], rel=5e-3)


@pytest.mark.parametrize("first", [0.0, 1e-3])
@pytest.mark.parametrize("rows", [25, 300])
def test_a_table_reports_its_own_error(first, rows):
    p = np.concatenate([[first], np.geomspace(0.01, 3, rows)])
    for graph in ("2b", "2c"):
        exact = evaluate(graph, "Pi", [0, 0.4, 1], {"D": massive}).value
        value, error = evaluate(graph, "Pi", [0, 0.4, 1], {"D": (p[::-1], massive(p[::-1]))})
        assert (np.abs(value - exact) <= error).all() and (error < 200 / rows**3 * exact).all()


def test_scalar_functions_momenta_above_the_cutoff_and_the_two_point_vertex():
    scalar = evaluate("2b", "Pi", 40.0, {"D": lambda p: 1 / math.hypot(p, 0.3) ** 2}).value
    assert scalar == pytest.approx(-0.75 * evaluate("1b", "Pi", 0, {"D": massive}).value, rel=1e-3)
    assert evaluate("1a", "Pi", 0.5, {"D": massive}).value == pytest.approx(0.09)
    assert evaluate("1a", "Pi_L", 0.5, {"D_L": massive}, xi=0.5).value == pytest.approx(0.09 - 0.25)


def test_a_function_may_work_in_place():
    def in_place(k):
        k *= k
        return 1 / (k + 0.09)

    assert evaluate("2b", "Pi", 0.5, {"D": in_place}) == evaluate("2b", "Pi", 0.5, {"D": massive})


def test_a_divergent_graph_is_no_number():
    with pytest.raises(ConvergenceError, match="diverge"):
        evaluate("2e", "Pi", 0.5, FREE)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("2x", "Pi", 0.5, FREE), "Unknown graph"),
        (("2b", "Sigma", 0.5, FREE), "Unknown projection"),
        (("ghost", "Sigma", 0.5, {"D": massive}), "needs the propagator G"),
        (("2b", "Pi", 0.5, {"D": massive, "f": massive}), "not both"),
        (("2b", "Pi", 0.5, {"D": lambda p: p * np.nan}), "not a finite"),
        (("2b", "Pi", 0.5, {"D": (np.linspace(0, 1, 20), np.ones(20))}), "ends at p = 1"),
        (("2b", "Pi", np.array([0.5j]), FREE), "real numbers"),
        (("2b", "Pi", 0.5, {"D": (np.arange(9), np.ones(9) * 1j)}), "real columns"),
        (("2b", "Pi", 0.5, {"D": 3.0}), "function of p, or a table"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(*arguments)
