"""Pictures and analyses of solutions with a cutoff of their own, fermions, or a lowest momentum."""

import numpy as np
import pytest
from closed_forms import boson, fermion, gauge, made_of, power
from matplotlib.figure import Figure

from feynkern import InputError, analysis
from feynkern.analysis import _plots
from feynkern.runtime import solve, sweep
from feynkern.runtime._results.formulas import P2

QUARK = fermion(1 + 1 / (1 + P2), 0.4 / (1 + P2), 1000.0)
SCALING = gauge(power(0.2) / (1 + P2), power(-0.6), 100.0, lowest=0.05)


@pytest.fixture(scope="module")
def wide():
    """The paper's solution, in the unit in which its cutoff is 50."""
    return solve(g=1.0, cutoff=50)


@pytest.fixture
def drawn(monkeypatch):
    plots = []
    monkeypatch.setattr(_plots, "save_plots", lambda x, *_, **__: plots.extend(x))
    return plots


def test_a_unit_changes_no_analysis(paper_solution, wide):
    def numbers(s):
        u = s.cutoff
        first, second = (analysis.dynamical_mass(s, order) for order in (1, 2))
        massive, scale = analysis.massive_fit(s), analysis.Scale.from_mass(s, 0.5)
        return [
            analysis.renormalize(s, 0.4 * u)(0.7 * u) * u**2,
            analysis.collapse(s, paper_solution).ratio.value,
            *(first.m0 / u, first.eta.value, second.m0 / u, second.eta.value),
            analysis.dynamical_mass(s, window=(0.1 * u, 0.5 * u)).eta.spread[1],
            *(massive.m.value / u, massive.Z.value),
            *(scale.cutoff_GeV, scale.propagator(0.3)),
            analysis.transversality(s).fraction,
        ]

    assert numbers(wide) == pytest.approx(numbers(paper_solution), rel=1e-3)


def test_a_cutoff_that_is_set_is_not_fitted(wide):
    p = np.linspace(1, 20, 9)
    fit = analysis.fit_scale(wide, analysis.Data(p, 3 * wide.D(p)), (0, 20))
    assert (fit.cutoff_GeV.value, fit.Z.value, fit.rms) == pytest.approx((50, 3, 0))
    assert fit.bound is None


def test_a_fermion_is_renormalized_as_a_whole():
    A, B, M, V = (analysis.renormalize(QUARK, 2, x)(2.0) for x in ("A", "B", "M", "sigma_V"))
    assert pytest.approx((1, 0.08, 0.08, 1 / (4 + 0.08**2))) == (A, B, M, V)


def test_what_does_not_apply_is_refused_with_the_reason():
    renormalized = made_of(boson(2 / (P2 + 0.25)), 100.0, conditions=("D(1) = 1.6",))
    assert analysis.massive_fit(renormalized, window=(0.1, 2)).m.value == pytest.approx(0.5)
    for call, cause in (
        (lambda: analysis.massive_fit(renormalized), "Give window"),
        (lambda: analysis.dynamical_mass(renormalized, 2), "no second order"),
        (lambda: analysis.dynamical_mass(QUARK), "mass function is M"),
        (lambda: analysis.collapse(QUARK, QUARK), "boson's propagator"),
        (lambda: analysis.Scale.from_mass(QUARK, 1), "sets no scale"),
        (lambda: analysis.transversality(QUARK), "vector"),
        (lambda: analysis.massive_fit(SCALING, window=(0.01, 1)), "only from p = 0.05"),
        (lambda: analysis.renormalize(QUARK, 2000, "A"), "mu ≤ 1000"),
    ):
        with pytest.raises(InputError, match=cause):
            call()
    assert analysis.collapse(SCALING, SCALING).rms == pytest.approx(0, abs=1e-6)


def test_panels_follow_the_fields_and_the_range(drawn):
    analysis.plot_solution(QUARK, "x.png")
    analysis.plot_solution(SCALING, "x.png")
    assert [(x.columns[1], len(x.curves), x.log) for x in drawn[:4]] == [
        ("A", 1, "x"),
        ("B", 2, "xy"),
        ("D", 1, "xy"),
        ("f", 2, "xy"),
    ]
    mass, gluon = drawn[1].curves[1], drawn[2].curves[0]
    assert mass.x[0] < 0.1 and mass.x[-1] == 1000 and gluon.x[0] == 0.05
    assert mass.y == pytest.approx(0.4 / (1 + mass.x**2))


def test_curves_are_laid_over_each_other_on_a_users_axes():
    ax, family = Figure().subplots(), sweep(g=[0.5, 1.0], scheme="gep")
    ax.set_ylabel("mine")
    analysis.plot_solution(family[0], ax)
    analysis.plot_solution(family[1], ax=ax, color="red")
    analysis.plot_solution(family[1], ax=ax, function="f", label="own")
    assert [x.get_text() for x in ax.get_legend().texts] == ["$D$, g = 0.5", "$D$, g = 1", "own"]
    p, D = ax.lines[1].get_data()
    assert pytest.approx(family[1].D(p)) == D and ax.lines[1].get_color() == "red"
    assert (ax.get_xscale(), ax.get_ylabel()) == ("log", "mine")


def test_a_scan_is_drawn_as_a_family(run, tmp_path, drawn):
    assert (
        run(*["sweep", "--g", "0.5,1", "--scheme", "gep", "--out", "s", "--plot", "x.png"])[0] == 0
    )
    assert [x.label for x in drawn[0].curves] == ["g = 0.5", "g = 1"]
    assert [x.columns[1] for x in drawn] == ["D", "f", "chi", "alpha"]
    assert run(*["sweep", "--g", "0.5,1", "--out", "t", "--plot", "x.doc"])[0] == 2
    assert not (tmp_path / "t").exists()


def test_a_large_family_has_a_colour_bar(tmp_path):
    family = sweep(g=np.linspace(0.5, 1.5, 12), scheme="gep")
    analysis.plot_sweep([None, *family], tmp_path / "x.svg", "D")
    picture = (tmp_path / "x.svg").read_text("utf-8")
    assert "<!-- g -->" in picture and "legend" not in picture
