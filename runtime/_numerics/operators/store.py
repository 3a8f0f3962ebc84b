"""Loops as multilinear operators on the values of functions at a grid's nodes.

They are assembled once from the generated kernels, and depend on no parameter that is a mere
factor. Between the nodes it is p² times a function that is interpolated.
"""

import threading
from collections import OrderedDict, defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from ..loops import Kernel
from ..resolution import Resolution
from . import disk
from .assembly import Bundle, Parameters, assemble_bubbles, assemble_tadpole
from .assembly import kernel_values as kernel_values
from .pattern import Operator

_CACHE_BYTES = 400_000_000


class Request(NamedTuple):
    """A bubble's kernel with the values of its form factor's parameters.

    `cut` leaves out q > 1. A `folded` operator takes the same function at k and at q.
    """

    kernel: Kernel
    parameters: Parameters
    cut: bool
    folded: bool


_cache: OrderedDict[Bundle, list[Operator]] = OrderedDict()
_lock = threading.Lock()

tadpole_operator = lru_cache(maxsize=128)(assemble_tadpole)


def bubble_operators(
    requests: Iterable[Request], resolution: Resolution, source: str
) -> dict[Request, Operator]:
    """The operators, from memory or from disk where they were built before.

    `source` is a hash of the code that defines the kernels.
    """
    _keep_freed_memory()
    alike = defaultdict(list)
    for request in dict.fromkeys(requests):
        alike[request.parameters, request.cut, request.folded].append(request)
    bundles = {Bundle(tuple(x.kernel for x in y), *key, resolution): y for key, y in alike.items()}
    with _lock:
        _provide(list(bundles), source)
        return {x: y for one in bundles for x, y in zip(bundles[one], _cache[one], strict=True)}


def _provide(bundles: list[Bundle], source: str) -> None:
    """Put the bundles in the cache, in the place of those that were used longest ago."""
    for bundle in (x for x in bundles if x in _cache):
        _cache.move_to_end(bundle)
    absent = [x for x in bundles if x not in _cache]
    if not absent:
        return
    room = _CACHE_BYTES - _size(absent)
    while len(_cache) > len(bundles) - len(absent) and _size(_cache) > room:
        _cache.popitem(last=False)
    # A scan of a form factor's parameter would flood the disk with operators that serve once.
    names = {x: _name(x, source) for x in absent if not x.parameters}
    found = {x: y for x in names if (y := disk.read(names[x], x.shape)) is not None}
    if new := [x for x in absent if x not in found]:
        found |= zip(new, assemble_bubbles(new), strict=True)
        disk.write({names[x]: found[x] for x in new if x in names})
    for bundle, operators in found.items():
        operators.flags.writeable = False
        _cache[bundle] = [bundle.pattern.operator(x) for x in operators]


def _name(bundle: Bundle, source: str) -> str:
    kernels = [x.__name__ for x in bundle.kernels]
    return repr((source, kernels, bundle.cut, bundle.folded, bundle.resolution))


def _size(bundles: Iterable[Bundle]) -> int:
    """In bytes."""
    return sum(8 * prod(x.shape) for x in bundles)


@cache
def _keep_freed_memory() -> None:
    """Touching fresh pages of memory for each temporary would cost a third of the time.

    Once it has freed a large block, glibc takes smaller ones from its heap and keeps their pages.
    The second block lies on that heap, and numpy asks for huge pages there.
    """
    np.empty(2_100_000)
    np.empty(2_000_000)
