"""What `feynkern compare` prints."""

from ..analysis._derived.estimate import Estimate
from ..analysis._fitting.result import CUTOFF, Fit, TableFit
from ..analysis._units import Scale, ScaleFit, has_mass, scale_fit
from ..runtime._results.storage import json_number
from ._output import print_json, tell
from ._solving import print_heading


def print_fit(fit: Fit, json: bool) -> None:
    """A lone propagator at fixed parameters is shown with what nearby windows give."""
    first, windows = fit.tables[0], None
    if not fit.fitted and len(fit.tables) == 1 and first.table.target.role == "propagator":
        fixed = None if CUTOFF in fit.unknowns else fit.cutoff_GeV
        windows = scale_fit(fit.solution, first.table, fixed)
    mass = Scale(fit.solution, fit.cutoff_GeV).M_GeV if has_mass(fit.solution) else None
    if json:
        print_json(_summary(fit, windows, mass))
    else:
        print_heading(fit.solution)
        print("\n".join(_with_windows(fit, windows, mass) if windows else fit.lines()), flush=True)
    for note in fit.notes:
        tell(f"Warning: {note}")


def _with_windows(fit: Fit, windows: ScaleFit, mass: float | None) -> list[str]:
    cutoff = f"{windows.cutoff_GeV}" + f", on its {windows.bound} bound" * bool(windows.bound)
    numbers = {"M [GeV]": mass, "rms of ln D": fit.rms, "chi2/dof": fit.chi2_per_dof}
    return [
        f"Fit of {windows.function} to {fit.points} points; {windows.outside} lie outside the "
        "window.\n",
        "cutoff [GeV] = "
        + (cutoff if CUTOFF in fit.unknowns else f"{fit.cutoff_GeV:g}, not fitted"),
        f"Z            = {windows.Z}",
        *(f"{name:12} = {x:.4g}" for name, x in numbers.items() if x is not None),
    ]


def _with_errors(estimates: dict[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {
        name: {"value": x.value, "error": json_number(x.error)} for name, x in estimates.items()
    }


def _table(fit: TableFit) -> dict[str, object]:
    return {
        "name": fit.table.data.name,
        "function": fit.function,
        "Z": fit.Z.value if fit.Z else None,
        "points": fit.points,
        "outside": fit.outside,
        "rms": json_number(fit.rms),
        "chi2": fit.chi2,
        "window": fit.table.window,
        "reading": fit.table.data.reading,
    }


def _summary(fit: Fit, windows: ScaleFit | None, mass: float | None) -> dict[str, object]:
    """`Z`, `window`, `function` and `reading` are those of the first table."""
    first = fit.tables[0]
    return {
        "cutoff_GeV": fit.cutoff_GeV,
        "Z": first.Z.value if first.Z else None,
        "points": fit.points,
        "outside": sum(x.outside for x in fit.tables),
        "rms": json_number(fit.rms),
        "chi2_per_dof": fit.chi2_per_dof,
        "bound": fit.bounds.get(CUTOFF),
        "window": first.table.window,
        "cutoff_GeV_spread": windows.cutoff_GeV.spread if windows else None,
        "Z_spread": windows.Z.spread if windows else None,
        "M_GeV": mass,
        "function": first.function,
        "reading": first.table.data.reading,
        "theory": fit.solution.theory,
        "ansatz": fit.solution.ansatz,
        "inputs": fit.solution.inputs,
        "fitted": _with_errors(fit.fitted),
        "unknowns": _with_errors(fit.unknowns),
        "correlations": {
            name: dict(zip(fit.unknowns, map(json_number, row), strict=True))
            for name, row in zip(fit.unknowns, fit.correlations.tolist(), strict=True)
        },
        "dof": fit.dof,
        "converged": fit.converged,
        "bounds": fit.bounds,
        "degenerate": fit.degenerate,
        "notes": fit.notes,
        "tables": [_table(x) for x in fit.tables],
    }
