"""The pictures of `feynkern solve --plot` and `feynkern sweep --plot`."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._files import PathLike
from ..runtime import Solution
from ..runtime._numerics.grid import Array, Mask
from ..runtime._results.records import Role
from ._derived.gauge import has_coupling, running_coupling
from ._figure import Curve, Plot, literal, save_plots
from ._functions import all_momenta, first_order, has_units, mass_dimension, record_of, vanishes
from ._tables.data import Data

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_SYMBOLS = {
    "D_L": "$D_L$",
    "chi": r"$\chi$",
    "chi2": r"$\chi_2$",
    "alpha": r"$\alpha$",
    "sigma_V": r"$\sigma_V$",
    "sigma_S": r"$\sigma_S$",
    **{x: f"${x}$" for x in ("D", "f", "G", "A", "B", "M", "1/A")},
    **{f"{x}2": f"${x}_2$" for x in "DfGAB"},
}
_PANELS: tuple[tuple[str, tuple[Role, ...]], ...] = (
    ("propagator", ("propagator",)),
    ("dressing function", ("dressing",)),
    ("wave function", ("A",)),
    ("mass function", ("M", "B")),
)
_IN_CUTOFF_UNITS = {
    -2: r" $\times\ \Lambda^2$",
    -1: r" $\times\ \Lambda$",
    1: r" $/\ \Lambda$",
    2: r" $/\ \Lambda^2$",
}
_WIDE = 30  # a ratio of values that asks for a logarithmic axis
_POINTS = 300
_MOST_LABELS = 9
_MOST_CURVES = 100

# What each line on a user's axes shows, if its label is ours to choose.
_DRAWN: WeakKeyDictionary[Line2D, tuple[str, dict[str, float | str]]] = WeakKeyDictionary()


class _Shown(NamedTuple):
    function: Callable[[ArrayLike], Any]
    dimension: int


def symbol(name: str) -> str:
    return _SYMBOLS.get(name) or literal(name)


def title_of(solution: Solution) -> str:
    return literal(
        solution.theory + f": {_listed(solution.parameters)}" * bool(solution.parameters)
    )


def is_wide(values: Iterable[Array]) -> bool:
    """Whether all are positive, over a range that asks for a logarithmic axis."""
    y = np.concatenate([np.zeros(0), *values])
    y = y[np.isfinite(y)]
    return bool(y.size and y.min() > 0 and y.max() > _WIDE * y.min())


def data_curve(
    data: Data, label: str, rows: Mask, factor: float = 1.0, kind: str = "points"
) -> Curve:
    err = None if data.err is None else factor * data.err[rows]
    return Curve(label, data.p[rows], factor * data.D[rows], kind, err)


def plot_solution(
    solution: Solution,
    path: PathLike | Axes | None = None,
    *,
    ax: Axes | None = None,
    function: str | Sequence[str] | None = None,
    **style: Any,
) -> None:
    """Draw a solution's functions to a PNG, PDF or SVG file, or on matplotlib's axes `ax`.

    `function` names those to draw, of which "alpha" is the running coupling. On axes the default
    is the first propagator or else M, and `style` goes to `ax.plot`.
    """
    if ax is None and not isinstance(path, str | os.PathLike | None):
        path, ax = None, path
    if (path is None) == (ax is None) or not (ax is None or hasattr(ax, "plot")):
        raise InputError("Give plot_solution either a file's name or one of matplotlib's Axes.")
    names = [function] if isinstance(function, str) else list(function or [])
    if ax is not None:
        _overlay(solution, ax, names or _main_functions(solution)[:1], style)
        return
    if style:
        raise InputError(f"{', '.join(style)} can be set only when drawing on your own axes.")
    assert isinstance(path, str | os.PathLike)
    p = _momenta(solution)
    panels = [(symbol(x), [x]) for x in names] or _panels(solution)
    plots = [
        _plot(solution, words, group[0], [_curve(solution, x, symbol(x), p) for x in group])
        for words, group in panels
    ]
    save_plots(plots, path, title=f"{title_of(solution)}\n{_how(solution)}")


def plot_sweep(
    solutions: Iterable[Solution | None],
    path: PathLike,
    function: str | Sequence[str] | None = None,
) -> None:
    """Draw a family of solutions of one theory, with a panel for each function."""
    family = [x for x in solutions if x is not None]
    if not family:
        raise InputError("There is no solution to draw.")
    if len({(x.theory, has_units(x)) for x in family}) > 1:
        raise InputError("These solutions are of several theories or units. Use plot_solution.")
    inputs = [x.inputs for x in family]
    varied = _differing(inputs)
    chosen = np.unique(np.linspace(0, len(family) - 1, _MOST_CURVES).round().astype(int))
    shown = [family[i] for i in chosen]
    names = [function] if isinstance(function, str) else list(function or [])
    names = names or list(dict.fromkeys(y for x in shown for y in _main_functions(x)))
    # Too many curves for a legend take their colours from the input with the most values.
    numeric = [x for x in varied if all(not isinstance(y.get(x, ""), str) for y in inputs)]
    shade = max(numeric, key=lambda x: len({y[x] for y in inputs}), default="")
    shade *= len(shown) > _MOST_LABELS
    start = min(_momenta(x)[0] for x in shown)
    plots: list[Plot] = []
    for name in names:
        curves = [
            replace(
                _curve(x, name, literal(_listed(x.inputs, varied)), _momenta(x, start)),
                shade=float(x.inputs[shade]) if shade else None,
            )
            for x in shown
        ]
        plot = _plot(shown[0], symbol(name), name, curves)
        plots.append(replace(plot, shades=literal(shade), legend="" if plots else "best"))
    fixed = _listed(family[0].parameters, [x for x in family[0].parameters if x not in varied])
    how = f"{len(shown)} of {len(family)} solutions; " * (len(shown) < len(family))
    if shade and (others := [x for x in varied if x != shade]):
        how += f"curves of one colour differ in {', '.join(others)}; "
    how += _how(family[0]) * ({"scheme", "regulator"}.isdisjoint(varied))
    save_plots(
        plots, path, title=literal(family[0].theory + f": {fixed}" * bool(fixed) + f"\n{how}")
    )


def _listed(inputs: Mapping[str, float | str], names: Iterable[str] | None = None) -> str:
    pairs = ((x, inputs[x]) for x in (inputs if names is None else names) if x in inputs)
    return ", ".join(f"{x} = {y}" if isinstance(y, str) else f"{x} = {y:.6g}" for x, y in pairs)


def _differing(inputs: Sequence[dict[str, float | str]]) -> list[str]:
    names = dict.fromkeys(name for x in inputs for name in x)
    return [x for x in names if len({y[x] for y in inputs if x in y}) > 1]


def _how(solution: Solution) -> str:
    return f"{solution.scheme} scheme, {solution.regulator} regulator"


def _coupling(solution: Solution) -> list[str]:
    taken = "alpha" in solution._content.layout.functions
    return ["alpha"] if has_coupling(solution) and not taken else []


def _main_functions(solution: Solution) -> list[str]:
    bosons = first_order(solution, "propagator", "dressing")
    return [*bosons, *_coupling(solution), *first_order(solution, "M"), *first_order(solution, "A")]


def _panels(solution: Solution) -> list[tuple[str, list[str]]]:
    panels = [
        (words, [x for x in solution._names_of(*roles) if not vanishes(solution, x)])
        for words, roles in _PANELS
    ]
    panels.insert(2, ("running coupling", _coupling(solution)))
    return [(words, names) for words, names in panels if names]


def _shown(solution: Solution, name: str) -> _Shown:
    if name == "alpha" and name not in solution._content.layout.functions:
        return _Shown(running_coupling(solution), 0)
    record = record_of(solution, name)
    if record.role == "self-energy":
        return _Shown(solution[name], 2 if record.kind != "dirac" else 0)
    return _Shown(solution[name], mass_dimension(record.role))


def _momenta(solution: Solution, start: float | None = None) -> Array:
    """Up to the cutoff, from a little under where the functions cease to be powers of p."""
    p = all_momenta(solution, 4)
    if start is None:
        names = first_order(solution, "propagator", "dressing", "A", "M")
        with np.errstate(all="ignore"):
            logarithms = np.log(np.abs([solution[x](p) for x in names]))
            slopes = np.diff(logarithms) / math.log(p[1] / p[0])
            bent = (np.abs(slopes - slopes[:, :1]) > 0.01).any(axis=0)
        start = min(p[np.argmax(np.append(bent, True))] / 6, solution._cutoff / 100)
    return np.geomspace(max(start, solution._content.layout.lowest), p[-1], _POINTS)


def _curve(solution: Solution, name: str, label: str, p: Array) -> Curve:
    return Curve(label, p, _shown(solution, name).function(p))


def _plot(solution: Solution, words: str, name: str, curves: Sequence[Curve]) -> Plot:
    """A function with no dimension that is small only because it starts from 0 stays linear."""
    dimension, drawn = _shown(solution, name).dimension, [x.y for x in curves if x.y.any()]
    large = max((np.abs(y).max() for y in drawn), default=0) > _WIDE
    log = "xy" if is_wide(drawn) and (dimension or large) else "x"
    if has_units(solution):
        x = rf"$p$, in the unit in which $\Lambda$ = {solution._cutoff:g}"
        return Plot(x, words, ("p", name), curves, log)
    return Plot(
        r"$p\,/\,\Lambda$", words + _IN_CUTOFF_UNITS.get(dimension, ""), ("p", name), curves, log
    )


def _overlay(solution: Solution, ax: Axes, names: Sequence[str], style: dict[str, Any]) -> None:
    """Scales and labels that the user has set are left as they are."""
    p = _momenta(solution)
    curves = [_curve(solution, x, symbol(x), p) for x in names]
    plot = _plot(solution, ", ".join(x.label for x in curves), names[0], curves)
    if not ax.has_data() and (ax.get_xscale(), ax.get_yscale()) == ("linear", "linear"):
        ax.set(xscale="log", yscale="log" if "y" in plot.log else "linear")
    ax.set(xlabel=ax.get_xlabel() or plot.xlabel, ylabel=ax.get_ylabel() or plot.ylabel)
    for curve in curves:
        (line,) = ax.plot(curve.x, curve.y, **style)
        if "label" not in style:
            _DRAWN[line] = curve.label, {"theory": solution.theory, **solution.inputs}
    ours = [x for x in ax.get_lines() if x in _DRAWN]
    varied = _differing([_DRAWN[x][1] for x in ours])
    for line in ours:
        name, inputs = _DRAWN[line]
        line.set_label(name + f", {literal(_listed(inputs, varied))}" * bool(varied))
    ax.legend()
