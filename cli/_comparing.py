"""compare and paper."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import InputError
from . import _options as options
from ._output import print_json, progress, tell
from ._solving import print_heading

Columns = Annotated[
    str | None,
    Option("--columns", metavar="p,D,err", help="What the columns hold: p, p2, D, f, err or skip."),
]
Unit = Annotated[str | None, Option("--unit", metavar="UNIT", help="Of the momenta: GeV or MeV.")]
Window = Annotated[str, Option("--window", metavar="LOW,HIGH", help="The momenta to fit, in GeV.")]


def compare(
    file: Annotated[Path, Argument(metavar="DATA", help="A table of the gluon propagator.")],
    g: options.G = None,
    colors: options.Colors = None,
    xi: options.Xi = None,
    rules: options.Rules = None,
    kernels: options.Kernels = None,
    settings: options.Set = None,
    scheme: options.Scheme = None,
    cutoff: options.Cutoff = None,
    regulator: options.Regulator = "loop",
    tol: options.Tol = 1e-6,
    columns: Columns = None,
    unit: Unit = None,
    window: Window = "0.1,1",
    function: Annotated[str, Option("--function", metavar="NAME", help="D, or D2.")] = "D",
    json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Fit the cutoff and the normalization to data: D_data(P) = Z D(P/cutoff)/cutoff^2."""
    from .. import analysis, runtime

    values = options.parameters({"g": g, "N": colors, "xi": xi}, settings, options.number, cutoff)
    ends = options.numbers("--window", window)
    data = analysis.read_data(file, columns, unit)
    tell(f"Read {file}: {data.reading}.")
    with progress(quiet_at_first=True) as report:
        folder = options.kernels_for(rules, kernels, report)
        solution = runtime.solve(
            scheme=scheme, regulator=regulator, tol=tol, kernels=folder, progress=report, **values
        )
    fit = analysis.fit_scale(solution, data, ends, function)
    if fit.bound:
        where = "the highest fitted momentum" if fit.bound == "lower" else "far above the data"
        tell(
            f"Warning: the cutoff ended on its {fit.bound} bound, {where}. Try another "
            f"window or coupling."
        )
    if plot is not None:
        analysis.plot_comparison(fit, data, plot)
        tell(f"Wrote {plot}")
    mass = fit.scale.M_GeV if solution.M2 > 0 else None
    if json:
        print_json(
            {
                "cutoff_GeV": fit.cutoff_GeV.value,
                "Z": fit.Z.value,
                "points": fit.points,
                "outside": fit.outside,
                "rms": fit.rms,
                "chi2_per_dof": fit.chi2_per_dof,
                "bound": fit.bound,
                "window": fit.cutoff_GeV.window,
                "cutoff_GeV_spread": fit.cutoff_GeV.spread,
                "Z_spread": fit.Z.spread,
                "M_GeV": mass,
                "function": function,
                "reading": data.reading,
                "theory": solution.theory,
                "ansatz": solution.ansatz,
                "inputs": solution.inputs,
            }
        )
        return
    print_heading(solution)
    print(f"Fit of {function} to {fit.points} points; {fit.outside} lie outside the window.\n")
    print(f"cutoff [GeV] = {fit.cutoff_GeV}" + f", on its {fit.bound} bound" * bool(fit.bound))
    print(f"Z            = {fit.Z}")
    for name, value in (
        ("M [GeV]", mass),
        ("rms of ln D", fit.rms),
        ("chi2/dof", fit.chi2_per_dof),
    ):
        if value is not None:
            print(f"{name:12} = {value:.4g}")


def paper(
    out: Annotated[Path, Option("--out", metavar="DIR", help="For the figures and index.html.")],
    data: Annotated[
        Path | None, Option("--data", metavar="FILE", help="Points to draw and fit.")
    ] = None,
    columns: Columns = None,
    unit: Unit = None,
    window: Window = "0.1,1",
) -> None:
    """Recompute the figures and numbers of arXiv:1408.5313."""
    from .. import analysis
    from ._pool import ProcessPool

    points = None
    if data is not None:
        points = analysis.read_data(data, columns, unit)
        tell(f"Read {data}: {points.reading}.")
    elif columns or unit:
        raise InputError("--columns and --unit describe the file of --data, which is missing.")
    ends = options.numbers("--window", window)
    with progress() as report, ProcessPool(1) as pool:
        page = analysis.write_paper(out, points, window=ends, progress=report, executor=pool)
    print(page)
