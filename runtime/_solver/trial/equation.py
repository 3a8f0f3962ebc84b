"""The equation of one trial propagator."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._model.records import Sum
from ..slashed import Slashed, Value


@dataclass(frozen=True)
class Equation:
    """For one part of D = Δ − Δ Π Δ, where Δ⁻¹ = D₀⁻¹ − `resummed` and Π = `expanded`."""

    resummed: Sum
    expanded: Sum


def trial_function(weight: Value, free_inverse: Value, resummed: Value, expanded: Value) -> Value:
    """The right-hand side, for the free propagator weight / free_inverse."""
    delta = weight / (free_inverse - weight * resummed)
    return delta * (1 - delta * expanded)


def trial_spinor(weight: Value, parts: Sequence[Sequence[Value]], p2: Value) -> Slashed[Value]:
    """The same for a Dirac fermion, whose three terms each have a slash and a scalar part."""
    free_inverse, resummed, expanded = (Slashed(x[0], x[1], p2) for x in parts)
    delta = (free_inverse - resummed.scaled(weight)).inverse().scaled(weight)
    return delta - delta * expanded * delta
