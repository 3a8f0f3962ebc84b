"""What the caller asks for, checked before any work is done."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TypeGuard

import numpy as np

from .._errors import InputError, unknown
from .._stamps import CUTOFF_OPTION, CUTOFFS
from ._model import Model
from ._solver.scheme import Settings
from ._solver.schemes import SCHEMES

REGULATORS = ("loop", "lines")
TOLERANCES = (1e-10, 1e-1)
SIZES = (1e-30, 1e12)  # of a parameter that is not zero, so that its powers stay in range


def read_request(
    model: Model, scheme: str | None, regulator: str, tol: float, values: Mapping[str, object]
) -> tuple[Settings, dict[str, object]]:
    """The checked settings, and those of the keyword arguments that are parameters."""
    parameters = dict(values)
    own = parameters.pop("cutoff", None) if "cutoff" not in model.parameters else None
    chosen = next(
        x for x in (parameters.pop(CUTOFF_OPTION, None), own, model.cutoff) if x is not None
    )
    if is_several(chosen):
        raise InputError("The cutoff is one number, in a scan too. Run one scan for each cutoff.")
    cutoff = number("cutoff", chosen)
    if not CUTOFFS[0] <= cutoff <= CUTOFFS[1]:
        raise InputError(
            f"The cutoff must lie from {CUTOFFS[0]:g} to {CUTOFFS[1]:g}, not {cutoff:g}."
        )
    scheme = model.scheme if scheme is None else scheme
    if scheme not in SCHEMES:
        raise unknown("scheme", scheme, SCHEMES)
    if regulator not in REGULATORS:
        raise unknown("regulator", regulator, REGULATORS)
    low, high = TOLERANCES
    if not low <= number("tol", tol) <= high:
        raise InputError(f"tol = {tol} cannot be met. Choose it from {low:g} to {high:g}.")
    return Settings(scheme, regulator, float(tol), cutoff), parameters


def is_several(value: object) -> TypeGuard[Iterable[object]]:
    """A text and an array of no dimensions are single values."""
    listed = isinstance(value, Iterable) and not isinstance(value, str)
    return listed and getattr(value, "ndim", 1) != 0


def number(name: str, value: object) -> float:
    """A finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        hint = " For several values, use sweep." if is_several(value) else ""
        raise InputError(f"{name} must be a number, not {value!r}.{hint}")
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}.")
    return float(value)


def given(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


def check_parameter(model: Model, name: str, value: object) -> float:
    if name == "rules":
        raise InputError(
            "The solver takes kernels: solve(kernels=feynkern.codegen.generate(RULES))."
        )
    if name == "xi" and not {"xi", "ξ"} & set(model.parameters):
        raise InputError(
            f"Unknown parameter 'xi': the theory {model.name} has no gauge parameter. For rules "
            "with one, run: feynkern init FILE --rules covariant"
        )
    if name not in model.parameters:
        raise unknown("parameter", name, model.parameters)
    rule, x = model.parameters[name], number(name, value)
    if rule.above is not None and not x > rule.above:
        raise InputError(f"{name} must be greater than {rule.above:g}, not {x:g}.")
    if rule.at_least is not None and not x >= rule.at_least:
        raise InputError(f"{name} must be at least {rule.at_least:g}, not {x:g}.")
    if rule.integer and not x.is_integer():
        raise InputError(f"{name} must be a whole number, not {x:g}.")
    if x and not SIZES[0] <= abs(x) <= SIZES[1]:
        raise InputError(
            f"{name} = {x:g} is past the limits on a parameter's size, {SIZES[0]:g} "
            f"to {SIZES[1]:g}."
        )
    return int(x) if rule.integer else x + 0.0


def complete_parameters(model: Model, values: Mapping[str, object]) -> dict[str, float]:
    """Checked values, and the defaults for the rest."""
    checked = {name: check_parameter(model, name, value) for name, value in values.items()}
    return {name: checked.get(name, rule.default) for name, rule in model.parameters.items()}
