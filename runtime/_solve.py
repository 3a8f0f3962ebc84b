"""The solver's front door."""

from .._files import PathLike
from .._progress import Progress
from ._inputs import complete_parameters, given, read_request
from ._model import load_model
from ._results.solution import Solution
from ._solver.ladder import solve_points


def solve(
    g: float | None = None,
    *,
    N: int | None = None,
    xi: float | None = None,
    scheme: str | None = None,
    regulator: str = "loop",
    tol: float = 1e-6,
    kernels: PathLike | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Solution:
    """Solve a theory's equations to the relative tolerance `tol`, or raise `ConvergenceError`.

    `kernels` is a generated folder or a built-in theory. Without it, `xi` selects the covariant
    theory. Parameters that are left out take their defaults, and so do `scheme` and `cutoff`.
    """
    model = load_model(kernels, covariant=xi is not None)
    values = given(g=g, N=N, xi=xi) | parameters
    settings, values = read_request(model, scheme, regulator, tol, values)
    point = complete_parameters(model, values)
    ((_, outcome),) = solve_points(model, [point], settings, progress)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
