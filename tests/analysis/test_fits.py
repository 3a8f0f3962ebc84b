"""Fits give back the parameters that tables were made with, and say when they cannot."""

import json
import warnings

import numpy as np
import pytest
from scipy.optimize import curve_fit

from feynkern import ConvergenceError, InputError
from feynkern.analysis import Data, Dataset, fit_parameters, read_data
from feynkern.codegen import generate
from feynkern.runtime import solve
from feynkern.runtime._solver.follower import Follower

P = np.geomspace(0.1, 4, 30)

# With lam = 0 this is D = 1/(p² + a + b + c p⁴).
RULES = """
from feynkern.graphs import Field, Propagator, p2, parameter, vertex

a, b = parameter("a", 0.5, above=0), parameter("b", 0.0, at_least=0)
c, vary = parameter("c", 0.1, at_least=0), parameter("vary", 1.0)
lam = parameter("lam", 0.0, at_least=0)
phi = Field("phi")
D = Propagator("D", phi, free=1 / (p2 + a + b + c * p2**2), dressing="f")

@vertex(phi, phi, phi, phi)
def quartic(*legs):
    return lam * vary
"""


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    path = tmp_path_factory.mktemp("free") / "free.py"
    path.write_text(RULES)
    return {"kernels": generate(path), "scheme": "gep", "cutoff": 5, "window": (0, 5)}


def exact(p, a, c, Z):
    return Z / (p**2 + a + c * p**4)


def noisy(values, seed, share=0.02):
    noise = np.random.default_rng(seed).normal(size=len(values))
    return Data(P, values * np.exp(share * noise), share * values * np.exp(share * noise))


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return fit_parameters(*arguments, **options)


@pytest.mark.parametrize("weighted", [True, False])
def test_values_errors_and_correlations_are_those_of_curve_fit(free, weighted):
    data = noisy(exact(P, 0.9, 0.25, 3.0), 1)
    sigma = data.err / data.D if weighted else None
    best, matrix = curve_fit(
        lambda *x: np.log(exact(*x)), P, np.log(data.D), (1, 0.2, 3), sigma, weighted
    )
    errors = np.sqrt(np.diag(matrix))
    fit = quietly(data if weighted else Data(P, data.D), "a,c", **free)
    assert list(fit.unknowns) == ["a", "c", "Z"] and fit.cutoff_GeV == 5 and fit.converged
    assert (abs([x.value for x in fit.unknowns.values()] - best) < 0.05 * errors).all()
    assert [x.error for x in fit.unknowns.values()] == pytest.approx(errors, rel=0.01)
    assert fit.correlations == pytest.approx(matrix / np.outer(errors, errors), abs=0.01)
    assert (fit.chi2_per_dof is None) != weighted and fit.dof == 27


def check_pulls(pulls):
    """[seed, unknown]: they scatter like a unit Gaussian, to three standard errors."""
    count = len(pulls)
    assert (abs(np.mean(pulls, axis=0)) < 3 / np.sqrt(count)).all()
    assert (abs(np.std(pulls, axis=0) - 1) < 3 / np.sqrt(2 * count)).all()


def test_many_seeds_scatter_as_the_errors_say(free):
    values = 2 * solve(kernels=free["kernels"], scheme="gep", cutoff=5, lam=8, c=0.2).D(P)
    pulls = []
    for seed in range(40):
        fit = quietly(noisy(values, seed), ["lam", "c"], lam=5, tol=1e-4, **free)
        truth = zip(fit.unknowns.values(), (8, 0.2, 2), strict=True)
        pulls.append([(x.value - y) / x.error for x, y in truth])
    check_pulls(pulls)


@pytest.mark.slow
def test_many_seeds_of_a_quarks_two_functions():
    truth, theory = {"strength": 0.85, "omega": 0.42}, {"kernels": "maris_tandy", "tol": 1e-3}
    s, pulls = solve(**theory, **truth), []
    for seed in range(20):
        tables = [Dataset(noisy(s.M(P), seed), "M"), Dataset(noisy(3 / s.A(P), 99 - seed), "1/A")]
        fit = quietly(tables, truth, window=(0, 4), **theory)
        pairs = zip(fit.unknowns.values(), (*truth.values(), 3), strict=True)
        pulls.append([(x.value - y) / x.error for x, y in pairs])
    check_pulls(pulls)


def test_the_cutoff_is_fitted_where_nothing_sets_it():
    s, p = solve(g=1.3, tol=1e-4), np.linspace(0.1, 1.9, 20)
    gluon = Dataset(Data(p, 3 * s.D(p / 2) / 4), relative_error=1e-2)
    ghost = Dataset(Data(p, 0.5 * s.chi(p / 2)), "ghost", relative_error=1e-3)
    fit = quietly([gluon, ghost], "g", window=(0, 2), tol=1e-4)
    found = {name: x.value for name, x in fit.unknowns.items()}
    wanted = {"g": 1.3, "Z of D": 3, "Z of chi": 0.5, "cutoff [GeV]": 2}
    assert found == pytest.approx(wanted, rel=1e-3)
    assert fit.tables[1](p) == pytest.approx(ghost.source.D, rel=1e-4)


def test_degenerate_parameters_have_no_errors(free):
    data = noisy(exact(P, 0.9, 0.25, 1.0), 2)
    with pytest.warns(UserWarning, match="degenerate") as said:
        fit = fit_parameters(data, "a,b,c,vary", parameters={"vary": 2}, **free)
    assert fit.degenerate == ("a", "b", "vary") and fit.fitted["a"].error == np.inf
    assert fit.fitted["a"].value + fit.fitted["b"].value == pytest.approx(0.9, rel=0.05)
    alone = quietly(data, "a,c", **free).fitted["c"]
    assert fit.fitted["c"].error == pytest.approx(alone.error, rel=0.01)
    assert "vary is degenerate: it has no effect" in str(said[0].message)


def test_bounds_and_a_large_chi2_are_told(free):
    data = noisy(exact(P, 0.9, -0.02, 1.0), 3)
    fit = quietly(data, "a,c", **free)
    assert fit.bounds == {"c": "lower"} and fit.fitted["c"].value == 0
    assert "lower bound" in fit.notes[0] and "too large" in fit.notes[1]
    fit = quietly(data, "a", bounds={"a": (None, 0.4)}, c=0, **free)
    assert fit.bounds == {"a": "upper"} and fit.fitted["a"].value == 0.4


@pytest.mark.parametrize(
    ("fails", "converges"),
    [
        (lambda count, a: a > 0.6, False),
        (lambda count, a: 0.45 < a < 0.55, True),
        (lambda count, a: count in (1, 2, 4), True),
        (lambda count, a: 0.5 < a < 0.9 or count == 1, True),
    ],
    ids=["a wall", "the start", "now and then", "a gap"],
)
def test_points_with_no_solution_do_not_end_the_fit(free, monkeypatch, fails, converges):
    """The truth is at 0.99, and the start at 0.5."""
    real, said = Follower.solve, []

    def solve_outside(self, point):
        if fails(len(said), point["a"]):
            raise ConvergenceError("There is none.")
        return real(self, point)

    monkeypatch.setattr(Follower, "solve", solve_outside)
    fit = quietly(noisy(exact(P, 0.99, 0.1, 1.0), 4, 1e-3), "a", progress=said.append, **free)
    assert any("has no solution" in x for x in said) and fit.converged == converges
    if converges:
        assert fit.fitted["a"].value == pytest.approx(0.99, rel=2e-3)
    else:
        assert "short of a minimum" in fit.notes[0]


def test_the_command_with_a_quarks_tables_in_mev(run):
    s = solve(kernels="maris_tandy", strength=0.8, tol=1e-3)
    rows = np.column_stack([1e3 * P, 1e3 * s.M(P), 5 + 0 * P])
    rows[-1, 1] = -1  # noise
    np.savetxt("m.dat", rows, header="p [MeV]  M [MeV]  err")
    np.savetxt("z.dat", np.column_stack([P**2, 1.1 / s.A(P)]), header="p^2 [GeV^2]  Z")
    line = "compare m.dat z.dat --function M,1/A --rules maris_tandy --tol 1e-3 --window 0,5"
    status, _, err = run(*line.split())
    assert status == 2 and "z.dat has no errors" in err
    status, out, err = run(
        *f"{line} --vary strength --relative-error 1% --json --plot f.svg".split()
    )
    x = json.loads(out)
    assert status == 0 and "Trial 1" in err and list(x["fitted"]) == ["strength"]
    assert abs(x["fitted"]["strength"]["value"] - 0.8) < 0.2 * x["fitted"]["strength"]["error"]
    assert [y["Z"] for y in x["tables"]] == [None, pytest.approx(1.1, rel=1e-3)]
    assert (x["cutoff_GeV"], x["points"], x["dof"]) == (1000, 60, 58)


def test_a_theory_in_mev(free):
    options = free | {"cutoff": 5000, "theory_unit": "MeV", "c": 0, "a": 3e5}
    fit = quietly(Data(P, exact(P, 0.7, 0, 2.0)), "a", **options)
    assert [x.value for x in fit.unknowns.values()] == pytest.approx([7e5, 2], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--vary D1", "Did you mean 'D0'"),
        ("--vary N", "whole number"),
        ("--vary Z", "always fitted"),
        ("--vary s2,s2", "twice"),
        ("--vary s2=0.5", "--set gives the start"),
        ("--vary s2=2:1", "low < high"),
        ("--vary s2=1:2 --set s2=0.5", "outside its bounds"),
        ("--vary s2,D0,g --window 0.1,0.15", "cannot fix"),
        ("--function M", "Unknown function"),
        ("--function D,chi", "2 values"),
        ("--relative-error 2", "between 0 and 1"),
        ("t.dat", "which function"),
        ("--theory-unit fm", "Unknown unit"),
    ],
)
def test_bad_requests_are_refused_before_any_solving(run, monkeypatch, options, cause):
    monkeypatch.delattr(Follower, "solve")
    np.savetxt("t.dat", np.column_stack([P, exact(P, 0.5, 0, 1)]))
    status, _, err = run("compare", "t.dat", "--rules", "landau_dse", *options.split())
    assert status == 2 and cause in err


def test_points_past_a_cutoff_that_is_set_are_refused(free):
    with pytest.raises(InputError, match="past the cutoff of 1 GeV"):
        fit_parameters(Data(P, exact(P, 0.5, 0, 1)), **free | {"cutoff": 1})


@pytest.fixture
def shared(root):
    if not (folder := root.parent / "shared" / "data").is_dir():
        pytest.skip("The real tables are not part of the project.")
    return folder


def test_the_lattice_against_stationary_variance(shared):
    fit = quietly(shared / "lattice_gluon.dat", xi=0, window=(0, 4), tol=1e-4)
    assert fit.chi2_per_dof == pytest.approx(1988, abs=1)


@pytest.mark.slow
def test_the_lattice_against_landau_dse(shared):
    theory = {"kernels": "landau_dse", "window": (0, 4), "tol": 1e-3}
    fit = quietly(shared / "lattice_gluon.dat", "D0,s2", **theory)
    found = fit.chi2_per_dof, fit.rms, *(x.value for x in fit.fitted.values())
    assert found == pytest.approx((23, 0.069, 8.1, 0.135), rel=0.02)


@pytest.mark.slow
def test_the_example_meets_the_lattice_at_its_defaults(root, shared):
    kernels = generate(root / "examples" / "lattice_vertex.py")
    fit = fit_parameters(shared / "lattice_gluon.dat", kernels=kernels, window=(0, 4), tol=1e-4)
    assert fit.tables[0].chi2 / (fit.points - 6) == pytest.approx(0.98, abs=0.005)


def test_a_table_is_brought_to_the_function_that_is_named(paper_solution, tmp_path):
    p = np.linspace(0.1, 1, 10)
    np.savetxt(tmp_path / "D.dat", np.column_stack([p, 2 * paper_solution.D(p)]), header="p D")
    np.savetxt(tmp_path / "G.dat", np.column_stack([p, 2 * paper_solution.G(p)]), header="p D_G")
    for source, function in (
        (read_data(tmp_path / "D.dat"), "f"),
        (tmp_path / "D.dat", "f"),
        (tmp_path / "G.dat", "chi"),
        (tmp_path / "G.dat", "G"),
    ):
        fit = fit_parameters(source, function=function, cutoff=1, tol=1e-4)
        assert (fit.unknowns["Z"].value, fit.rms) == pytest.approx((2, 0), abs=1e-4)


def test_the_ghost_of_another_group(shared):
    table = Dataset(shared / "huber_ghost.dat", "ghost", (0.01, 10))
    assert fit_parameters(table, kernels="landau_dse", tol=1e-3).rms < 0.1
