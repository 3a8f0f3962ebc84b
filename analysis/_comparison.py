"""The pictures of `feynkern compare --plot`: each fit over its data, and beside it what is left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._files import PathLike
from ..runtime._numerics.grid import Array
from ._figure import Curve, Plot, literal, save_plots
from ._fitting.alignment import in_GeV
from ._fitting.datasets import Points, find_target, targets_of_solution
from ._fitting.result import Fit, TableFit
from ._functions import lowest_momentum
from ._plots import data_curve, is_wide, symbol, title_of
from ._tables.data import Data
from ._units import ScaleFit

_UNITS = {-2: " [GeV$^{-2}$]", -1: " [GeV$^{-1}$]", 0: "", 1: " [GeV]"}
_MOMENTUM = "$p$ [GeV]"
_DECADES = 100  # a ratio of momenta that asks for a logarithmic axis


def plot_fit(fit: Fit, path: PathLike) -> None:
    """Draw each table with its fitted curve and its residuals, to a PNG, PDF or SVG file."""
    plots = [plot for x in fit.tables for plot in _table_plots(x)]
    values = ", ".join(f"{name} = {x}" for name, x in fit.fitted.items())
    quality = f"χ²/dof = {fit.chi2_per_dof:.4g}" if fit.chi2_per_dof is not None else ""
    title = title_of(fit.solution) + "\n" + literal("; ".join(filter(None, [values, quality])))
    save_plots(plots, path, title=title, columns=2)


def plot_comparison(fit: ScaleFit, data: Data, path: PathLike) -> None:
    """Draw a fit of the scale over its data, and beside it their ratio."""
    scale, solution = fit.scale, fit.scale.solution
    target = find_target(fit.function, targets_of_solution(solution))
    points = Points(target, data, fit.cutoff_GeV.window)

    def model(P: Array) -> Array:
        return scale.Z * in_GeV(solution, target, P, scale.cutoff_GeV)

    lowest = lowest_momentum(solution) / solution._cutoff
    over = _over_data(points, model, lowest, scale.cutoff_GeV, scale.Z)
    save_plots(
        [replace(over, title=title_of(solution)), _ratio(points, model, fit.rms, over)], path
    )


def _table_plots(fit: TableFit) -> list[Plot]:
    points, lowest = fit.table, lowest_momentum(fit.solution) / fit.solution._cutoff
    over = _over_data(points, fit, lowest, fit.cutoff_GeV, fit.Z.value if fit.Z else None)
    if fit.chi2 is None:
        return [over, _ratio(points, fit, fit.rms, over)]
    label = f"{fit.points} points, χ² = {fit.chi2:.4g}, rms {fit.rms:.2g}"
    pulls = Curve(label, points.used.p, fit.residuals, "points")
    return [over, _left_over(points, pulls, 0.0, "(data − fit) / error", over)]


def _over_data(
    points: Points, model: Callable[[Array], Array], lowest: float, cutoff: float, Z: float | None
) -> Plot:
    """`lowest` is the solution's lowest momentum over its cutoff, and `cutoff` is in GeV."""
    data, used, target = points.data, points.used, points.target
    top = min(2 * used.p.max(), data.p.max()) * 1.03
    decades = 0 < _DECADES * used.p.min() < used.p.max()
    bottom = used.p.min() / 2 if decades else 0.0
    start = max(bottom, 1.001 * lowest * cutoff, 0.0)
    if lowest or not np.isfinite(model(np.zeros(1))).all():
        start = max(start, min(used.p[used.p > 0]) / 2)
    P = (np.geomspace if decades else np.linspace)(start, min(cutoff, top), 300)
    spare = ~np.isin(data.p, used.p) & (data.p <= top) & (data.p >= (start if lowest else bottom))
    label = rf"{symbol(target.label)}, $\Lambda$ = {cutoff:.4g} GeV"
    curves = [
        Curve(label + ("" if Z is None else f", $Z$ = {Z:.4g}"), P, model(P)),
        data_curve(used, f"data: {data.name}", used.p >= 0),
        *([data_curve(data, "outside the window", spare, kind="unused")] if spare.any() else []),
    ]
    log = "x" * bool(decades) + "y" * is_wide([used.D])
    ylabel = symbol(target.label) + _UNITS[target.dimension]
    return Plot(_MOMENTUM, ylabel, ("p", target.label), curves, log, xlim=(bottom, top))


def _ratio(points: Points, model: Callable[[Array], Array], rms: float, over: Plot) -> Plot:
    used = points.used
    fitted = model(used.p)
    with np.errstate(all="ignore"):
        err = None if used.err is None else used.err / np.abs(fitted)
        curve = Curve(
            f"{len(used.p)} points, rms {rms:.2g}", used.p, used.D / fitted, "points", err
        )
    return _left_over(points, curve, 1.0, "data / fit", over)


def _left_over(points: Points, curve: Curve, level: float, ylabel: str, over: Plot) -> Plot:
    ends, log = np.array([curve.x.min(), curve.x.max()]), over.log.replace("y", "")
    ends = ends * [0.8, 1.25] if log else ends + 0.03 * np.ptp(ends) * np.array([-1, 1])
    curves = [Curve("fit", ends, np.full(2, level)), curve]
    title = "window {:g} to {:g} GeV: ".format(*points.window) + curve.label
    return Plot(_MOMENTUM, ylabel, ("p", "residual"), curves, log, title, legend="")
