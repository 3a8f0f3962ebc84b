"""The pictures of `feynkern solve --plot` and `feynkern compare --plot`."""

import numpy as np

from .._files import PathLike
from ..runtime import Solution
from ..runtime._numerics.grid import Mask
from ..runtime._results.records import Role
from ..runtime._sweep import describe
from ._figure import Curve, Plot, literal, save_plots
from ._tables.data import Data
from ._units import ScaleFit

_SYMBOLS = {
    "D": "$D$",
    "D2": "$D_2$",
    "D_L": "$D_L$",
    "f": "$f$",
    "chi": r"$\chi$",
    "chi2": r"$\chi_2$",
}


def _symbol(name: str) -> str:
    return _SYMBOLS.get(name, name)


def _title(solution: Solution) -> str:
    return literal(f"{solution.theory}: {describe(solution.parameters)}")


def plot_solution(solution: Solution, path: PathLike) -> None:
    """Draw the propagators and the dressing functions, to a PNG, PDF or SVG file."""
    p = np.geomspace(3e-3, 1, 200)

    def curves(kind: Role) -> list[Curve]:
        found = [Curve(_symbol(name), p, solution[name](p)) for name in solution._names_of(kind)]
        return [curve for curve in found if curve.y.any()]

    x = r"$p\,/\,\Lambda$"
    how = f"{solution.scheme} scheme, {solution.regulator} regulator"
    plots = [
        Plot(
            x,
            r"propagator $\times\ \Lambda^2$",
            ("p", "D"),
            curves("propagator"),
            "xy",
            _title(solution),
        ),
        Plot(x, "dressing function", ("p", "f"), curves("dressing"), "x", how),
    ]
    save_plots([plot for plot in plots if plot.curves], path)


def data_curve(
    data: Data, label: str, rows: Mask, factor: float = 1.0, kind: str = "points"
) -> Curve:
    err = None if data.err is None else factor * data.err[rows]
    return Curve(label, data.p[rows], factor * data.D[rows], kind, err)


def plot_comparison(fit: ScaleFit, data: Data, path: PathLike) -> None:
    """Draw a fit over its data, and beside it their ratio."""
    scale, (low, high) = fit.scale, fit.cutoff_GeV.window
    used = data.within((low, high))
    top = min(2 * used.p.max(), data.p.max()) * 1.03
    P = np.linspace(0, min(scale.cutoff_GeV, top), 300)
    spare = ~np.isin(data.p, used.p) & (data.p <= top)
    label = rf"{_symbol(fit.function)}, $\Lambda$ = {scale.cutoff_GeV:.4g} GeV, $Z$ = {scale.Z:.4g}"
    curves = [
        Curve(label, P, scale.propagator(P, fit.function)),
        data_curve(used, f"data: {data.name}", used.p >= 0),
        *([data_curve(data, "outside the window", spare, kind="unused")] if spare.any() else []),
    ]
    model = scale.propagator(used.p, fit.function)
    err = None if used.err is None else used.err / model
    margin = 0.03 * np.ptp(used.p)
    ends = np.array([used.p.min() - margin, used.p.max() + margin])
    ratio = [
        Curve("fit", ends, np.ones(2)),
        Curve(f"{fit.points} points, rms {fit.rms:.2g}", used.p, used.D / model, "points", err),
    ]
    x = "$p$ [GeV]"
    plots = [
        Plot(
            x, "$D$ [GeV$^{-2}$]", ("p", "D"), curves, title=_title(scale.solution), xlim=(0, top)
        ),
        Plot(x, "data / fit", ("p", "ratio"), ratio, title=f"window {low:g} to {high:g} GeV"),
    ]
    save_plots(plots, path)
