"""How nearly Π_μν is a constant plus a transverse part: −δm² δ_μν − π(p) (δ_μν − p_μ p_ν/p²)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, unknown
from ..runtime import Solution
from ._functions import lowest_momentum


@dataclass(frozen=True)
class Transversality:
    """Exact transversality would be π(p) = Π″(p)."""

    Pi_prime: Callable[[ArrayLike], Any]
    Pi_double_prime: Callable[[ArrayLike], Any]
    cutoff: float = 1.0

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
        """max |defect| over max |π|, from 0 to the cutoff. It is 0 for a constant graph."""
        p = np.linspace(0, self.cutoff, 401)
        defect, size = np.abs(self.defect(p)).max(), np.abs(self.pi(p)).max()
        rounding = 1e-11 * abs(self.delta_m2)
        return float(defect / max(size, rounding, 1e-300)) if defect > rounding else 0.0


def transversality(solution: Solution, graph: str | None = None) -> Transversality:
    """For one graph, or for the sum of the second-order graphs."""
    if "Pi_prime" not in solution.functions:
        raise InputError(
            f"Transversality needs a vector field that is solved for, and {solution.theory} has "
            "none first."
        )
    if "Pi_double_prime" not in solution.functions:
        raise InputError(
            f"Transversality needs the longitudinal self-energy too, and {solution.theory} "
            "declares only a transverse propagator, so that part is not derived."
        )
    if not math.isfinite(solution["Pi_prime"](0.0)) or lowest_momentum(solution):
        raise InputError("Transversality needs Π′(0), and this solution does not level off there.")
    if graph is None:
        return Transversality(solution["Pi_prime"], solution["Pi_double_prime"], solution._cutoff)
    graphs = {label: x for label, x in solution.graphs.items() if "Pi_prime" in x}
    if graph not in graphs:
        raise unknown("graph", graph, graphs)
    shares = graphs[graph]
    return Transversality(shares["Pi_prime"], shares["Pi_double_prime"], solution._cutoff)
