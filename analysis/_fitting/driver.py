"""The front door of fits."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..._errors import InputError
from ..._files import PathLike
from ..._progress import Progress
from ...runtime._inputs import given
from ...runtime._model import load_model
from .._tables.data import Data
from .datasets import WINDOW, Dataset
from .problem import Bounds, make_problem
from .result import Fit, conclude
from .search import search

Source = PathLike | Data | Dataset


def fit_parameters(
    data: Source | Iterable[Source],
    vary: str | Iterable[str] = (),
    *,
    function: str | None = None,
    window: Sequence[float] = WINDOW,
    relative_error: float | None = None,
    bounds: Bounds | None = None,
    theory_unit: str | None = None,
    scheme: str | None = None,
    regulator: str = "loop",
    tol: float = 1e-6,
    kernels: PathLike | None = None,
    progress: Progress = None,
    parameters: Mapping[str, float] | None = None,
    **values: float,
) -> Fit:
    """Fit the parameters `vary` and each table's normalization, with a warning for each note.

    The cutoff is fitted too, unless the rules or `cutoff` set it; it is then in `theory_unit`,
    by default GeV. Other arguments are those of `solve`, and give the start. A parameter that has
    the name of an argument is set through `parameters`.
    """
    for name in set(values) & set(parameters or {}):
        raise InputError(f"{name} is set twice. Give it once.")
    inputs = given(**values) | dict(parameters or {})
    datasets = [
        replace(
            x,
            function=x.function or function,
            window=window if x.window is None else x.window,
            relative_error=relative_error if x.relative_error is None else x.relative_error,
        )
        for x in _datasets(data)
    ]
    check_named(datasets)
    names = [x.strip() for x in vary.split(",")] if isinstance(vary, str) else list(vary)
    model = load_model(kernels, covariant="xi" in (*inputs, *names))
    request = scheme, regulator, tol
    problem = make_problem(model, datasets, names, bounds or {}, request, inputs, theory_unit)
    fit = conclude(problem, search(problem, progress))
    for note in fit.notes:
        warnings.warn(note, stacklevel=2)
    return fit


def check_named(datasets: Sequence[Dataset]) -> None:
    if sum(x.function is None for x in datasets) > 1:
        raise InputError("Say which function each table holds, in their order: --function D,chi.")


def _datasets(data: Source | Iterable[Source]) -> list[Dataset]:
    kinds = str, os.PathLike, Data, Dataset
    sources = [data] if isinstance(data, kinds) or not isinstance(data, Iterable) else list(data)
    if isinstance(data, Mapping) or not all(isinstance(x, kinds) for x in sources):
        raise InputError("The data are a file's name, a Data or a Dataset, or a list of them.")
    return [x if isinstance(x, Dataset) else Dataset(x) for x in sources]
