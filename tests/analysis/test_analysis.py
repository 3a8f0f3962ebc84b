"""Scaling, masses and the paper's numbers, against a separate program and closed forms."""

import csv
import json
import re

import numpy as np
import pytest

from feynkern import InputError, analysis
from feynkern.analysis._screened import loop_function
from feynkern.codegen import generate
from feynkern.runtime import solve

SEPARATE_PROGRAM = {
    "M_GeV_g1": 0.4765,
    "M_GeV_g0.35": 0.433,
    "cutoff_ratio_g0.35": 2.38,
    "z": 0.0867,
    "m0_GeV": 0.66,
    "eta_first": 0.042,
    "eta_first_own_z": 0.036,
    "eta_second": 1.48,
    "eta_second_own_Z": 1.39,
    "eta_second_g1.15": 0.94,
    "eta_second_g1.4": 0.72,
    "transversality_2a": 1.9,
    "transversality_2b": 0.39,
    "cutoff_GeV": 1.864,
    "cutoff_GeV_second": 3.415,
    "m0_GeV_second": 0.52,
}


def test_the_whole_paper(run, tmp_path):
    assert run("paper", "--out", "paper")[0] == 0
    folder = tmp_path / "paper"
    summary = json.loads((folder / "summary.json").read_text())
    assert {key: summary[key] for key in SEPARATE_PROGRAM} == pytest.approx(
        SEPARATE_PROGRAM, rel=0.02
    )
    assert (round(summary["Z"], 5), round(summary["transversality"], 2)) == (0.99795, 0.05)
    assert (
        "eta_second_g1.4" in summary["differs_from_paper"]
        and "z" not in summary["differs_from_paper"]
    )
    page = (folder / "index.html").read_text("utf-8")
    links = set(re.findall(r'(?:src|href)="([^"]*)"', page))
    assert links | {"index.html"} == {file.name for file in folder.iterdir()}
    assert len([x for x in links if x.startswith("fig")]) == 12 * 2 + 10
    assert "It is not lattice data" in page


def test_the_paper_with_a_users_data(run, tmp_path):
    P = np.linspace(0.1, 2, 20)
    name = "<i>$\\bad{$.dat"
    np.savetxt(tmp_path / name, np.column_stack([P, 3 / (P**2 + 0.4), 0.01 + 0 * P]))
    assert run("paper", "--out", "paper", "--data", name)[0] == 0
    assert "<i>" not in (tmp_path / "paper/index.html").read_text("utf-8")
    with (tmp_path / "paper/fig05.csv").open(encoding="utf-8") as file:
        assert sum(row["curve"] == f"data: {name}" for row in csv.DictReader(file)) == 20


def test_other_windows_and_normalizations():
    solution = solve(g=0.9)
    assert analysis.dynamical_mass(
        solution, 2, Z=0.9978, window=(0.5, 1)
    ).eta.value == pytest.approx(1.21, rel=0.02)
    eta = analysis.dynamical_mass(solution, 2, Z=1).eta
    assert eta.value == pytest.approx(0.66, rel=0.02) and eta.spread[0] < eta.value < eta.spread[1]
    with pytest.raises(InputError, match="not positive"):
        analysis.dynamical_mass(solution, 2, Z=0.5)


def test_constant_masses_scale_exactly():
    weak, strong = solve(g=0.5, scheme="gep"), solve(g=1.5, scheme="gep")
    ratio = np.sqrt(strong.M2 / weak.M2)
    for first, second, expected in ((weak, strong, ratio), (strong, weak, 1 / ratio)):
        found = analysis.collapse(first, second)
        assert (found.ratio.value, found.K.value, found.rms) == pytest.approx(
            (expected, 1, 0), abs=1e-6
        )
    fit = analysis.massive_fit(weak)
    assert (fit.Z.value, fit.m.value**2) == pytest.approx((1, weak.M2), rel=1e-6)
    with pytest.warns(UserWarning, match="Z = 1 is used"):
        mass = analysis.dynamical_mass(weak, order=2)
    assert (mass.z, mass(0.7), mass.eta.value) == pytest.approx((weak.M2, weak.M2, 0), abs=1e-10)


def test_renormalization_and_units(paper_solution):
    assert analysis.renormalize(paper_solution, 0.5)(0.5) == pytest.approx(4)
    assert analysis.renormalize(paper_solution, 0.5, "chi")(0.5) == pytest.approx(1)
    scale = analysis.Scale.from_mass(paper_solution, 0.5)
    assert scale.M_GeV == pytest.approx(0.5)
    assert scale.propagator(scale.cutoff_GeV) == pytest.approx(
        paper_solution.D(1) / scale.cutoff_GeV**2
    )


def test_other_theories(root, tmp_path):
    landau = solve(xi=0)
    found = analysis.transversality(landau)
    assert found.defect(0.5) == pytest.approx(landau.Pi_L(0.5) - landau.Pi_T(0.0))
    assert analysis.transversality(landau, "2d").fraction == 0
    assert analysis.dynamical_mass(landau, 2).eta.value > 0
    scalar = solve(kernels=generate(root / "examples" / "phi4.py"))
    with pytest.raises(InputError, match="vector"):
        analysis.transversality(scalar)
    for solution in (landau, scalar):
        analysis.plot_solution(solution, tmp_path / "plot.svg")
        assert "<svg" in (tmp_path / "plot.svg").read_text("utf-8")


def test_the_screened_expansion():
    assert (loop_function(1), loop_function(2.5)) == pytest.approx(
        (2.12858737422535, 2.10031014897483), rel=1e-13
    )
    assert analysis.screened_propagator([0, 1e-5]) == pytest.approx(1.6 / 0.65577**2)
