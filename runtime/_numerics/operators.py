"""Loops as multilinear operators on the values of functions at a grid's nodes.

They are assembled once from the generated kernels, and depend on no parameter that is a mere
factor. Between the nodes it is p² times a function that is interpolated.
"""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._errors import UnphysicalError
from .grid import Array, Grid, Indices
from .loops import Kernel, Values
from .quadrature import Cells, cells
from .resolution import Resolution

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


def kernel_values(
    kernel: Kernel,
    point: Sequence[Array | float],
    parameters: Values,
    weight: Array | float,
    cutoff: float,
) -> Array:
    """The kernel at (p, k, cos θ, q) in units of the cutoff, with the measure's unit.

    It must be finite wherever the weight is not zero.
    """
    p, k, cosine, q = point
    if cutoff == 1:
        values = kernel(p, k, cosine, q, parameters)
    else:
        values = cutoff**4 * kernel(cutoff * p, cutoff * k, cosine, cutoff * q, parameters)
    if (
        not np.isfinite(values).all()
        and not np.isfinite(values := np.where(weight, values, 0.0)).all()
    ):
        at = "".join(
            f", {name} = {value!r}"
            for name, value in parameters.items()
            if isinstance(value, float)
        )
        raise UnphysicalError(
            f"A form factor is infinite or not real at some momenta ({kernel.__name__}{at}). "
            "With the loop regulator, it must be finite above the cutoff too."
        )
    return values


def _tadpole(request: Request, resolution: Resolution) -> Array:
    grid = resolution.grid
    k = grid.inside.nodes[:, None]
    unit = resolution.cutoff
    kernel = request.kernel(unit * grid.nodes, unit * k, 0.0, 1.0, dict(request.parameters))
    return unit**4 * kernel * grid.radial_weights[:, None]


def _bubbles(requests: Sequence[Request], resolution: Resolution) -> dict[Request, Array]:
    if not requests:
        return {}
    grid = resolution.grid
    n_k = grid.inside.size
    sizes = [n_k * grid.size * (n_k if x.cut else grid.size) for x in requests]
    # Touching fresh memory pages would cost a third of the assembly. Once it has freed a large
    # block, glibc keeps the pages of our temporaries. One block for the result gets large pages.
    np.empty(2_000_000)
    blocks = np.split(np.full(sum(sizes), 0.0), np.cumsum(sizes)[:-1])
    result = {
        x: block.reshape(n_k, grid.size, -1) for x, block in zip(requests, blocks, strict=True)
    }
    for chunk in cells(grid.nodes, resolution, all(x.cut for x in requests)):
        _add_cells(
            chunk, {x: y for x, y in result.items() if chunk.inside or not x.cut}, resolution
        )
    return result


def _basis(grid: Grid, p: Array, panel: Indices, weight: Array | float) -> tuple[Indices, Array]:
    """Each cell's nodes, and along a last axis the weight times their basis functions over p²."""
    nodes = grid.nodes_of(panel)
    values = grid.chebyshev(p.reshape(len(p), -1), panel[:, None])
    values *= (weight / p**2).reshape(len(p), -1, 1)
    to_nodes = grid.to_values * grid.nodes[nodes][:, None] ** 2
    return nodes, (values @ to_nodes).reshape(*p.shape, -1)


def _add_cells(chunk: Cells, result: Mapping[Request, Array], resolution: Resolution) -> None:
    grid, shape = resolution.grid, chunk.t.shape
    s_nodes, s_basis = _basis(grid, chunk.s[..., 0], chunk.s_panel, 1.0)
    t_nodes, t_basis = _basis(grid, chunk.t, chunk.t_panel, chunk.weight)
    sides = [(chunk.p, *side) for side in chunk.sides()]
    point = [
        np.array([np.broadcast_to(x, shape) for x in both]) for both in zip(*sides, strict=True)
    ]
    values = np.empty((len(result), len(sides), *shape))
    for request, value in zip(result, values, strict=True):
        parameters = dict(request.parameters)
        value[:] = kernel_values(request.kernel, point, parameters, chunk.weight, resolution.cutoff)
    over_angles = values.reshape(-1, *shape).transpose(1, 2, 0, 3) @ t_basis
    blocks = over_angles.reshape(*shape[:2], -1).transpose(0, 2, 1) @ s_basis
    blocks = blocks.reshape(shape[0], len(result), -1)  # cell, operator, then side, t and s

    row = chunk.row[:, None, None, None]
    s, t = np.broadcast_arrays(s_nodes[:, None, None, :], t_nodes[:, None, :, None])
    k, q = (np.concatenate(ends[: len(sides)], axis=1) for ends in ((s, t), (t, s)))
    widths = {operator.shape[2] for operator in result.values()}
    places = {width: ((k * grid.size + row) * width + q).ravel() for width in widths}
    for i, operator in enumerate(result.values()):
        np.add.at(operator.reshape(-1), places[operator.shape[2]], blocks[:, i].ravel())
