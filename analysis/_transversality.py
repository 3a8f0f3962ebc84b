"""How nearly Π_μν is a constant plus a transverse part: −δm² δ_μν − π(p) (δ_μν − p_μ p_ν/p²)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, unknown
from ..runtime import Solution


@dataclass(frozen=True)
class Transversality:
    """Exact transversality would be π(p) = Π″(p)."""

    Pi_prime: Callable[[ArrayLike], Any]
    Pi_double_prime: Callable[[ArrayLike], Any]

    @property
    def delta_m2(self) -> float:
        return -float(self.Pi_prime(0.0))

    def pi(self, p: ArrayLike) -> Any:
        return self.Pi_prime(0.0) - self.Pi_prime(p)

    def defect(self, p: ArrayLike) -> Any:
        """Π′ − Π′(0) + Π″."""
        return self.Pi_double_prime(p) - self.pi(p)

    @property
    def fraction(self) -> float:
        """max |defect| over max |π|, for 0 ≤ p ≤ 1. It is 0 for a constant graph."""
        p = np.linspace(0, 1, 401)
        defect, size = np.abs(self.defect(p)).max(), np.abs(self.pi(p)).max()
        rounding = 1e-11 * abs(self.delta_m2)
        return float(defect / max(size, rounding, 1e-300)) if defect > rounding else 0.0


def transversality(solution: Solution, graph: str | None = None) -> Transversality:
    """For one graph, or for the sum of the second-order graphs."""
    if "Pi_prime" not in solution.functions:
        raise InputError(
            f"Transversality needs a vector field, and {solution.theory} has none first."
        )
    if graph is None:
        return Transversality(solution["Pi_prime"], solution["Pi_double_prime"])
    graphs = {label: x for label, x in solution.graphs.items() if "Pi_prime" in x}
    if graph not in graphs:
        raise unknown("graph", graph, graphs)
    return Transversality(graphs[graph]["Pi_prime"], graphs[graph]["Pi_double_prime"])
