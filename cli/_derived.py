"""The derived quantities that `solve` and `show` print."""

from ..analysis._derived.gauge import has_coupling, running_coupling
from ..analysis._derived.quoted import derived_quantities
from ..runtime import Solution
from ..runtime._numerics.grid import Array
from ..runtime._results.storage import json_column


def coupling_column(solution: Solution, p: list[float]) -> dict[str, Array]:
    """The running coupling, if there is one, under a name that the theory does not use."""
    if not has_coupling(solution):
        return {}
    taken = "alpha" in (*solution.functions, *solution.parameters)
    return {"alpha(p)" if taken else "alpha": running_coupling(solution)(p)}


def derived_lines(solution: Solution) -> list[str]:
    found = derived_quantities(solution)
    left, middle = (max(map(len, x), default=0) for x in (found, map(str, found.values())))
    return [f"{name:{left}} = {x!s:{middle}}   {x.meaning}" for name, x in found.items()]


def derived_summary(solution: Solution, p: list[float]) -> dict[str, object]:
    """A value and an error for each name. Those of the running coupling are lists along `p`."""

    found: dict[str, object] = {
        name: {"value": x.value, "error": x.error}
        for name, x in derived_quantities(solution).items()
    }
    if has_coupling(solution):
        alpha = running_coupling(solution)
        found["alpha"] = {"value": json_column(alpha(p)), "error": json_column(alpha.error(p))}
    return found
