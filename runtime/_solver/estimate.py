"""The error estimate: how much the reported functions change between two resolutions."""

from collections.abc import Sequence

import numpy as np

from ..._errors import FeynkernError, UnphysicalError
from .._inputs import Settings
from .._numerics.grid import Array
from .batch import Batch
from .gap import Gap
from .records import share_keys
from .schemes import Equation, equations, second_order, trial_function
from .system import Rung


def compare(
    batch: Batch, gap: Gap, settings: Settings, coarse: Rung, fine: Rung
) -> tuple[Array, dict[int, FeynkernError]]:
    """The largest relative change of any propagator, and the points where one is negative."""
    nodes = fine.grid.inside.nodes
    p = np.concatenate([[1e-6 * nodes[0]], nodes, (nodes[1:] + nodes[:-1]) / 2])
    listed = [
        (name, label, equation)
        for mark, found in (("", equations), ("2", second_order))
        for name, equation in found(batch.model, settings.scheme).items()
        if name in batch.varied and (label := name + mark)
    ]
    old, new = (_reported(batch, gap, listed, rung, p) for rung in (coarse, fine))
    poles: dict[int, FeynkernError] = {
        i: UnphysicalError(
            f"No physical solution: the propagator {listed[j][1]} turns negative near "
            f"p = {p[n]:.2g}."
        )
        for i, j, n in np.argwhere((old[:, :-1] < 0) & (new[:, :-1] < 0))[::-1].tolist()
    }
    change = np.where(old == new, 0.0, np.abs(old / new - 1))
    return np.nan_to_num(change, nan=np.inf).max(axis=(1, 2)), poles


def _reported(
    batch: Batch, gap: Gap, listed: Sequence[tuple[str, str, Equation]], rung: Rung, p: Array
) -> Array:
    """The listed propagators at `p`, and then M², indexed by point, function and momentum."""
    grid, keys = rung.grid.inside, share_keys(batch.model)
    plain = grid.matrix(p)
    over_p2 = plain * (p / grid.nodes[:, None]) ** 2
    values = []
    for name, _, equation in listed:
        massless = gap.massless[:, batch.varied.index(name), None]
        sums = [
            np.array([total.get(key, 0.0) for key in keys]) @ rung.shares
            for total in (equation.resummed, equation.expanded)
        ]
        at_p = [np.where(massless, x @ over_p2, x @ plain) for x in sums]
        values.append(trial_function(batch.weight(name), batch.free_inverse(name, p), *at_p))
    tadpole = equations(batch.model, "gep")[listed[0][0]].resummed
    mass = np.array([tadpole.get(key, 0.0) for key in keys]) @ rung.shares @ plain[:, :1]
    values.append(np.where(gap.massless[:, :1], 0.0, np.broadcast_to(mass, values[0].shape)))
    return np.stack(values, axis=1)
