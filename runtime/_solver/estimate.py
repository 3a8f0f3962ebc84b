"""The error estimate: how much the reported functions change between two resolutions."""

import numpy as np

from ..._errors import UnphysicalError
from .._numerics.grid import Array
from .._results.formulas import Tables
from .._results.records import POSITIVE, SIGNED, Layout
from .scheme import Failures, Rung

SIGN_CHANGE_FLOOR = 1e-3  # a function that passes zero is measured against this share of its peak


def compare(layout: Layout, coarse: Tables, fine: Rung) -> tuple[Array, Failures]:
    """The largest relative change [point] of M² and of any function of a propagator, and the
    points where a propagator is negative."""
    p = fine.tables.cutoff * fine.tables.grid.probes
    p = p[(p == 0) | (p >= fine.layout.lowest)]
    roles = {name: x.role for name, x in fine.layout.functions.items()}
    names = [name for name, role in roles.items() if role in (*POSITIVE, *SIGNED)]
    # [point, function, momentum]
    old, new = (_reported(*x, names, p) for x in ((layout, coarse), (fine.layout, fine.tables)))
    signed = np.array([*(roles[name] in SIGNED for name in names), True])[:, None]
    poles: Failures = {
        point: UnphysicalError(
            f"No physical solution: the propagator {names[function]} turns negative "
            f"near p = {p[momentum]:.2g}."
        )
        for point, function, momentum in np.argwhere((old < 0) & (new < 0) & ~signed)[::-1].tolist()
    }
    size = np.abs(new)
    crosses = (new > 0).any(axis=2, keepdims=True) & (new < 0).any(axis=2, keepdims=True)
    peak = size.max(axis=2, keepdims=True)
    floor = np.where(crosses, SIGN_CHANGE_FLOOR, fine.layout.floor) * peak
    change = np.abs(old - new) / np.where(signed, np.fmax(size, floor), size)
    same = (old == new) | (np.isnan(new) & (p == 0))  # there may be no limit at p = 0
    error = np.where(same, 0.0, change).max(axis=(1, 2))
    for name, x in fine.tables.constants.items():  # such as the factors Z
        y = coarse.constants[name]
        error = np.maximum(error, np.where(x == y, 0.0, np.abs(y / x - 1)))
    return np.nan_to_num(error, nan=np.inf), poles


def _reported(layout: Layout, tables: Tables, names: list[str], p: Array) -> Array:
    """The named functions at `p`, and then M², as [point, function, momentum]."""
    values = tables.evaluate([layout.functions[name].formula for name in names], p)
    mass = tables.evaluate([layout.M2], np.zeros(1))
    return np.concatenate([values, np.broadcast_to(mass, (len(mass), 1, len(p)))], axis=1)
