"""Form factors that nodes can miss or rounding can spoil: each result is right, or is refused."""

import numpy as np
import pytest
from cubic import bubble, bubble_at_rest, kernels_of, massive
from scipy.integrate import quad

from feynkern import ConvergenceError, InputError
from feynkern.codegen import generate
from feynkern.runtime import evaluate, solve
from feynkern.runtime._model import load_model
from feynkern.runtime._numerics.features.lines import Span
from feynkern.runtime._solver.form_factors import judge_form_factors

BUMP = '1 + 3 * exp(-((s - 0.5) / parameter("w", 1.0))**2)'
CANCELLING = '2 * (sqrt(1 + parameter("w", 1.0) * s) - 1) / (parameter("w", 1.0) * s)'


@pytest.mark.parametrize(
    ("factor", "right"),
    [
        ("(1 + s**0.595353) / (1 + s)", 5.1117659e-3),
        ("1 / (1 + exp((s - 1) / 0.001))", 3.0324510e-3),
        ("(delta(mu, mu) - 4) / (d - 4)", 4.7139819e-3),
        ("Abs(exp(-s))", 1.4683510e-3),
        ("1 + 3 * exp(-((s - 0.5) / 0.001)**2)", 4.7847857e-3),
        ("1 + 3 * exp(-(s * s - s + 0.25) / 1e-6)", 4.7847857e-3),
        ("Max(s, 0.3)", 4.6509434e-3),
        ("Piecewise((1, s < 1), (1 / s, True))", 3.9254713e-3),
    ],
)
def test_values_from_separate_quadrature(factor, right, tmp_path):
    assert bubble(kernels_of(tmp_path, factor)).value == pytest.approx(right, rel=2e-8)


@pytest.mark.parametrize(
    ("factor", "meaning", "breaks"),
    [
        ("Min(s, 0.7, 1 / s)", lambda s: min(s, 0.7, 1 / s), [0.7, 1 / 0.7]),
        ("Heaviside(1.999 - s)", lambda s: s < 1.999, [1.999]),
        ("2 + sign(s - 0.3)", lambda s: 2 + np.sign(s - 0.3), [0.3]),
        (
            "Piecewise((4, (s > 0.5) & (s <= 0.501)), (1, True))",
            lambda s: 4 if 0.5 < s <= 0.501 else 1,
            [0.5, 0.501],
        ),
        (
            "1 + 1e10 * exp(-s / 1e-10)",
            lambda s: 1 + 1e10 * np.exp(-s / 1e-10),
            [1e-10, 1e-9, 1e-8],
        ),
    ],
)
def test_the_error_covers_kinks_steps_and_peaks(factor, meaning, breaks, tmp_path):
    value, error = bubble(kernels_of(tmp_path, factor))
    assert abs(value - bubble_at_rest(meaning, breaks)[0]) <= error <= 1e-6 * value


@pytest.mark.parametrize("regulator", ["loop", "lines"])
def test_a_kink_away_from_rest(regulator, tmp_path):
    p = 0.3

    def over_angles(k):
        def integrand(angle):
            q2 = p * p + k * k + 2 * p * k * np.cos(angle)
            return (np.sin(angle) * max(p * p + k * k + q2, 0.5)) ** 2 / (q2 + 0.1)

        cosines = [(x - p * p - k * k) / (2 * p * k) for x in (0.5 - p * p - k * k, 1)]
        kink, cut = np.arccos(np.clip(cosines, -1, 1))
        first = cut if regulator == "lines" else 0
        return k**3 * massive(k) * quad(integrand, first, np.pi, points=[max(kink, first)])[0]

    exact = quad(over_angles, 0, 1, points=[0.277, 0.577, 0.7], limit=200)[0] / (8 * np.pi**3)
    value, error = bubble(kernels_of(tmp_path, "Max(s, 0.5)"), p, regulator=regulator)
    assert abs(value - exact) <= error <= 1e-6 * value


@pytest.mark.parametrize("factor", ["1 / s", "1 / s**2", "Max(1, 1 / s)"])
def test_a_divergence_at_rest_gives_no_number(factor, tmp_path):
    with pytest.raises(ConvergenceError, match="diverge"):
        bubble(kernels_of(tmp_path, factor))


def test_a_width_is_judged_at_the_parameters_of_the_run(tmp_path):
    kernels = kernels_of(tmp_path, BUMP)
    assert solve(kernels=kernels).error < 1e-6
    with pytest.raises(ConvergenceError, match=r"w = 1e-05.*too narrow"):
        solve(kernels=kernels, w=1e-5)
    exact = bubble_at_rest(lambda s: 1 + 3 * np.exp(-(((s - 0.5) / 1e-5) ** 2)), [0.4999, 0.5001])[
        0
    ]
    assert bubble(kernels, w=1e-5).value == pytest.approx(exact, rel=1e-6)


def test_a_cancellation_is_judged_at_the_parameters_of_the_run(tmp_path):
    kernels = kernels_of(tmp_path, CANCELLING)
    for run in (solve, lambda kernels, w: bubble(kernels, w=w)):
        with pytest.raises(ConvergenceError, match="cancellation"):
            run(kernels=kernels, w=1e-17)
    value, error = bubble(kernels, w=1e-7)
    assert abs(value - bubble_at_rest(lambda s: 2 / (np.sqrt(1 + 1e-7 * s) + 1))[0]) <= error


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ("1 + 1e-8 / ((s - 0.5)**2 + 1e-8)", "too narrow"),
        ("1 + tanh((s - 0.5) / 1e-5) - tanh((s - 0.5001) / 1e-5)", "too narrow"),
        ("1 + Max(0, 1 - Abs(s - 0.5) / 1e-4)", "too narrow"),
        ("1 + 1e3 * prod(exp(-((u - 0.3) / 1e-3)**2) for u in (x, y, z))", "too narrow"),
        ("1 + sum(exp(-u / 1e-12) for u in (x, y, z))", "below the lowest node"),
        ("(1 - cos(1e-9 * s)) / (1e-9 * s)**2", "cancellation"),
        ('parameter("h", 1e9 + 1) * s - parameter("w", 1e9) * s', "cancellation"),
    ],
)
def test_solve_refuses_what_both_resolutions_would_get_wrong(factor, words, tmp_path):
    with pytest.raises(ConvergenceError, match=words):
        solve(kernels=kernels_of(tmp_path, factor))


def test_a_kink_costs_digits_and_the_error_says_so(tmp_path):
    kernels = kernels_of(tmp_path, "Max(s, 0.3)")
    coarse, fine = (solve(kernels=kernels, tol=tol) for tol in (1e-2, 2e-5))
    p = np.linspace(0, 1, 41)
    assert np.abs(coarse.D(p) / fine.D(p) - 1).max() <= coarse.error
    with pytest.raises(ConvergenceError, match=r"good to .* kink"):
        solve(kernels=kernels, tol=1e-8)


@pytest.mark.parametrize(
    ("factor", "value"),
    [
        ('sqrt(parameter("h", 1))', -1),
        ('I * sqrt(parameter("h", -1))', 1),
        ('parameter("h", 1)**1.5 * exp(-s)', -1),
        ('sqrt(1 - s / parameter("h", 100))', 1),
    ],
)
def test_a_parameter_may_not_make_a_vertex_imaginary(factor, value, tmp_path):
    kernels = kernels_of(tmp_path, factor)
    assert bubble(kernels).value > 0
    for run in (solve, bubble):
        with pytest.raises(InputError, match=rf"h = {value}, the vertex cubic is imaginary"):
            run(kernels=kernels, h=value)


def test_a_vertex_that_is_meant_to_be_imaginary_may_be(tmp_path):
    kernels = kernels_of(tmp_path, 'sqrt(parameter("h", 1))', ", real=False")
    assert bubble(kernels, h=-1).value == pytest.approx(-4.7139819e-3, rel=2e-8)


def test_an_exact_zero_is_a_result(tmp_path):
    rules = tmp_path / "symmetric.py"
    rules.write_text(
        "from feynkern.graphs import *\n"
        'phi, e = Field("phi", adjoint=True), color_index("e")\n'
        'D = Propagator("D", phi, free=1 / (p2 + 0.1))\n'
        "@vertex(phi, phi, phi, phi)\n"
        "def quartic(a, *others):\n"
        "    def term(b, c, d):\n"
        "        return dsym(a.color, b.color, e) * dsym(e, c.color, d.color)\n"
        '    return parameter("h", 0.7) * cyclic(term, *others)\n'
    )
    kernels = generate(rules)
    value, error = evaluate("2c", "Pi", 0.3, {"D": massive}, kernels=kernels, N=2)
    assert value == 0 and error < 1e-17
    assert solve(kernels=kernels, N=2).D(0.0) == pytest.approx(10, rel=1e-14)
    twins = kernels_of(tmp_path, 'parameter("h", 1.3) * exp(-s) - parameter("w", 1.3) * exp(-s)')
    assert bubble(twins).value == 0


@pytest.mark.parametrize(
    ("rules", "cutoff"), [("maris_tandy", 1e3), ("landau_dse", 1e2), ("examples/ball_chiu.py", 1e3)]
)
def test_published_models_pass_over_ten_decades(rules, cutoff, root):
    model = load_model(generate(root / rules) if "/" in rules else rules)
    defaults = {name: x.default for name, x in model.parameters.items()}
    span = Span(1e-10 * cutoff, cutoff, (1e-10 * cutoff, 2 * cutoff))
    verdict = judge_form_factors(model, defaults, span, 1e-9)
    assert model.vertex_factors and verdict.doubt.error < 1e-12 and not verdict.rough
