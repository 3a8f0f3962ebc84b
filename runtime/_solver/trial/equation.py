"""The equation of one trial function."""

from dataclasses import dataclass
from typing import TypeVar

from ..._model.records import Sum
from ..._numerics.grid import Array
from ..._results.formulas import Formula

Value = TypeVar("Value", Array, Formula)


@dataclass(frozen=True)
class Equation:
    """D = Δ − Δ Π Δ, where Δ⁻¹ = D₀⁻¹ − `resummed` and Π = `expanded`."""

    resummed: Sum
    expanded: Sum


def trial_function(
    weight: Value, free_inverse: Value, resummed: Value, expanded: Value | float
) -> Value:
    """The right-hand side, for the free propagator weight / free_inverse."""
    delta = weight / (free_inverse - weight * resummed)
    return delta * (1 - delta * expanded)
