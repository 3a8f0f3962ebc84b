"""What symbols, constants and d mean in a vertex."""

import numpy as np
import pytest
from cubic import bubble, bubble_at_rest, kernels_of, write_rules

from feynkern import RulesError
from feynkern.graphs import derive


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ('1 + parameter("h", -0.5) + sqrt(Symbol("h", positive=True)**2)', "assumes positive"),
        ('Dummy("w") + Dummy("w") * s', "two different symbols are named w"),
        ('Symbol("w") + Symbol("w", positive=True) * s', "two different symbols are named w"),
        ('parameter("w", 2) + Dummy("w")', "two different symbols are named w"),
        ('Symbol("n", even=True)', "assumes even"),
        ('Symbol("h", negative=True)', "assumes negative"),
        ('Symbol("h", imaginary=True)', "assumes imaginary"),
        ('Symbol("d", positive=True)', "name d is reserved"),
        ('Dummy("d")', "name d is reserved"),
        ('Symbol("k2")', "reserved"),
        ("1 / (d - 4)", "pole at d = 4"),
        ("exp(1 / (d - 4))", "no limit at d = 4"),
        ("Piecewise((1, x < 30), (2, True))", "Bose symmetry"),
        ("1 + exp(-((x - 0.5) / 0.001)**2)", "Bose symmetry"),
        ("Piecewise((2, (x > 0.5) & (x < 0.501)), (1, True))", "Bose symmetry"),
        ("Max(1, y / 1e9)", "Bose symmetry"),
        ("max(s, 1)", "Use sympy's Max"),
        ("(1 + s / 1e6)**1e6", "limit is 2000"),
        ("((1 + s)**1000 + s)**(10**400)", "ordinary size"),
        ("exp(-10**400 * s)", "ordinary size"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(factor, words, tmp_path):
    with pytest.raises(RulesError, match=words):
        kernels_of(tmp_path, factor)


@pytest.mark.parametrize(
    ("factor", "meaning"),
    [
        ("(delta(mu, mu) - 4) / (d - 4)", lambda s: 1),
        ("(d**2 - 16) / (d - 4)", lambda s: 8),
        ("(s**(d - 4) - 1) / (d - 4)", np.log),
        ("sin(s * (d - 4)) / (d - 4)", lambda s: s),
        ('Symbol("d")', lambda s: 4),
        ('parameter("h", 2, above=0) + sqrt(Symbol("h", positive=True)**2)', lambda s: 4),
        ('Abs(exp(-s / parameter("h", 2)))', lambda s: np.exp(-s / 2)),
        ("(s / 12)**Rational(595353, 10**6)", lambda s: (s / 12) ** 0.595353),
        ("(1 + s / 1e6)**-1000000", lambda s: np.exp(-1e6 * np.log1p(s / 1e6))),
        ("1 + 1e-200 * s", lambda s: 1),
        ("1e100 * exp(-s)", lambda s: 1e100 * np.exp(-s)),
        ("1e-140 * (1 + 1e140 * s)", lambda s: s),
        ("(exp(-1e-20 * s) - exp(-3e-20 * s)) / 1e-20", lambda s: 2 * s),
        ("exp(900 * s) / (1 + exp(900 * s))", lambda s: 1 / (1 + np.exp(-900 * s))),
        ("log(1 + exp(900 * s)) / 900", lambda s: np.logaddexp(0, 900 * s) / 900),
    ],
)
def test_an_expression_keeps_its_value(factor, meaning, tmp_path):
    exact = bubble_at_rest(meaning, [1e-3, 0.1])[0]
    assert bubble(kernels_of(tmp_path, factor), tol=1e-8).value == pytest.approx(
        exact, rel=1e-8, abs=0
    )


def test_a_form_factor_stays_as_it_was_written(tmp_path):
    """Factoring this one took sympy seconds."""
    damping = "prod(0.09 / (0.09 + u) for u in (x, y, z))**4"
    factor = f"(1 + 1 / (1 + 10 * s))**Rational(-17, 9) - (1 + 1 / (1 + 20 * s))**3 * {damping}"
    (interaction,) = derive(write_rules(tmp_path, factor)).theory.interactions
    assert [term.factor for term in interaction.terms] == [interaction.expression]
