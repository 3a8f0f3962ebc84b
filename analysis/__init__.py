"""What is done with a solution: scaling, masses, derived quantities, fits to data and figures.

Each name is imported when it is first used, since `feynkern solve` needs few and must start fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._comparison import plot_comparison as plot_comparison
    from ._comparison import plot_fit as plot_fit
    from ._derived.estimate import Estimate as Estimate
    from ._derived.gauge import running_coupling as running_coupling
    from ._derived.quoted import derived_quantities as derived_quantities
    from ._derived.schwinger import schwinger_function as schwinger_function
    from ._fitted import Fitted as Fitted
    from ._fitting.datasets import Dataset as Dataset
    from ._fitting.driver import fit_parameters as fit_parameters
    from ._fitting.result import Fit as Fit
    from ._mass import dynamical_mass as dynamical_mass
    from ._mass import massive_fit as massive_fit
    from ._paper.page import write_paper as write_paper
    from ._plots import plot_solution as plot_solution
    from ._plots import plot_sweep as plot_sweep
    from ._scaling import collapse as collapse
    from ._scaling import renormalize as renormalize
    from ._screened import screened_propagator as screened_propagator
    from ._tables.data import Data as Data
    from ._tables.reader import read_data as read_data
    from ._transversality import transversality as transversality
    from ._units import Scale as Scale
    from ._units import fit_scale as fit_scale

_NAMES = {
    "._comparison": ("plot_comparison", "plot_fit"),
    "._derived.estimate": ("Estimate",),
    "._derived.gauge": ("running_coupling",),
    "._derived.quoted": ("derived_quantities",),
    "._derived.schwinger": ("schwinger_function",),
    "._fitted": ("Fitted",),
    "._fitting.datasets": ("Dataset",),
    "._fitting.driver": ("fit_parameters",),
    "._fitting.result": ("Fit",),
    "._mass": ("dynamical_mass", "massive_fit"),
    "._paper.page": ("write_paper",),
    "._plots": ("plot_solution", "plot_sweep"),
    "._scaling": ("collapse", "renormalize"),
    "._screened": ("screened_propagator",),
    "._tables.data": ("Data",),
    "._tables.reader": ("read_data",),
    "._transversality": ("transversality",),
    "._units": ("Scale", "fit_scale"),
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = sorted(_MODULES)


def __dir__() -> list[str]:
    return [*__all__, *(x for x in globals() if x.startswith("__"))]


if not TYPE_CHECKING:  # or a type checker would take any name for one of ours

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)
