"""solve, sweep and show. Each imports what it needs when it runs, so that all start fast."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import _options as options
from ._output import print_json, print_table, progress, tell

if TYPE_CHECKING:
    from ..runtime import Solution

_NAMED_POINTS = 3  # in a note on a scan

Out = Annotated[
    Path | None,
    Option("--out", metavar="FILE", help="Save the solution as JSON, or with .csv a table at --p."),
]


def _momenta(text: str | None) -> list[float] | None:
    return None if text is None else options.numbers("--p", text)


def solve(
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
    p: options.Momenta = None,
    json: options.Json = False,
    out: Out = None,
    plot: options.Plot = None,
) -> None:
    """Solve for the propagators, and print them."""
    from .. import runtime

    values = options.parameters({"g": g, "N": colors, "xi": xi}, settings, options.number, cutoff)
    at = _momenta(p)
    with progress(quiet_at_first=True) as report:
        folder = options.kernels_for(rules, kernels, report)
        solution = runtime.solve(
            scheme=scheme, regulator=regulator, tol=tol, kernels=folder, progress=report, **values
        )
    _report(solution, at, json, out, plot)


def show(
    file: Annotated[Path, Argument(metavar="FILE", help="A solution saved by --out or by sweep.")],
    p: options.Momenta = None,
    json: options.Json = False,
    out: Out = None,
    plot: options.Plot = None,
) -> None:
    """Print, plot or export a saved solution."""
    from ..runtime import load

    _report(load(file), _momenta(p), json, out, plot)


def _report(
    solution: Solution, asked: list[float] | None, json: bool, out: Path | None, plot: Path | None
) -> None:
    from ..runtime._results.storage import summary
    from ._derived import coupling_column, derived_lines, derived_summary

    p = solution._momenta(asked).tolist()
    if plot is not None:
        from ..analysis import plot_solution

        plot_solution(solution, plot)
        tell(f"Wrote {plot}")
    if out is not None:
        tell(
            f"Wrote "
            f"{solution.to_csv(out, p) if out.suffix.lower() == '.csv' else solution.save(out)}"
        )
    if json:
        content = summary(solution, p)
        content.setdefault("derived", derived_summary(solution, p))  # a theory's name comes first
        print_json(content)
        return
    print_heading(solution)
    print(
        f"M2 = {solution.M2:.8g}   error = {solution.error:.1e}   residual = "
        f"{solution.residual:.1e}\n"
    )
    if lines := derived_lines(solution):
        print(*lines, "", sep="\n")
    columns = solution._propagators_at(p) | coupling_column(solution, p)
    rows = [[f"{x:g}", *(f"{y[i]:#.8g}" for y in columns.values())] for i, x in enumerate(p)]
    print_table([["p", *columns], *rows])


def print_heading(solution: Solution) -> None:
    from ..runtime._sweep import describe

    print(f"Theory {solution.theory}: {describe(solution.parameters)}")
    print(f"Ansatz {solution.ansatz}")
    print(f"Scheme {solution.scheme}, regulator {solution.regulator}, cutoff {solution._cutoff:g}")
    about = solution._content.about
    for lead, items in (
        ("Vertices", about.vertices),
        ("Conditions", about.conditions),
        ("Counterterms", [f"{name} = {x:.8g}" for name, x in about.counterterms.items()]),
    ):
        if items:
            print(lead, ", ".join(items))
    for line in (
        *(f"Truncation: {x}" for x in about.truncation),
        *(f"Note: {x}" for x in about.notes),
    ):
        print(line)


def sweep(
    out: Annotated[Path, Option("--out", metavar="DIR", help="For sweep.csv and the solutions.")],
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
    p: options.Momenta = None,
    jobs: Annotated[int, Option("--jobs", min=1, max=256, help="Worker processes.")] = 1,
    plot: options.Plot = None,
) -> None:
    """Solve over ranges of parameters.

    A value may be a list, 0.5,1,2, or START:STOP:COUNT. Run it again to go on after a stop.
    """
    from ..runtime import _sweep
    from ._pool import ProcessPool

    values = options.parameters({"g": g, "N": colors, "xi": xi}, settings, options.numbers, cutoff)
    if plot is not None:
        from ..analysis._figure import check_format

        check_format(plot)
    try:
        with ExitStack() as stack:
            report = stack.enter_context(progress())
            pool = stack.enter_context(ProcessPool(jobs)) if jobs > 1 else None
            solutions = _sweep.sweep(
                scheme=scheme,
                regulator=regulator,
                tol=tol,
                kernels=options.kernels_for(rules, kernels, report),
                executor=pool,
                out=out,
                p=_momenta(p),
                progress=lambda done, total: report(f"{done} of {total} points done"),
                **values,
            )
    except KeyboardInterrupt:
        tell(f"Interrupted. What was solved is kept in {out}; run the same command to go on.")
        raise
    except _sweep.SweepError as error:
        solutions = [x for x in error.solutions if x]
        _tell_notes(solutions, failed=len(error.failures))
        _draw_family(solutions, plot)
        print(out / _sweep.TABLE)
        raise
    tell(f"{len(solutions)} of {len(solutions)} points solved. Ansatz {solutions[0].ansatz}")
    if vertices := solutions[0]._content.about.vertices:  # a file of format 1 names none
        tell(f"Vertices {', '.join(vertices)}")
    _tell_notes(solutions)
    _draw_family(solutions, plot)
    print(out / _sweep.TABLE)


def _tell_notes(solutions: list[Solution], failed: int = 0) -> None:
    """Each note once, with the points that it is about unless those are all."""
    from ..runtime._sweep import describe

    holders: dict[str, list[Mapping[str, float]]] = defaultdict(list)
    for solution in solutions:
        for note in solution._content.about.notes:
            holders[note].append(solution.parameters)
    values = {item for x in solutions for item in x.parameters.items()}
    counts = Counter(name for name, _ in values)
    for note, points in holders.items():
        if len(points) == len(solutions):
            tell(f"Note{' on the solved points' * bool(failed)}: {note}")
            continue
        some = [describe({y: x[y] for y in x if counts[y] > 1}) for x in points[:_NAMED_POINTS]]
        others = len(points) - len(some)
        tell(f"Note on {'; '.join(some)}{f' and {others} more' * bool(others)}: {note}")


def _draw_family(solutions: list[Solution], plot: Path | None) -> None:
    if solutions and plot is not None:
        from ..analysis import plot_sweep

        plot_sweep(solutions, plot)
        tell(f"Wrote {plot}")
