"""What the paper does with a solution: scaling, masses, transversality, data and figures."""

from ._fitted import Fitted
from ._mass import dynamical_mass, massive_fit
from ._paper.page import write_paper
from ._plots import plot_comparison, plot_solution
from ._scaling import collapse, renormalize
from ._screened import screened_propagator
from ._tables.data import Data
from ._tables.reader import read_data
from ._transversality import transversality
from ._units import Scale, fit_scale

__all__ = [
    "Data",
    "Fitted",
    "Scale",
    "collapse",
    "dynamical_mass",
    "fit_scale",
    "massive_fit",
    "plot_comparison",
    "plot_solution",
    "read_data",
    "renormalize",
    "screened_propagator",
    "transversality",
    "write_paper",
]
