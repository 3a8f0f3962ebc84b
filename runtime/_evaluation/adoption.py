"""The user's functions by any of their names, as the functions that graphs need."""

from collections.abc import Callable, Mapping

import numpy as np

from ..._errors import InputError, unknown
from .._model.records import Propagator
from .._numerics.grid import Array
from .._solver.batch import Batch
from .._solver.slashed import Slashed
from .propagators import Given, adopt


def adopt_all(batch: Batch, propagators: Mapping[str, object], cutoff: float) -> dict[str, Given]:
    """Each function that follows from those given, by name. The rules' own given ones are added."""
    everything = batch.model.propagators.values()
    known = [y for x in everything for y in (x.spinor or (x.name, x.dressing)) if y]
    if not isinstance(propagators, Mapping):
        raise InputError(f"Give the propagators as a dict by name, from: {', '.join(known)}.")
    for label in propagators:
        if label not in known:
            raise unknown("propagator", label, known)
    given = {label: adopt(label, value) for label, value in propagators.items()}
    functions: dict[str, Given] = {}
    for x in everything:
        for name in set(x.given) & set(batch.lines):
            function = _of_the_rules(batch, name)
            functions[name] = Given(function, function)
        found = _spinor(x, given) if x.spinor else _scalar(x, given)
        sample = cutoff * np.geomspace(0.01, 1, 9)
        if x.lines[0] in batch.lines or any(y.smooth(sample).any() for y in found.values()):
            functions |= found
    return functions


def _of_the_rules(batch: Batch, name: str) -> Callable[[Array], Array]:
    return lambda p: batch.given_at(p)[name][0]


def _combined(rule: Callable[..., Array], *sources: Given) -> Given:
    """`rule(p, *values)`."""

    def smooth(p: Array) -> Array:
        return rule(p, *(x.smooth(p) for x in sources))

    def rough(p: Array) -> Array:
        return rule(p, *(x.rough(p) for x in sources))

    exact = all(x.rough is x.smooth for x in sources)
    return Given(smooth, smooth if exact else rough, tuple(y for x in sources for y in x.peaks))


def _scalar(propagator: Propagator, given: Mapping[str, Given]) -> dict[str, Given]:
    name, dressing = propagator.name, propagator.dressing or f"{propagator.name} dressing"
    if name in given and dressing in given:
        raise InputError(f"Give {name} or its dressing function, not both.")
    if name in given:
        return {name: given[name], dressing: _combined(lambda p, x: x * p**2, given[name])}
    if dressing in given:
        return {name: _combined(lambda p, x: x / p**2, given[dressing]), dressing: given[dressing]}
    return {}


def _spinor(propagator: Propagator, given: Mapping[str, Given]) -> dict[str, Given]:
    names = propagator.spinor
    assert names
    chosen = [name for name in names if name in given]
    inverses: dict[tuple[str, ...], Callable[..., Slashed[Array]]] = {
        (names.A, names.B): lambda p, A, B: Slashed(A, B, p**2),
        (names.A, names.M): lambda p, A, M: Slashed(A, A * M, p**2),
        (names.sigma_V, names.sigma_S): lambda p, V, S: Slashed(-V, S, p**2).inverse(),
    }
    if not chosen:
        return {}
    if (inverse := inverses.get(tuple(chosen))) is None:
        pairs = ", or ".join(" and ".join(x) for x in inverses)
        raise InputError(f"Give {pairs} for the field {propagator.field}.")
    rules: list[Callable[..., Array]] = [
        lambda *x: inverse(*x).slash,
        lambda *x: inverse(*x).scalar,
        lambda *x: inverse(*x).scalar / inverse(*x).slash,
        lambda *x: inverse(*x).inverse().lines[0],
        lambda *x: inverse(*x).inverse().lines[1],
    ]
    sources = [given[name] for name in chosen]
    return {name: _combined(x, *sources) for name, x in zip(names, rules, strict=True)}
