"""Kernels in which the solved functions stand as a product of powers, as in most vertex models.

The rest of such a kernel is computed once, and the product is the exponential of one polynomial.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.loops import Function, Kernel
from ..._numerics.shells import Nodes
from .samples import Trial

_TRIED = 10_000  # nodes on which a kernel is tried, about
_WIDEST = 40.0  # logarithm of a result that it is tried with
_ROLES = ("propagator", "dressing", "A")  # whose logarithms are linear in the unknowns


def exponents_of(kernel: Kernel, blocks: Sequence[Nodes], trial: Trial) -> list[float] | None:
    """The power of each call in turn, or None if the kernel is no such product.

    It is tried with unrelated results of the calls, of all sizes, which must not change their
    arguments either.
    """
    names = trial.theory.model.truncation.calls[kernel]
    if not all(trial.roles.get(x, (0, ""))[1] in _ROLES for x in names):
        return None
    stride = 1 + sum(len(x.p) for x in blocks) // _TRIED
    p, k, c, q = (np.concatenate(x) for x in zip(*(x.point(stride) for x in blocks), strict=True))

    def run(results: Iterable[Array]) -> tuple[Array, list[Array]]:
        answers, arguments = iter(results), []

        def call(argument: Array) -> Array:
            arguments.append(argument)
            return next(answers, np.ones(1))

        calls: dict[str, Function] = dict.fromkeys(names, call)
        return kernel(p, k, c, q, {**calls, **trial.values}), arguments

    base, arguments = run([])
    at, doubled = np.argmax(np.abs(base)), 1 + np.eye(len(arguments))[..., None]
    exponents = np.log2([run(x)[0][at] / base[at] for x in doubled])
    phases = np.outer(np.sqrt(2 + np.arange(len(arguments))), np.arange(len(base)))
    logarithms = _WIDEST * np.sin(phases) ** 5
    found, others = run(np.exp(logarithms))
    expected = base * np.exp(exponents @ logarithms)
    agrees = (np.abs(found - expected) <= 1e-12 * np.abs(expected)).all()
    return exponents.tolist() if agrees and all(map(np.array_equal, arguments, others)) else None
