"""The short cuts in the sums of the scheme dse, each against the plain sum or a closed form."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import feynkern.graphs.theories
from feynkern.codegen import generate
from feynkern.runtime._inputs import complete_parameters, read_request
from feynkern.runtime._model import load_model
from feynkern.runtime._numerics.log_grid import LogGrid
from feynkern.runtime._numerics.sampling import Sampler, cubics, interpolated
from feynkern.runtime._numerics.shells import Radii, bubble_nodes
from feynkern.runtime._solver.dyson import integrands, scouting
from feynkern.runtime._solver.dyson.equations import Equations
from feynkern.runtime._solver.dyson.levels import LEVELS, SCOUT, make_mesh
from feynkern.runtime._solver.dyson.theory import Theory

GRID = LogGrid((1e-4, 1e-3, 1e-2, 0.03, 0.1, 0.4, 1.0, 2.0), 12)
EDGES = (1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 0.1, 1.0, 2.0)
SLOPED = (True, True)


def equations_of(kernels, level=SCOUT, **values):
    model = load_model(kernels)
    settings, values = read_request(model, None, "loop", 1e-6, values)
    theory = Theory(model, complete_parameters(model, values), settings)
    equations = Equations(theory, make_mesh(theory, EDGES, level, EDGES[0]))
    return equations, scouting._start(equations)


def sides(equations, x):
    equations(x)
    return equations.last.sides


def test_tables_give_a_smooth_function_and_go_on_as_a_power():
    p = np.geomspace(1e-4, 2, 3000)
    sampler = Sampler(GRID, 5 * p, 5.0, np.array([0, len(p)]))
    values = np.sin(np.log(GRID.nodes))
    assert sampler.read(cubics(GRID, values, SLOPED)) == pytest.approx(np.sin(np.log(p)), abs=1e-11)
    p, values = np.geomspace(1e-20, 1e3, 300), -3 * np.log(GRID.nodes)
    found = Sampler(GRID, p, 1.0, np.array([0, len(p)])).read(cubics(GRID, values, SLOPED))
    assert found == pytest.approx(-3 * np.log(p), abs=1e-11)
    assert interpolated(GRID, values[None], [SLOPED], p)[0] == pytest.approx(found, abs=1e-11)


@pytest.mark.parametrize("slopes", [SLOPED, (False, True), (False, False)])
def test_the_gradient_is_the_transpose_of_sampling(slopes):
    random = np.random.default_rng(5)
    p, weights = np.exp(random.uniform(-12, 2, 900)), random.normal(size=900)
    values, starts = np.cos(np.log(GRID.nodes)), np.array([0, 400, 400, 900])
    terms = weights * interpolated(GRID, values[None], [slopes], p)[0]
    found = Sampler(GRID, p, 1.0, starts).gradient(weights, slopes) @ values
    assert found == pytest.approx([terms[:400].sum(), 0, terms[400:].sum()], abs=1e-11)


def test_a_condensed_loop_is_its_sum_and_follows_the_parameters():
    equations, x = equations_of("maris_tandy", LEVELS[1])
    direct = sides(equations, x)
    equations(x).jacobian()
    assert all(usage.condensed for usage in equations.mesh.kept.usage.values())
    assert sides(equations, x) == pytest.approx(direct, rel=1e-10)

    theory = replace(equations.theory, point=equations.theory.point | {"omega": 0.5})
    kept, new = (sides(Equations(theory, y), x) for y in (equations.mesh, replace(equations.mesh)))
    assert np.array_equal(kept, new)
    assert np.abs(kept / direct - 1).max() > 0.01


def test_a_function_that_is_too_steep_to_condense_is_summed():
    equations, x = equations_of("maris_tandy")
    x[equations.shape[1] :] -= 40 * np.log1p(equations.mesh.momenta[: equations.shape[1]] / 100)
    direct = sides(equations, x)
    equations(x).jacobian()
    assert np.array_equal(sides(equations, x)[1], direct[1])


def test_powers_in_a_kernel_give_what_the_whole_kernel_does(monkeypatch):
    equations, x = equations_of("landau_dse")
    short = equations(x)
    jacobian = short.jacobian()
    assert [y for _, y in equations.mesh.kept.exponents.values()] == [[2, -2]]
    monkeypatch.setattr(integrands, "exponents_of", lambda *_: None)
    whole = Equations(equations.theory, replace(equations.mesh))(x)
    assert short.residual == pytest.approx(whole.residual, abs=1e-9)
    assert jacobian == pytest.approx(whole.jacobian(), abs=1e-4 * np.abs(jacobian).max())


@pytest.mark.parametrize(
    "factor", ["(G.chi(P2) + 1e-6)", "Min(G.chi(P2), 1e4)", "G.chi(P2 * D.f(P2))"]
)
def test_what_is_nearly_a_power_is_not_taken_for_one(factor, tmp_path):
    text = Path(feynkern.graphs.theories.__path__[0], "landau_dse.py").read_text(encoding="utf-8")
    rules = tmp_path / "rules.py"
    text = text.replace("G.chi(P2)", factor).replace("import Expr, I", "import Expr, I, Min")
    rules.write_text(text, encoding="utf-8")
    equations, x = equations_of(generate(rules, out=tmp_path / "kernels"))
    equations(x)
    assert [y for _, y in equations.mesh.kept.exponents.values()] == [None]


@pytest.mark.parametrize("cut", [False, True])
def test_nodes_that_crowd_toward_k_equal_p_take_a_step_there(cut):
    p = np.array([1e-3, 0.07, 0.45])
    blocks = bubble_nodes(p, Radii(EDGES[:-1], 1e-6, ridged=True), LEVELS[2].rule, 1.0, cut)
    inside = [np.add.reduceat(x.weight * (x.point()[1] < x.p), x.starts[:-1]) for x in blocks]
    assert np.concatenate(inside) == pytest.approx(p**4 / (32 * np.pi**2), rel=1e-7, abs=0)
