"""The error estimate: how much the reported functions change between two resolutions."""

import numpy as np

from ..._errors import UnphysicalError
from .._numerics.grid import Array
from .._results.formulas import Tables
from .._results.records import Layout
from .scheme import Failures, Rung


def compare(layout: Layout, coarse: Tables, fine: Rung) -> tuple[Array, Failures]:
    """The largest relative change [point] of M² and of any propagator, and the points where a
    propagator is negative."""
    p = fine.tables.cutoff * fine.tables.grid.probes
    names = [name for name, x in fine.layout.functions.items() if x.role == "propagator"]
    old, new = (_reported(*x, names, p) for x in ((layout, coarse), (fine.layout, fine.tables)))
    poles: Failures = {
        i: UnphysicalError(
            f"No physical solution: the propagator {names[j]} turns negative near p = {p[n]:.2g}."
        )
        for i, j, n in np.argwhere((old[:, :-1] < 0) & (new[:, :-1] < 0))[::-1].tolist()
    }
    change = np.where(old == new, 0.0, np.abs(old / new - 1))
    return np.nan_to_num(change, nan=np.inf).max(axis=(1, 2)), poles


def _reported(layout: Layout, tables: Tables, names: list[str], p: Array) -> Array:
    """The named functions at `p`, and then M², as [point, function, momentum]."""
    values = tables.evaluate([layout.functions[name].formula for name in names], p)
    mass = tables.evaluate([layout.M2], np.zeros(1))
    return np.concatenate([values, np.broadcast_to(mass, (len(mass), 1, len(p)))], axis=1)
