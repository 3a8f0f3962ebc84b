"""Finding a folder of kernels, and refusing it if it is stale."""

import shlex
import warnings
from contextlib import suppress
from pathlib import Path

from ..._errors import InputError, StaleKernelsError
from ..._files import PathLike, read_text, reading
from ..._stamps import (
    BANNER,
    KERNELS_FILE,
    KERNELS_FORMAT,
    KERNELS_REVISION,
    PACKAGE,
    SAME_RULES,
    digest,
    generator_digest,
    is_built_in,
    is_sealed,
)
from .parsing import Origin, Source, parse_format, parse_model, parse_origin
from .records import Model


def load_model(kernels: PathLike | None, covariant: bool = False) -> Model:
    """Load a folder of kernels or a built-in theory. `covariant` chooses where none is named."""
    default = "covariant" if covariant else "feynman"
    kernels = default if kernels is None else kernels
    built_in = is_built_in(kernels, KERNELS_FILE, f"{default}/{KERNELS_FILE}")
    folder = PACKAGE / "generated" / str(kernels) if built_in else Path(kernels)
    if folder.name == KERNELS_FILE:
        folder = folder.parent
    with reading(folder):
        if not (folder / KERNELS_FILE).exists() and (folder / default / KERNELS_FILE).exists():
            folder = folder / default
    remedy = "Run: feynkern generate" + ("" if built_in else " --rules RULES --out DIR")
    if not (folder / KERNELS_FILE).is_file():
        raise InputError(f"{folder} is not a folder of generated kernels. {remedy}")
    source = read_text(folder / KERNELS_FILE)
    if not (source.startswith(BANNER) and is_sealed(source)):
        raise StaleKernelsError(f"{folder / KERNELS_FILE} was edited or is damaged. {remedy}")
    if parse_format(source) > KERNELS_FORMAT:
        raise InputError(f"The kernels in {folder} are from a newer feynkern. Upgrade it.")
    _check_fresh(parse_origin(source), folder)
    return parse_model(source)


def _check_fresh(origin: Origin, folder: Path) -> None:
    sources = origin.sources
    paths = [_find(source, folder) for source in sources]
    command = "feynkern generate"
    if folder.parent != PACKAGE / "generated":
        rules = paths[0].stem if sources[0].package else str(paths[0])
        command += " " + shlex.join(["--rules", rules, "--out", str(folder)])
    for source, path in zip(sources, paths, strict=True):
        if _has_changed(path, source):
            raise StaleKernelsError(
                f"{path} has changed since the kernels in {folder} were generated. Run: {command}"
            )
    if origin.revision < KERNELS_REVISION:
        raise StaleKernelsError(
            f"This feynkern corrects results of the kernels in {folder}. Run: {command}"
        )
    if origin.generator and origin.generator != generator_digest():
        warnings.warn(
            f"The kernels in {folder} are from another release of feynkern. "
            f"To refresh them, run: {command}",
            stacklevel=2,
        )


def _has_changed(path: Path, source: Source) -> bool:
    """Rules that are gone, or lie in a folder that is closed to this user, cannot be compared."""
    same = (source.sha256, SAME_RULES.get(source.sha256))
    try:
        with reading(path):
            return path.is_file() and digest(read_text(path, "latin-1")) not in same
    except InputError as error:
        warnings.warn(f"{error} Its kernels are used as they are.", stacklevel=2)
        return False


def _find(source: Source, folder: Path) -> Path:
    """Where a rules file is now. Kernels that were copied away from theirs are used as they are."""
    if source.package:
        return PACKAGE / source.package
    places = [folder.resolve() / x for x in (source.relative, source.absolute) if x]
    for place in places:
        with suppress(OSError):
            if place.is_file():
                return place.resolve()
    return places[-1].resolve()
