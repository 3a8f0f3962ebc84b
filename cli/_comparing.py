"""compare and paper."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Option
from typer.models import OptionInfo

from .._errors import InputError
from . import _options as options
from ._output import progress, tell

if TYPE_CHECKING:
    from ..analysis import Dataset

_COLUMNS = "What the columns hold: p, p2, D, f, err or skip; value for a ghost or a quark."
_UNIT = "Of the momenta: GeV or MeV."
_WINDOW = "The momenta to fit, in GeV."

Columns = Annotated[str | None, Option("--columns", metavar="p,D,err", help=_COLUMNS)]
Unit = Annotated[str | None, Option("--unit", metavar="UNIT", help=_UNIT)]
Window = Annotated[str, Option("--window", metavar="LOW,HIGH", help=_WINDOW)]


def _each(name: str, metavar: str, text: str) -> OptionInfo:
    return cast(OptionInfo, Option(name, metavar=metavar, help=text, show_default=False))


def compare(
    files: Annotated[
        list[Path], Argument(metavar="DATA...", help="Tables of the gluon, the ghost or a quark.")
    ],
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
    vary: Annotated[
        list[str] | None,
        _each("--vary", "NAMES", "Parameters to fit: D0,s2, or with bounds D0,s2=0.1:2."),
    ] = None,
    function: Annotated[
        list[str] | None,
        _each("--function", "NAME", "What each table holds: D, D2, chi, M or 1/A.  [default: D]"),
    ] = None,
    columns: Annotated[list[str] | None, _each("--columns", "p,D,err", _COLUMNS)] = None,
    unit: Annotated[list[str] | None, _each("--unit", "UNIT", _UNIT)] = None,
    window: Annotated[
        list[str] | None, _each("--window", "LOW,HIGH", f"{_WINDOW}  [default: 0.1,1]")
    ] = None,
    relative_error: Annotated[
        list[str] | None,
        _each("--relative-error", "X", "Of a table that has no errors: 0.02 or 2%."),
    ] = None,
    theory_unit: Annotated[
        str | None,
        _each(
            "--theory-unit", "UNIT", "Of a cutoff that is set, and so not fitted.  [default: GeV]"
        ),
    ] = None,
    json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Fit the normalization, and the parameters of --vary, to data.

    The cutoff is fitted too, unless the rules or --cutoff set it. With several tables, an option
    that describes them is given once for all, or once for each in their order; "auto" skips one.
    """
    from .. import analysis
    from ..analysis._fitting.driver import check_named
    from ..analysis._fitting.problem import make_problem
    from ..analysis._fitting.result import conclude
    from ..analysis._fitting.search import search
    from ..runtime._model import load_model
    from ._fit_report import print_fit

    values = options.parameters({"g": g, "N": colors, "xi": xi}, settings, options.number, cutoff)
    names, bounds = _varied(vary or [])
    datasets = _datasets(files, function, window, relative_error, columns, unit)
    check_named(datasets)
    if plot is not None:
        from ..analysis._figure import check_format

        check_format(plot)
    with progress(quiet_at_first=not names) as report:
        folder = options.kernels_for(rules, kernels, report)
        model = load_model(folder, covariant="xi" in (*values, *names))
        request = scheme, regulator, tol
        problem = make_problem(model, datasets, names, bounds, request, values, theory_unit)
        for file, table in zip(files, problem.tables, strict=True):
            tell(f"Read {file}: {table.data.reading}.")
        if relative_error and not any(x.assumed_errors for x in problem.tables):
            tell("Warning: --relative-error is not used, since the data have errors of their own.")
        fit = conclude(problem, search(problem, report))
    print_fit(fit, json)
    if plot is not None:
        analysis.plot_fit(fit, plot)
        tell(f"Wrote {plot}")


def _varied(texts: list[str]) -> tuple[list[str], dict[str, list[float | None]]]:
    """The names of --vary, and the bounds of those that have any."""
    names, bounds = [], {}
    for item in (x for text in texts for x in text.split(",")):
        name, equals, ends = (x.strip() for x in item.partition("="))
        if not name or (equals and ends.count(":") != 1):
            raise InputError(
                f"--vary takes NAME or NAME=LOW:HIGH, not {item!r}. --set gives the start."
            )
        names.append(name)
        if equals:
            bounds[name] = [options.number(name, x) if x else None for x in ends.split(":")]
    return names, bounds


def _datasets(
    files: list[Path],
    function: list[str] | None,
    window: list[str] | None,
    relative_error: list[str] | None,
    columns: list[str] | None,
    unit: list[str] | None,
) -> list["Dataset"]:
    from ..analysis import Dataset

    def each(name: str, texts: list[str] | None, listed: bool = False) -> list[str | None]:
        items = [x.strip() for text in texts or [] for x in (text.split(",") if listed else [text])]
        if len(files) == 1 and texts and len(items) == len(texts):
            items = items[-1:]
        if len(items) not in (0, 1, len(files)):
            raise InputError(
                f"{name} has {len(items)} values, and the tables number {len(files)}. Give one "
                "for all, or one for each."
            )
        chosen = [None if x == "auto" and name != "--function" else x for x in items] or [None]
        return chosen * (len(files) // len(chosen))

    def share(text: str) -> float:
        return options.number("--relative-error", text.removesuffix("%")) / 100 ** ("%" in text)

    windows = [
        None if x is None else options.numbers("--window", x) for x in each("--window", window)
    ]
    errors = [share(x) if x else None for x in each("--relative-error", relative_error, True)]
    described = each("--columns", columns), each("--unit", unit, True)
    functions = each("--function", function, True)
    rows = zip(files, functions, windows, errors, *described, strict=True)
    return [Dataset(*x) for x in rows]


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
