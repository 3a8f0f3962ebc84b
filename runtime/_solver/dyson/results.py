"""What the scheme dse reports of a solved mesh."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...._errors import ConvergenceError, UnphysicalError
from ...._remarks import SQUINT, has_squint
from ..._model.records import Share
from ..._numerics.grid import Array
from ..._results.formulas import P2, ZERO, Formula, Tables, curve, exponential, with_limit
from ..._results.records import About, Function, Layout
from ..estimate import SIGN_CHANGE_FLOOR
from ..report import about, make_layout, propagator_functions, spinor_functions
from ..scheme import Rung
from .equations import Equations
from .scouting import LIGHTEST_MASS
from .theory import Theory
from .unknowns import Unknown

_UNKNOWNS = "the unknowns"  # stands in the tables in place of a graph's label


def make_rung(equations: Equations, residual: float, lowest: float) -> Rung:
    """From the last evaluation. `lowest` is 0 if the solution is constant under its grid."""
    state = equations.last
    theory, mesh = equations.theory, equations.mesh
    rows = {(_UNKNOWNS, x.name): y for x, y in zip(theory.unknowns, state.loops.x, strict=True)}
    rows |= {share: equations.sum_of(x, state.loops) for share, x in theory.integrals.items()}
    terms = {x.name: float(y) for x, y in zip(theory.counterterms, state.counterterms, strict=True)}
    factors = {x.name: terms[x.name] for x in theory.counterterms if x.kind == "Z"}
    for name in (name for name, Z in factors.items() if Z <= 0):
        raise UnphysicalError(
            f"No physical solution: the conditions need {name} = {factors[name]:.3g}, so the "
            "propagator has a Landau pole near the cutoff. Lower the cutoff or the coupling."
        )
    Z4 = _mass_factors(equations)
    checked = factors | {f"Z4 {field}": x for field, x in Z4.items()}
    grid = mesh.grid.inside
    values = np.array([[x[: grid.size] for x in rows.values()]])
    tables = Tables(
        grid, mesh.cutoff, tuple(rows), values, {x: np.array([y]) for x, y in checked.items()}
    )
    layout = _layout(theory)
    if lowest:
        layout = _with_limits(layout, tables, lowest * mesh.cutoff, theory.settings.tol)
    _check_reached(theory, layout, tables)
    described = replace(_about(theory, layout), counterterms=terms, Z4=Z4)
    return Rung(layout, tables, np.array([residual]), {}, described)


def _formula(unknown: Unknown) -> Formula:
    x = curve({(_UNKNOWNS, unknown.name): 1.0})
    return {"logarithm": unknown.sign * exponential(x), "plain": x, "zero": ZERO}[unknown.form]


def _layout(theory: Theory) -> Layout:
    model = theory.model
    functions: dict[str, Function] = {}
    for propagator in (x for x in model.propagators.values() if not x.given):
        own = [x for x in theory.unknowns if x.propagator is propagator]
        if propagator.spinor:
            functions |= spinor_functions(propagator, _formula(own[0]), _formula(own[1]))
        else:
            value, massless = (1 / _formula(own[0]), own[0].massless) if own else (ZERO, False)
            functions |= propagator_functions(model, propagator, value, massless)

    def interpolated(field: str, terms: Mapping[Share, float]) -> Formula:
        soft = {x for x in terms if all(y.loop.kernel in theory.soft for y in theory.integrals[x])}
        hard = curve({x: weight for x, weight in terms.items() if x not in soft})
        return hard + P2 * curve({x: y for x, y in terms.items() if x in soft}, 2) if soft else hard

    layout = make_layout(model, functions, {label for label, _ in theory.integrals}, interpolated)
    plain = any(x.form == "plain" for x in theory.unknowns)
    return replace(layout, floor=SIGN_CHANGE_FLOOR * plain)


def _with_limits(layout: Layout, tables: Tables, lowest: float, tol: float) -> Layout:
    """At p = 0 a function that follows a power is 0 or infinite. Without a clear one it is NaN."""
    rounded = 10.0 ** np.ceil(round(np.log10(lowest), 6))
    p = lowest * np.array([0.1, 1.0, 10.0])

    def limited(formula: Formula) -> Formula:
        values = tables.evaluate([formula], p)[0, 0]
        first, second = np.log10(values[1:] / values[:-1])
        if not values.any() or abs(first) < tol / 10:
            return with_limit(formula, float(values[0]))
        clear = abs(first) > 0.02 and abs(second / first - 1) < 0.1
        return with_limit(formula, (0.0 if first > 0 else values[0] * np.inf) if clear else np.nan)

    functions = {
        name: replace(x, formula=limited(x.formula)) for name, x in layout.functions.items()
    }
    graphs = {
        label: {name: limited(x) for name, x in y.items()} for label, y in layout.graphs.items()
    }
    return replace(layout, functions=functions, graphs=graphs, lowest=float(rounded))


def _check_reached(theory: Theory, layout: Layout, tables: Tables) -> None:
    """A loop that diverges at p = 0 lets a condition there hold on the nodes, and nowhere else."""
    for stated in (x for x in theory.imposed if x.at == 0 and x.value):
        wanted = (stated.propagator.name, stated.condition.role)
        formula = next(x.formula for x in layout.functions.values() if (x.of, x.role) == wanted)
        value = tables.evaluate([formula], np.zeros(1))[0, 0, 0]
        if not abs((1 / value if stated.condition.inverse else value) / stated.value - 1) < 0.01:
            raise ConvergenceError(
                f"The condition {stated.text} cannot be met, since the solution does not level "
                "off in the infrared. Put the condition at a momentum above 0."
            )


def _mass_factors(equations: Equations) -> dict[str, float]:
    """Z4 of each broken fermion with a chiral condition: the bare mass over the B(μ) it makes."""
    state = equations.last
    theory, size, found = equations.theory, equations.shape[1], {}
    for i, unknown in enumerate(theory.unknowns):
        stated = theory.chiral_conditions.get(unknown.propagator.field)
        if stated and unknown.part == 1 and unknown.form != "zero":
            here = state.evaluation
            push = np.zeros_like(state.x)
            push[i * size : (i + 1) * size] = state.by_side[i]
            response: Array = -np.linalg.solve(here.jacobian(), push) * here.scale
            change = equations.changes(state.loops)[0][i, equations.row_of(stated.at)]
            found[unknown.propagator.field] = float(1 / (1 + change @ response))
    return found


def _about(theory: Theory, layout: Layout) -> About:
    model, notes = theory.model, []
    for name, stated in theory.chiral_conditions.items():
        notes.append(f"{stated.text} is the chiral limit: {name} has no bare mass.")
    for x in theory.unknowns:
        if x.form == "zero":
            notes.append(
                f"No chirally broken solution was found for {x.propagator.field}, down to a mass "
                f"of {LIGHTEST_MASS * theory.settings.cutoff:g}. This is the one with {x.name} = 0."
            )
        elif x.form == "plain":
            notes.append(
                f"{x.name} changes sign or dies out. Where it is under {SIGN_CHANGE_FLOOR:g} of "
                "its largest value, its error is relative to that share."
            )
    if layout.lowest:
        notes.append(
            f"The solution does not level off in the infrared. It is given from p = "
            f"{layout.lowest:g} up, and at p = 0 as a limit."
        )
    solved = {x.field for x in theory.batch.varied}
    squint = [SQUINT] * has_squint(model.vertices.values(), solved)
    common = about(model, theory.settings)
    return replace(
        common,
        notes=(*common.notes, *notes),
        truncation=(*model.truncation.description, *squint),
        conditions=tuple(x.text for x in theory.imposed),
        chiral={x.propagator.field: 0.0 for x in theory.unknowns if x.chiral}
        | {name: x.at for name, x in theory.chiral_conditions.items()},
    )
