"""The functions that a scheme with trial functions reports, as formulas over the graphs' shares.

The shares are smoother than the propagators, so it is they that are interpolated.
"""

from collections.abc import Collection, Mapping, Sequence

from ..._model.records import Propagator
from ..._numerics.grid import Array
from ..._results.formulas import P2, ZERO, Formula, curve, polynomial
from ..._results.records import Function, Layout
from ..batch import Batch
from ..report import make_layout, propagator_functions, spinor_functions
from .equation import Equation, trial_function, trial_spinor

Equations = Mapping[str, Sequence[Equation]]  # by propagator, for each of its parts


def constants(batch: Batch) -> dict[str, Array]:
    """The numbers in the free propagators, each as [point]."""
    found: dict[str, Array] = {}
    for propagator in batch.varied:
        form = batch.free_form(propagator)
        found |= {f"{propagator.name} weight {n}": x for n, x in enumerate(form.weight.T)}
        for i, line in enumerate(propagator.lines):
            found |= {f"{line} inverse {n}": x for n, x in enumerate(form.inverse[:, i].T)}
    return found


def trial_layout(
    batch: Batch, own: Equations, second: Equations, massless: Collection[str]
) -> Layout:
    """`massless` holds the lines that have a pole at p = 0."""
    model = batch.model
    functions: dict[str, Function] = {}
    for order, equations in ((1, own), (2, second)):
        for name, equation in equations.items():
            propagator = model.propagators[name]
            light = propagator.lines[0] in massless
            if propagator.spinor:
                functions |= spinor_functions(
                    propagator, *_spinor(batch, name, equation, light), order
                )
            else:
                value = _scalar(batch, propagator, equation[0], light)
                functions |= propagator_functions(model, propagator, value, light, order)
    soft = {x.field for x in batch.varied if x.name in massless}
    return make_layout(
        model,
        functions,
        {label for label, _ in model.shares},
        lambda field, terms: curve(terms, soft=field in soft),
    )


def _free(batch: Batch, propagator: Propagator, shift: int = 0) -> tuple[Formula, list[Formula]]:
    """The weight, and each part of the inverse over p^{2 shift}."""
    form = batch.free_form(propagator)
    weight = [Formula(f"{propagator.name} weight {n}") for n in range(form.weight.shape[1])]
    powers = range(shift, form.inverse.shape[2])
    inverse = [[Formula(f"{line} inverse {n}") for n in powers] for line in propagator.lines]
    return polynomial(weight), [polynomial(x) for x in inverse]


def _scalar(batch: Batch, propagator: Propagator, equation: Equation, massless: bool) -> Formula:
    """A massless propagator's equation is divided by p², and gives its dressing function."""
    if propagator not in batch.varied:
        return ZERO
    weight, (inverse,) = _free(batch, propagator, int(massless))
    sums = (curve(x, 2 * massless) for x in (equation.resummed, equation.expanded))
    return trial_function(weight, inverse, *sums)


def _spinor(
    batch: Batch, name: str, equations: Sequence[Equation], massless: bool
) -> tuple[Formula, Formula]:
    """A and B. With no mass, the equation is a scalar one for 1/A."""
    weight, inverse = _free(batch, batch.model.propagators[name])
    resummed, expanded = (
        [curve(x.resummed) for x in equations],
        [curve(x.expanded) for x in equations],
    )
    if massless:
        return 1 / trial_function(weight, inverse[0], resummed[0], expanded[0]), ZERO
    if not any(x.expanded for x in equations):
        return inverse[0] / weight - resummed[0], inverse[1] / weight - resummed[1]
    solved = trial_spinor(weight, [inverse, resummed, expanded], P2).inverse()
    return solved.slash, solved.scalar
