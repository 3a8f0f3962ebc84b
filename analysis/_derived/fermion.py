"""A fermion's masses, and in the chiral limit its condensate and f_π."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ...runtime import Solution
from ...runtime._numerics.grid import Array, gauss_on_panels
from ...runtime._results.records import Role
from .._functions import all_momenta, least_momentum, lowest_momentum, sibling
from .estimate import Estimate, absolute_error, limit, panels, relative_error, root

_COARSE, _FINE = 10, 16  # nodes on a panel


@dataclass(frozen=True)
class Fermion:
    """The Dirac propagator of a solution that has the name `propagator`."""

    solution: Solution
    propagator: str

    def name(self, role: Role) -> str:
        return sibling(self.solution, self.propagator, role) or ""

    @property
    def field(self) -> str:
        return self.solution._content.about.fields.get(self.propagator, "")

    @property
    def colours(self) -> float | None:
        N = self.solution.parameters.get("N", math.nan)
        counts = {"singlet": 1.0, "fundamental": N, "adjoint": N * N - 1}
        count = counts.get(self.solution._content.about.colours.get(self.field, ""), math.nan)
        return None if math.isnan(count) else count

    @property
    def chiral_point(self) -> float | None:
        """Where the condensate is renormalized: 0 with no condition, and None off the limit."""
        return self.solution._content.about.chiral.get(self.field)


def mass_at_zero(fermion: Fermion) -> Estimate | None:
    solution, name = fermion.solution, fermion.name("M")
    if math.isfinite(value := solution[name](0.0)):
        return Estimate(value, absolute_error(solution, name, np.zeros(1))[0])
    p = least_momentum(solution) * np.array([1.0, 10.0, 100.0])
    if math.isinf(value) or p[-1] > solution._cutoff:
        return None
    return limit(solution[name](p), absolute_error(solution, name, p)[0])


def euclidean_mass(fermion: Fermion) -> Estimate | None:
    """The lowest p with |M(p)| = p, if there is one under the cutoff."""
    solution, name = fermion.solution, fermion.name("M")
    M, p = solution[name], all_momenta(solution, 20)
    p = p if lowest_momentum(solution) else np.append(0.0, p)
    above = np.abs(M(p)) > p
    if above.all() or not above[0]:
        return None
    i = int(np.argmin(above))
    mass = root(lambda p: np.abs(M(p)) - p, p[i - 1], p[i])
    near = np.clip(mass * np.array([0.999, 1.001]), p[0], p[-1])
    slope = float(np.diff(np.abs(M(near)))[0] / np.diff(near)[0])
    error = absolute_error(solution, name, np.array([mass]))[0]
    return Estimate(mass, error / max(abs(1 - slope), 1e-6))


def condensate(fermion: Fermion, colours: float) -> Estimate:
    """−Z4 × 4N ∫ d⁴k/(2π)⁴ σ_S, for one flavour."""
    solution, name = fermion.solution, fermion.name("sigma_S")
    Z4 = solution._content.about.Z4.get(fermion.field, 1.0)
    factor, edges = -Z4 * colours / (2 * math.pi**2), panels(solution)

    def integral(count: int) -> float:
        p, w = gauss_on_panels(edges, count)
        return factor * float((w * p**3 * solution[name](p)).sum())

    value, (p, w) = integral(_FINE), gauss_on_panels(edges, _FINE)
    # The error of B reaches σ_S with the weight 1/(p² A² + B²), which is σ_V/A.
    weight = solution[fermion.name("sigma_V")](p) / solution[fermion.name("A")](p)
    spread = (w * p**3 * weight * absolute_error(solution, fermion.name("B"), p)).sum()
    under = edges[0] ** 4 * abs(solution[name](edges[0]))
    error = abs(factor) * (spread + under) + relative_error(solution) * abs(value)
    return Estimate(value, error + abs(value - integral(_COARSE)))


def decay_constant(fermion: Fermion, colours: float) -> Estimate | None:
    """Pagels and Stokar's f_π² = (Z2 N/4π²) ∫ dx x M (M − x M′/2)/(A (x + M²)²), with x = p²."""
    solution, edges = fermion.solution, panels(fermion.solution)
    Z2 = solution._content.about.counterterms.get(f"Z_{fermion.field}", 1.0)

    def squared(count: int) -> float:
        p, w = gauss_on_panels(edges, count)
        A, M = (solution[fermion.name(role)](p) for role in ("A", "M"))
        slope = M @ _derivative(count).T * 2 / np.diff(edges)[:, None]  # dM/dp
        integrand = 2 * p**3 * M * (M - p * slope / 4) / (A * (p**2 + M**2) ** 2)
        return Z2 * colours / (4 * math.pi**2) * float((w * integrand).sum())

    if not (fine := squared(_FINE)) > 0:
        return None if fine else Estimate(0.0, 0.0)
    # M stands to the sixth power at most, A and Z2 to the first, and the root halves the sum.
    relative = 4 * relative_error(solution) + abs(squared(_COARSE) / fine - 1)
    return Estimate(math.sqrt(fine), math.sqrt(fine) * relative)


@cache
def _derivative(count: int) -> Array:
    """From values at Gauss's nodes on [−1, 1] to the slopes there."""
    x = legendre.leggauss(count)[0]
    slopes = legendre.legval(x, legendre.legder(np.eye(count))).T
    return slopes @ np.linalg.inv(legendre.legvander(x, count - 1))
