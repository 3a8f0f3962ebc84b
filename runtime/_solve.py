"""The solver's front door."""

from .._files import PathLike
from ._inputs import complete_parameters, given, make_settings
from ._model import load_model
from ._results.solution import Solution
from ._solver.ladder import Progress, solve_points


def solve(
    g: float | None = None,
    *,
    N: int | None = None,
    xi: float | None = None,
    scheme: str = "variance",
    regulator: str = "loop",
    tol: float = 1e-6,
    kernels: PathLike | None = None,
    progress: Progress = None,
    **parameters: float,
) -> Solution:
    """Solve a theory's equations to the relative tolerance `tol`, or raise `ConvergenceError`.

    `kernels` is a generated folder, "feynman" or "covariant". Without it, `xi` selects the
    covariant theory. Parameters that are left out take their defaults.
    """
    settings = make_settings(scheme, regulator, tol)
    model = load_model(kernels, covariant=xi is not None)
    point = complete_parameters(model, given(g=g, N=N, xi=xi) | parameters)
    ((_, outcome),) = solve_points(model, [point], settings, progress)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
