"""Every emitted function is run when it is made, also if it calls a table or a solved function."""

from pathlib import Path

import pytest

from feynkern.codegen._kernels.emit import emit
from feynkern.codegen._kernels.plan import make_plan
from feynkern.codegen._kernels.try_out import try_out
from feynkern.graphs import derive

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("rules", ["landau_dse", "maris_tandy", EXAMPLES / "lattice_vertex.py"])
def test_each_function_is_run(rules):
    plan = make_plan(derive(rules))
    source = emit(plan, {})
    assert plan.given or any(x.lookups for x in plan.kernels.values())
    for function in (*plan.given.values(), *plan.kernels.values()):
        broken = f"{source}\ndef {function.name}(*_):\n    raise LookupError({function.name!r})\n"
        with pytest.raises(LookupError, match=function.name):
            try_out(broken, plan)
