"""The points of a scan, and the name of each one's file."""

import itertools
import json
import math
from collections.abc import Mapping

from ..._errors import InputError
from ..._stamps import digest
from .._inputs import check_parameter, complete_parameters, is_several
from .._model import Model
from .._solver.report import about
from .._solver.scheme import Point, Settings

MAX_POINTS = 100_000


def combinations(model: Model, values: Mapping[str, object]) -> list[Point]:
    """Every combination of the values, checked and with the defaults; the last runs fastest."""
    axes = {name: _axis(name, value) for name, value in values.items()}
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"The scan has more points than the limit of {MAX_POINTS}. Split it.")
    checked = [[check_parameter(model, name, x) for x in axis] for name, axis in axes.items()]
    defaults = complete_parameters(model, {})
    return [defaults | dict(zip(axes, x, strict=True)) for x in itertools.product(*checked)]


def _axis(name: str, value: object) -> list[object]:
    if not is_several(value):
        return [value]
    axis = list(itertools.islice(value, MAX_POINTS + 1))
    if not axis:
        raise InputError(f"The list of values for {name} is empty.")
    return axis


def inputs_of(model: Model, settings: Settings) -> dict[str, float | str]:
    """The settings by the names that `solve` takes them by."""
    key = about(model, settings).cutoff_key
    usual = {"scheme": settings.scheme, "regulator": settings.regulator}
    return {**usual, "tol": settings.tol, **({key: settings.cutoff} if key else {})}


def file_name(model: Model, point: Point, settings: Settings) -> str:
    """Names every input, so that a file from another scan is never taken for this one."""
    key = json.dumps([model.sha256, point, *inputs_of(model, settings).values()])
    return f"solution-{digest(key)[:16]}.json"
