"""Points of a propagator, in GeV."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._errors import InputError
from ...runtime._numerics.grid import Array, Indices, Mask


@dataclass(frozen=True)
class Data:
    """A propagator `D` in GeV⁻² at the momenta `p` in GeV. `reading` says how its file was read."""

    p: Array
    D: Array
    err: Array | None = None
    name: str = "data"
    reading: str = ""
    lines: Indices | None = None

    def __post_init__(self) -> None:
        for column in ("p", "D", "err"):
            if (values := getattr(self, column)) is not None:
                object.__setattr__(self, column, np.asarray(values, dtype=float))
                if np.ndim(values) != 1 or np.shape(values) != np.shape(self.p):
                    raise InputError("p, D and err must be lists of numbers, all of one length.")

    def within(self, window: tuple[float, float], symbol: str = "D", signed: bool = False) -> Data:
        """The points in a window, ends included. Unless `signed`, each must have a logarithm."""
        inside = (self.p >= window[0] * (1 - 1e-9)) & (self.p <= window[1] * (1 + 1e-9))
        size = np.abs(self.D) + 1 if signed else self.D
        for column, values in ((symbol, size), ("error", self.err)):
            if values is not None and len(bad := np.flatnonzero(inside & ~_is_positive(values))):
                place = (
                    f"point {bad[0] + 1}" if self.lines is None else f"line {self.lines[bad[0]]}"
                )
                raise InputError(
                    f"{self.name}, {place}: the point at p = {self.p[bad[0]]:g} GeV "
                    f"has no positive "
                    f"{column}. Mend it, or leave it out of the window."
                )
        columns = {
            x: y[inside] for x in ("p", "D", "err", "lines") if (y := getattr(self, x)) is not None
        }
        return replace(self, **columns)


def _is_positive(values: Array) -> Mask:
    return (values > 0) & (values < np.inf)
