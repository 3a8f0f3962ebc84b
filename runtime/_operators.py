"""Loops as multilinear operators on the values of functions at a grid's nodes.

They are assembled once from the generated kernels, and depend on no parameter that is a mere
factor. Between the nodes it is p² times a function that is interpolated.
"""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import UnphysicalError
from ._grid import Array
from ._model import Kernel
from ._quadrature import Cells, cells
from ._resolution import Resolution

_CACHE_BYTES = 400_000_000


@dataclass(frozen=True)
class Request:
    """A kernel with the values of its form factor's parameters.

    A `tadpole` is a matrix [k, p]. Otherwise it is [k, p, q], and `cut` leaves out q > 1.
    """

    kernel: Kernel
    parameters: tuple[tuple[str, float], ...]
    tadpole: bool
    cut: bool


_cache: OrderedDict[tuple[Resolution, Request], Array] = OrderedDict()
_lock = threading.Lock()


def operators(requests: Iterable[Request], resolution: Resolution) -> dict[Request, Array]:
    """The operators, from memory where they were built before."""
    wanted = list(dict.fromkeys(requests))
    with _lock:
        new = [x for x in wanted if (resolution, x) not in _cache]
        built = {x: _tadpole(x, resolution) for x in new if x.tadpole}
        built |= _bubbles([x for x in new if not x.tadpole], resolution)
        for request, operator in built.items():
            operator.flags.writeable = False
            _cache[resolution, request] = operator
        for request in wanted:
            _cache.move_to_end((resolution, request))
        result = {request: _cache[resolution, request] for request in wanted}
        while built and len(_cache) > len(wanted) and _size() > _CACHE_BYTES:
            _cache.popitem(last=False)
    return result


def _size() -> int:
    return sum(operator.nbytes for operator in _cache.values())


def check_finite(values: Array, kernel: Kernel, parameters: Mapping[str, float]) -> Array:
    if not np.isfinite(values).all():
        at = "".join(f", {name} = {value:g}" for name, value in parameters.items())
        raise UnphysicalError(
            f"A form factor is infinite or not real at some momenta ({kernel.__name__}{at}). "
            "With the loop regulator, it must be finite above the cutoff too."
        )
    return values


def _tadpole(request: Request, resolution: Resolution) -> Array:
    grid = resolution.grid
    k = grid.inside.nodes[:, None]
    kernel: Array = request.kernel(grid.nodes, k, 0.0, 1.0, dict(request.parameters))
    return kernel * grid.radial_weights[:, None]


def _bubbles(requests: Sequence[Request], resolution: Resolution) -> dict[Request, Array]:
    if not requests:
        return {}
    grid = resolution.grid
    n_k = grid.inside.size
    result = {x: np.zeros((n_k, grid.size, n_k if x.cut else grid.size)) for x in requests}
    for chunk in cells(grid.nodes, resolution, all(x.cut for x in requests)):
        _add_cells(chunk, {x: y for x, y in result.items() if chunk.inside or not x.cut}, resolution)
    for request, operator in result.items():
        check_finite(operator.sum(), request.kernel, dict(request.parameters))
    return result


def _add_cells(chunk: Cells, result: Mapping[Request, Array], resolution: Resolution) -> None:
    grid = resolution.grid
    count, radial, angular = chunk.t.shape
    size = grid.degree + 1
    s_nodes, t_nodes = (x[:, None] * grid.degree + np.arange(size) for x in (chunk.s_panel, chunk.t_panel))
    # Each basis function, with the division by p² that goes with it.
    s = chunk.s[..., 0]
    s_basis = (grid.chebyshev(s, chunk.s_panel[:, None]) / s**2).transpose(1, 2, 0) @ grid.to_values
    s_basis = (s_basis * grid.nodes[s_nodes][:, None] ** 2).transpose(0, 2, 1)
    t_basis = grid.chebyshev(chunk.t, chunk.t_panel[:, None, None])
    t_basis *= chunk.weight / chunk.t**2
    t_basis = np.ascontiguousarray(t_basis.transpose(1, 2, 3, 0))
    to_nodes = grid.to_values * grid.nodes[t_nodes][:, None] ** 2

    p = np.broadcast_to(chunk.p, chunk.t.shape).ravel()
    sides = [[np.broadcast_to(x, chunk.t.shape).ravel() for x in side] for side in chunk.sides()]
    values = np.empty((count, radial, len(result), len(sides), angular))
    for i, request in enumerate(result):
        for j, side in enumerate(sides):
            kernel = request.kernel(p, *side, dict(request.parameters))
            values[:, :, i, j] = kernel.reshape(chunk.t.shape)
    with np.errstate(all="ignore"):
        over_angles = values.reshape(count, radial, -1, angular) @ t_basis
        blocks = (s_basis @ over_angles.reshape(count, radial, -1)).reshape(count, -1, size) @ to_nodes
    blocks = blocks.reshape(count, size, len(result), len(sides), size)

    row = chunk.row[:, None, None]
    ends = [(s_nodes[:, :, None], t_nodes[:, None, :]), (t_nodes[:, None, :], s_nodes[:, :, None])]
    places = {
        width: [((k * grid.size + row) * width + q).ravel() for k, q in ends]
        for width in {operator.shape[2] for operator in result.values()}
    }
    for i, operator in enumerate(result.values()):
        for j in range(len(sides)):
            np.add.at(operator.reshape(-1), places[operator.shape[2]][j], blocks[:, :, i, j].ravel())
