"""A finished fit, and what must be said about it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import Solution
from ...runtime._numerics.grid import Array
from .._derived.estimate import Estimate
from .alignment import in_GeV, misfit, own_derivatives, residuals
from .covariance import Covariance, covariance
from .datasets import Points
from .problem import Problem
from .search import Outcome

CUTOFF = "cutoff [GeV]"  # among the unknowns; no parameter's name has a space

_FLATTEST = 5e-5  # change of ln(function) with ln(parameter) that derivatives can tell from none
_UNLIKELY = 1e-3  # the chance of a larger χ², under which the model does not describe the data


@dataclass(frozen=True, repr=False)
class TableFit:
    """One table's part in a fit. Call it with momenta in GeV for the fitted curve.

    `Z` is None for a mass function. `residuals` are in units of the errors, if there are any.
    """

    solution: Solution
    table: Points
    cutoff_GeV: float
    Z: Estimate | None
    residuals: Array

    def __call__(self, P_GeV: ArrayLike) -> Any:
        return float(self.Z or 1) * in_GeV(self.solution, self.table.target, P_GeV, self.cutoff_GeV)

    def __repr__(self) -> str:
        chi2 = "" if self.chi2 is None else f", chi2 {self.chi2:.5g}"
        return (
            f"{self.function} to {self.points} points of {self.table.data.name}, with "
            f"{self.outside} outside the window: rms {self.rms:.3g}{chi2}"
        )

    @property
    def function(self) -> str:
        return self.table.target.label

    @property
    def points(self) -> int:
        return len(self.residuals)

    @property
    def outside(self) -> int:
        return len(self.table.data.p) - self.points

    @property
    def chi2(self) -> float | None:
        return None if self.table.data.err is None else float(self.residuals @ self.residuals)

    @property
    def rms(self) -> float:
        """The unweighted misfit in the logarithm."""
        left = misfit(self.solution, self.table, float(self.Z or 1), self.cutoff_GeV)
        return math.sqrt(np.mean(left**2)) if left.size else math.inf


@dataclass(frozen=True, repr=False)
class Fit:
    """`fitted` has the varied parameters, and `unknowns` those, each Z, and a fitted cutoff.

    `correlations` is a matrix in the order of `unknowns`. `bounds` has "lower" or "upper" for those
    that ended on one, and `degenerate` those that the data do not tell apart, or hardly. `notes`
    says all that casts doubt on the numbers.
    """

    solution: Solution
    fitted: dict[str, Estimate]
    unknowns: dict[str, Estimate]
    correlations: Array
    tables: tuple[TableFit, ...]
    cutoff_GeV: float
    dof: int
    chi2_per_dof: float | None
    converged: bool
    bounds: dict[str, str]
    degenerate: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def points(self) -> int:
        return sum(x.points for x in self.tables)

    @property
    def rms(self) -> float:
        return math.sqrt(sum(x.points * x.rms**2 for x in self.tables) / self.points)

    def __repr__(self) -> str:
        return "\n".join([*self.lines(), *(f"Note: {x}" for x in self.notes)])

    def lines(self) -> list[str]:
        """The report, but for the notes."""
        values = {
            name: f"{x}" + f", on its {self.bounds.get(name)} bound" * (name in self.bounds)
            for name, x in self.unknowns.items()
        }
        values.setdefault(CUTOFF, f"{self.cutoff_GeV:g}, not fitted")
        values["rms of ln"] = f"{self.rms:.4g}"
        if self.chi2_per_dof is not None:
            values["chi2/dof"] = f"{self.chi2_per_dof:.4g}, with {self.dof} degrees of freedom"
        width = max(map(len, values))
        lines = [f"Fit of {x!r}" for x in self.tables]
        lines += ["", *(f"{name:{width}} = {x}" for name, x in values.items())]
        if len(self.unknowns) > 1:
            lines += ["", "Correlations"]
            for i, name in enumerate(self.unknowns):
                cells = ("?" if np.isnan(x) else f"{x:.3f}" for x in self.correlations[i, : i + 1])
                lines.append(f"{name:{width}} " + "".join(f"{x:>8}" for x in cells))
        return lines


def conclude(problem: Problem, outcome: Outcome) -> Fit:
    best, tables = outcome.best, problem.tables
    assert best.slopes is not None
    solution, alignment, chi2_per_dof = best.solution, best.alignment, best.chi2 / problem.dof
    labels = _factor_names(problem)
    values = {x.name: y for x, y in zip(problem.varied, best.values.tolist(), strict=True)}
    sizes = [max(abs(values[x.name]), x.size / 10) for x in problem.varied]
    jacobian = np.hstack([best.slopes * sizes, own_derivatives(solution, tables, alignment)])
    values |= {x: Z for x, Z in zip(labels, alignment.Z, strict=True) if x}
    values |= {CUTOFF: alignment.cutoff_GeV} if alignment.free else {}
    sizes += list(values.values())[len(sizes) :]
    noise = max(_FLATTEST, solution.error) * float(np.linalg.norm(problem.weights))
    found = covariance(jacobian, noise)
    scatter = 1.0 if problem.has_errors else max(math.sqrt(chi2_per_dof), solution.error, 1e-15)
    errors = found.errors * sizes * scatter
    unknowns = {x: Estimate(y, z) for (x, y), z in zip(values.items(), errors, strict=True)}
    bounds = outcome.bounds | ({CUTOFF: alignment.bound} if alignment.bound else {})
    parts = zip(tables, labels, residuals(solution, tables, alignment), strict=True)
    notes = [
        *_on_the_search(outcome, bounds),
        *_on_degeneracy(problem, unknowns, found),
        *_on_chi2(problem, best.chi2, solution.error),
    ]
    return Fit(
        solution=solution,
        fitted={x.name: unknowns[x.name] for x in problem.varied},
        unknowns=unknowns,
        correlations=found.correlations,
        tables=tuple(
            TableFit(solution, x, alignment.cutoff_GeV, unknowns.get(label), left)
            for x, label, left in parts
        ),
        cutoff_GeV=alignment.cutoff_GeV,
        dof=problem.dof,
        chi2_per_dof=chi2_per_dof if problem.has_errors else None,
        converged=outcome.converged,
        bounds=bounds,
        degenerate=tuple(compress(unknowns, found.flat | found.tied)),
        notes=tuple(notes),
    )


def _factor_names(problem: Problem) -> list[str]:
    """For each table, and empty where it has no factor."""
    labels = [x.target.label for x in problem.tables]
    if len(labels) == 1 and "Z" not in problem.point:
        return ["Z" * problem.tables[0].target.normalized]
    return [
        (f"Z of {label}" + f", table {i + 1}" * (labels.count(label) > 1)) * x.target.normalized
        for i, (x, label) in enumerate(zip(problem.tables, labels, strict=True))
    ]


def _joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _on_the_search(outcome: Outcome, bounds: dict[str, str]) -> Iterator[str]:
    if not outcome.converged:
        cause = (
            f"{outcome.failures} of its {outcome.trials} trial points had no solution, so it may "
            "stand at the edge of the region that has one"
        )
        yield (
            "The fit stopped short of a minimum, and its errors do not hold: "
            f"{cause if outcome.failures else 'chi2 still falls'}. Try another start."
        )
    for name, side in bounds.items():
        if name == CUTOFF:
            where = "the highest fitted momentum" if side == "lower" else "far above the data"
            yield f"The cutoff ended on its {side} bound, {where}. Try another window or coupling."
        else:
            yield f"{name} ended on its {side} bound, so the errors are only a guide."


def _on_degeneracy(
    problem: Problem, unknowns: dict[str, Estimate], found: Covariance
) -> Iterator[str]:
    for name in compress(unknowns, found.idle):
        yield f"{name} is degenerate: it has no effect on these points, and is not fixed."
    if flat := list(compress(unknowns, found.flat & ~found.idle)):
        yield (
            f"{_joined(flat)} {'are' if flat[1:] else 'is'} degenerate: other values fit as well, "
            "so there are no errors to give. Vary fewer parameters, or add another function."
        )
    if problem.varied and (tied := list(compress(unknowns, found.tied))):
        yield (
            f"{_joined(tied)} {'are' if tied[1:] else 'is'} nearly degenerate: the correlation "
            "with the other unknowns is above 0.99. Quote the correlations with the values."
        )
    for x in problem.varied:
        if max(abs(unknowns[x.name].value), x.size) < unknowns[x.name].error < math.inf:
            yield f"The data hardly fix {x.name}: its error is larger than its value."


def _on_chi2(problem: Problem, chi2: float, error: float) -> Iterator[str]:
    from scipy.special import chdtrc

    if not problem.has_errors:
        if problem.varied:
            yield "The table has no errors, so the fitted errors come from its scatter."
        return
    if chdtrc(problem.dof, chi2) < _UNLIKELY:
        ratio = chi2 / problem.dof
        yield (
            f"chi2/dof = {ratio:.4g} is too large for the errors to mean much: the model does not "
            f"describe the data within theirs. Scaled to chi2/dof = 1 they are {ratio**0.5:.3g} "
            "times as large."
        )
    if error * float(np.linalg.norm(problem.weights)) > 0.3:
        yield f"The solution's error, {error:.1e}, is not small beside the data's. Lower tol."
