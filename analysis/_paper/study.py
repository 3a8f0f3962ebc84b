"""The solutions and fits behind the figures and numbers of arXiv:1408.5313."""

from dataclasses import dataclass

import numpy as np

from ...runtime import Solution, solve, sweep
from .._scaling import Collapse, collapse
from .._screened import screened_points
from .._tables.data import Data
from .._units import Scale, ScaleFit, fit_scale

# The paper's own inputs. They enter the comparison with the paper, and nothing else.
PAPER_CUTOFF_GEV = 2.24
PAPER_M_GEV = 0.5
PAPER_z = 0.085
PAPER_Z = 0.9978
PAPER_ETA = {1: 0.045, 2: 1.5}

# The couplings of its captions.
FIG3 = (0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95, 1.0)
FIG4 = (0.35, 0.4, 0.65, 0.75, 0.9, 1.0)
FIG6 = (0.9, 1.0)
FIG7 = (0.4, 0.65, 0.9, 1.15, 1.4, 1.65, 1.9, 2.15)
FIG9 = (0.9, 1.15, 1.4)
FIG10 = 1.2


@dataclass(frozen=True)
class Study:
    """`collapses` and `fits` are keyed by D and D2. `variants` changes one choice at g = 1."""

    solutions: dict[float, Solution]
    collapses: dict[str, dict[float, Collapse]]
    data: Data | None
    fits: dict[str, ScaleFit]
    variants: dict[str, Solution]

    @property
    def top_GeV(self) -> float:
        """Where the plots in physical units end."""
        return max(2.5, self.fits["D"].cutoff_GeV.window[1])

    def scale(self, g: float, function: str, cutoff_GeV: float) -> Scale:
        """The solution at g, laid on that at g = 1 when the latter has this cutoff."""
        shift = self.collapses[function][g]
        return Scale(self.solutions[g], cutoff_GeV * shift.ratio.value, 1 / shift.K.value)


def make_study(data: Data | None, window: tuple[float, float]) -> Study:
    couplings = sorted({*FIG3, *FIG4, *FIG7, FIG10})
    solutions = dict(zip(couplings, sweep(g=couplings), strict=True))
    # 50 even points in the window, and more beside it for the windows nearby.
    P = window[0] + (window[1] - window[0]) * np.arange(-50, 150) / 49
    points = data or screened_points(P[P >= 0])
    return Study(
        solutions,
        {
            name: {g: collapse(solutions[g], solutions[1.0], name) for g in found}
            for name, found in (("D", FIG4), ("D2", FIG7))
        },
        data,
        {name: fit_scale(solutions[1.0], points, window, name) for name in ("D", "D2")},
        {
            "lines regulator": solve(g=1.0, regulator="lines"),
            "Landau gauge": solve(g=1.0, xi=0.0),
            "Feynman gauge, split ansatz": solve(g=1.0, xi=1.0),
        },
    )
