"""A condition that is written in another notation is refused, and never dropped."""

import pytest

from feynkern import RulesError
from feynkern.graphs import derive

RULES = """import sympy
from feynkern.graphs import Field, Propagator, dressed, p2, parameter, vertex

phi, mu = Field("phi"), parameter("mu", 0.5)
D = Propagator("D", phi, free=1 / (p2 + 0.1), dressing="z")
bare = vertex(phi, phi, phi)(lambda a, b, c: 0.5)
{}
"""


def derived(line, folder):
    (folder / "rules.py").write_text(RULES.format(line))
    return derive(folder / "rules.py")


@pytest.mark.parametrize(
    "conditions",
    [
        "[D(mu**2) == 2]",
        "[1 == D.z(mu)]",
        "[1 / D(0) == 0.1]",
        "[D(x) * x == 1 for x in (mu, 1)]",
        "[sympy.Eq(D(mu**2), 2)]",
        "{D(mu**2): 2}",
        "[sympy.Eq(D.at(mu), 2)]",
        "[D.at(mu) - 2 == 0]",
    ],
)
def test_the_error_shows_how_to_write_it(conditions, tmp_path):
    with pytest.raises(RulesError, match=r"line 7: .* D\.at\(mu\) == "):
        derived(f"conditions = {conditions}", tmp_path)


@pytest.mark.parametrize("item", ["(D.at(mu), 2)", "phi.Z == 2", "D.z == 1"])
def test_what_is_no_condition_gets_a_warning(item, tmp_path):
    with pytest.warns(UserWarning, match="conditions holds something that is no condition"):
        derived(f"conditions = [D.at(0) == 9, {item}]", tmp_path)


@pytest.mark.filterwarnings("error")
def test_a_value_may_have_a_name_before_it_is_set(tmp_path):
    theory = derived("at_mu = D.at(mu); conditions = [2 * at_mu == 4]", tmp_path).theory
    assert [x.value for x in theory.conditions] == [2]


def test_a_lagrangian_cannot_be_changed(tmp_path):
    line = "from feynkern.graphs import Lagrangian; L = Lagrangian(phi**2); L.density += phi**4"
    with pytest.raises(RulesError, match="make a new one"):
        derived(line, tmp_path)


def test_a_vertex_may_still_call_a_function_at_a_constant(tmp_path):
    line = "z = D.z(mu**2)\nmodel = dressed(bare)(lambda a, b, c: z * D(0))"
    assert derived(line, tmp_path).theory.interactions[0].dressed


def test_a_vertex_without_its_legs(tmp_path):
    with pytest.raises(RulesError, match="called with legs"):
        derived("model = dressed(bare)(lambda a, b, c: 2 * bare)", tmp_path)
