"""Tables of the gluon propagator, read as physicists keep them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._files import PathLike
from . import doubts
from .data import Data
from .layout import Layout, lay_out
from .quantities import GLUON


def read_data(
    path: PathLike, columns: str | Sequence[str] | None = None, unit: str | None = None
) -> Data:
    """Read a table. `columns` and the momenta's `unit` (GeV or MeV) overrule its header.

    With neither, the columns are p in GeV, D, and the error. A file that seems to contradict what
    was assumed, or that has a bad row, is refused.
    """
    layout = lay_out(path, columns, unit, GLUON)
    data = _as_propagator(layout, Path(path).name)
    if columns is None and "D" in layout.roles:
        doubts.check_gluon_shape(data.p, data.D, data.err, str(path), has_header=layout.named)
    return data


def _as_propagator(layout: Layout, name: str) -> Data:
    """D in GeV⁻², sorted by momentum."""
    p, numbers, column = layout.p, layout.rows.numbers, layout.header[layout.value]
    factor = np.ones_like(p)
    if "f" in layout.roles:  # a dressing function at p = 0 says nothing of D
        factor = np.divide(1, p**2, out=np.full_like(p, np.nan), where=p > 0)
        words = "the dressing function p² D"
    elif column.power == -2:
        factor *= column.size or 1.0
        words = f"D in {column.unit}"
    else:
        words = "D taken as in GeV⁻²"
        words += f", so that Z holds its unit {column.unit}" * bool(column.unit)
    D, err = numbers[:, layout.value] * factor, None
    order = np.argsort(p, kind="stable")
    if (i := layout.error) is not None:
        error = layout.header[i]
        own_unit = error.power == -2 and error.size
        size = error.relative * np.abs(D) if error.relative else own_unit or factor
        err = (numbers[:, i] * size)[order]
    return Data(p[order], D[order], err, name, layout.reading(words), layout.rows.lines[order])
