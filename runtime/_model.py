"""Generated kernels, loaded and checked: the theory as the runtime sees it."""

from __future__ import annotations

import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from .._errors import InputError, StaleKernelsError
from .._files import PathLike, read_text
from .._stamps import (
    BANNER,
    BUILT_IN,
    KERNELS_FILE,
    KERNELS_FORMAT,
    KERNELS_REVISION,
    PACKAGE,
    digest,
    generator_digest,
    is_sealed,
)

Kernel = Callable[..., Any]
Coupling = Callable[[Mapping[str, Any]], Any]
Loop = Any  # a generated record of kernel, at_k and at_q
Integral = tuple[float, Coupling, Loop]


@dataclass(frozen=True)
class Field:
    """`parts` names the projection for each part of the propagator; `sign` turns it into Π.

    `projections` gives each projection as a sum over those that are integrated.
    """

    ghost: bool
    style: str
    sign: int
    parts: dict[str, str]
    projections: dict[str, dict[str, float]]


@dataclass(frozen=True)
class Propagator:
    """A trial function. Its free form is weight / Σ inverse[n] p^{2n}."""

    field: str
    part: str
    dressing: str | None
    weight: Coupling
    inverse: list[Coupling]


@dataclass(frozen=True)
class Graph:
    field: str
    shape: str
    order: int
    lines: list[str]
    integrals: dict[str, list[Integral]]


@dataclass(frozen=True, eq=False)
class Model:
    """A kernels file. It travels to other processes as its source, so they need no copy."""

    source: str
    name: str
    sha256: str
    parameters: dict[str, dict[str, Any]]
    form_factors: dict[Kernel, tuple[str, ...]]
    smallest_momentum: float
    fields: dict[str, Field]
    propagators: dict[str, Propagator]
    vertices: dict[str, list[str]]
    graphs: dict[str, Graph]

    def __reduce__(self) -> tuple[Callable[[str], Model], tuple[str]]:
        return _build, (self.source,)


def nested(loop: Loop) -> Iterator[Loop | str]:
    """All that a loop is made of, from the inside out, and then the loop itself."""
    for factor in (*loop.at_k, loop.at_q):
        if isinstance(factor, str):
            yield factor
        elif factor is not None:
            yield from nested(factor)
    yield loop


@lru_cache(maxsize=16)
def _run(source: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "feynkern_kernels"}
    exec(compile(source, KERNELS_FILE, "exec"), namespace)
    return namespace


@lru_cache(maxsize=16)
def _build(source: str) -> Model:
    found = _run(source)
    return Model(
        source,
        found["NAME"],
        digest("\n".join(x for x in source.split("\n")[:-2] if not x.startswith("ORIGIN"))),
        found["PARAMETERS"],
        found["FORM_FACTORS"],
        found["SMALLEST_MOMENTUM"],
        {name: Field(**record) for name, record in found["FIELDS"].items()},
        {name: Propagator(**record) for name, record in found["PROPAGATORS"].items()},
        found["VERTICES"],
        {name: Graph(**record) for name, record in found["GRAPHS"].items()},
    )


def load_model(kernels: PathLike | None, covariant: bool = False) -> Model:
    """Load a folder of kernels or a built-in theory. `covariant` chooses where none is named."""
    default = "covariant" if covariant else "feynman"
    kernels = default if kernels is None else kernels
    folder = PACKAGE / "generated" / str(kernels) if kernels in BUILT_IN else Path(kernels)
    if folder.name == KERNELS_FILE:
        folder = folder.parent
    if not (folder / KERNELS_FILE).exists() and (folder / default / KERNELS_FILE).exists():
        folder = folder / default
    remedy = "Run: feynkern generate" + ("" if kernels in BUILT_IN else " --rules RULES --out DIR")
    if not (folder / KERNELS_FILE).is_file():
        raise InputError(f"{folder} is not a folder of generated kernels. {remedy}")
    source = read_text(folder / KERNELS_FILE)
    if not (source.startswith(BANNER) and is_sealed(source)):
        raise StaleKernelsError(f"{folder / KERNELS_FILE} was edited or is damaged. {remedy}")
    _check_fresh(_run(source), folder)
    return _build(source)


def _check_fresh(found: Mapping[str, Any], folder: Path) -> None:
    if found["FORMAT"] > KERNELS_FORMAT:
        raise InputError(f"The kernels in {folder} are from a newer feynkern. Upgrade it.")
    sources = found["ORIGIN"]["sources"]
    paths = [_find(source, folder) for source in sources]
    command = "feynkern generate"
    if folder.parent != PACKAGE / "generated":
        rules = paths[0].stem if "package" in sources[0] else str(paths[0])
        command += " " + shlex.join(["--rules", rules, "--out", str(folder)])
    for source, path in zip(sources, paths, strict=True):
        if path.is_file() and digest(read_text(path, "latin-1")) != source["sha256"]:
            raise StaleKernelsError(
                f"{path} has changed since the kernels in {folder} were generated. Run: {command}"
            )
    if found["REVISION"] < KERNELS_REVISION:
        raise StaleKernelsError(
            f"This feynkern corrects results of the kernels in {folder}. Run: {command}"
        )
    if "generator" in found["ORIGIN"] and found["ORIGIN"]["generator"] != generator_digest():
        warnings.warn(
            f"The kernels in {folder} are from another release of feynkern. "
            f"To refresh them, run: {command}",
            stacklevel=2,
        )


def _find(source: Mapping[str, str], folder: Path) -> Path:
    """Where a rules file is now. Kernels that were copied away from theirs are used as they are."""
    if "package" in source:
        return PACKAGE / source["package"]
    places = [folder.resolve() / source[x] for x in ("relative", "absolute") if x in source]
    return next((x for x in places if x.is_file()), places[-1]).resolve()
