"""The generator's driver: rules, derivation, plan, source, file."""

import difflib
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..._errors import InputError
from ..._files import PathLike, check_replaceable, make_folder, read_text, write_with_folder
from ..._progress import Progress
from ..._stamps import (
    BANNER,
    KERNELS_FILE,
    PACKAGE,
    cache_folder,
    digest,
    generator_digest,
    is_sealed,
)
from ...graphs._derivation.steps import derive_theory
from ...graphs._rules.reading import load_theory
from ...graphs._rules.running.loading import THEORIES
from ...graphs._rules.theory import Theory
from .emit import emit
from .plan import make_plan


def generate(
    rules: PathLike = "feynman", out: PathLike | None = None, *, progress: Progress = None
) -> Path:
    """Write the kernels of a rules file or a built-in theory, and return their folder.

    Without `out` they go to a cache, and are derived only if they are not there yet.
    """
    theory = load_theory(rules)
    folder = Path(out) if out is not None else _cache_folder(theory)
    file = folder / KERNELS_FILE
    old = _text_of(file)
    if out is None and is_sealed(old):
        return folder
    if out is not None and not old.startswith(BANNER) and _is_there(file):
        raise InputError(f"{file} was not written by feynkern and was left alone. Move it away.")
    source = _source(theory, folder, progress)
    if source != old:
        write_with_folder(file, source)
    return folder


def differences(rules: PathLike, out: PathLike | None, progress: Progress = None) -> list[str]:
    """How the kernels in a folder differ from fresh ones, as the lines of a unified diff."""
    theory = load_theory(rules)
    folder = Path(out) if out is not None else _cache_folder(theory)
    file = folder / KERNELS_FILE
    old, new = _text_of(file), _source(theory, folder, progress)
    if theory.path.parent != THEORIES and is_sealed(old):  # the project may have moved
        old, new = (_without_origin(text) for text in (old, new))
    return list(
        difflib.unified_diff(old.split("\n"), new.split("\n"), str(file), "new", lineterm="")
    )


def _without_origin(source: str) -> str:
    return "\n".join(x for x in source.split("\n") if not x.startswith(("ORIGIN", "# sha256")))


def _is_there(file: Path) -> bool:
    try:
        return file.exists()
    except OSError as error:
        raise InputError(f"Cannot enter {file.parent}: {error.strerror}.") from None


def _text_of(file: Path) -> str:
    with suppress(InputError):
        return read_text(file, "latin-1")
    return ""


def _source(theory: Theory, folder: Path, progress: Progress) -> str:
    derivation = derive_theory(theory, progress)
    if progress:
        progress("Writing kernels")
    return emit(make_plan(derivation), _origin(theory, folder.resolve()))


def _origin(theory: Theory, folder: Path) -> dict[str, object]:
    """What the runtime needs to see that the kernels are stale. The rules file comes first.

    A user's file is recorded as seen from the folder, so that a project gives the same text
    wherever it lies.
    """
    sources = []
    for path, hashed in theory.sources.items():
        if path.parent == THEORIES:
            places = {"package": path.relative_to(PACKAGE).as_posix()}
        else:
            places = {"relative": path.name}
            with suppress(ValueError):  # no path leads to another drive
                places["relative"] = Path(os.path.relpath(path, folder)).as_posix()
        sources.append({**places, "sha256": hashed})
    if theory.path.parent == THEORIES:
        return {"sources": sources}
    return {"sources": sources, "generator": generator_digest()}


def _cache_folder(theory: Theory) -> Path:
    """The key covers what the rules evaluate to, so also any data that they read."""
    content = [
        generator_digest(),
        theory.sources,
        theory.parameters,
        theory.propagators,
        [
            (x.name, x.ends, x.expression, x.dressed and x.dressed.expression)
            for x in theory.interactions
        ],
        (theory.conditions, theory.tables, theory.scheme, theory.cutoff),
        (theory.names, theory.lagrangian),
    ]
    root = cache_folder()
    name = digest(repr(content))[:24]
    with suppress(InputError, OSError):
        if is_sealed(_text_of(root / name / KERNELS_FILE)):
            return root / name
        make_folder(root / name if (root / name).exists() else root)
        check_replaceable(root / name / KERNELS_FILE)
        return root / name
    return Path(_temporary_cache().name) / name


@cache
def _temporary_cache() -> tempfile.TemporaryDirectory[str]:
    """Stands in for a cache that cannot be written, until the process ends."""
    return tempfile.TemporaryDirectory(prefix="feynkern-")
