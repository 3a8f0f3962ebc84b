"""The functions that a scheme with trial functions reports, as formulas over the graphs' shares.

The shares are smoother than the propagators, so it is they that are interpolated.
"""

from collections.abc import Collection, Mapping

from ..._numerics.grid import Array
from ..._results.formulas import ZERO, Formula, curve, polynomial
from ..._results.records import Function, Layout
from ..batch import Batch
from ..report import make_layout, propagator_functions
from .equation import Equation, trial_function


def constants(batch: Batch) -> dict[str, Array]:
    """The numbers in the free propagators, each as [point]."""
    found = {}
    for name in batch.varied:
        found[f"{name} weight"] = batch.weight(name)[:, 0]
        found |= {f"{name} inverse {n}": x for n, x in enumerate(batch.free_coefficients(name).T)}
    return found


def trial_layout(
    batch: Batch,
    own: Mapping[str, Equation],
    second: Mapping[str, Equation],
    massless: Collection[str],
) -> Layout:
    model = batch.model
    functions: dict[str, Function] = {}
    for order, equations in ((1, own), (2, second)):
        for name, equation in equations.items():
            light = name in massless
            value = _solved(batch, name, equation, light) if name in batch.varied else ZERO
            functions |= propagator_functions(model, model.propagators[name], value, light, order)
    soft = {model.propagators[name].field for name in massless}
    return make_layout(model, functions, {label for label, _ in model.shares}, soft)


def _solved(batch: Batch, name: str, equation: Equation, massless: bool) -> Formula:
    """A massless propagator's equation is divided by p², and gives its dressing function."""
    powers = range(int(massless), len(batch.model.propagators[name].inverse))
    free = polynomial([Formula(f"{name} inverse {n}") for n in powers])
    sums = (curve(x, 2 * massless) for x in (equation.resummed, equation.expanded))
    return trial_function(Formula(f"{name} weight"), free, *sums)
