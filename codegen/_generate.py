"""Kernels in any language: the solver's own in Python, or integrands for another solver."""

from pathlib import Path

from .._errors import InputError, unknown
from .._files import PathLike
from .._progress import Progress
from ._kernels import generate as python
from ._languages import export
from ._languages.printer import Printer


def generate(
    rules: PathLike = "feynman",
    out: PathLike | None = None,
    *,
    language: str = "python",
    progress: Progress = None,
) -> Path:
    """Write the kernels of a rules file or a built-in theory, and return their folder.

    `language` is "python" for kernels.py, "c" for kernels.c and kernels.h, or "fortran" for
    kernels.f90. Without `out`, those in Python go to a cache, and are derived only if they are not
    there yet.
    """
    if is_python(language):
        return python.generate(rules, out, progress=progress)
    return export.export(rules, *_target(language, out), progress)


def differences(
    rules: PathLike, out: PathLike | None, language: str, progress: Progress = None
) -> list[str]:
    """How the kernels in a folder differ from fresh ones, as the lines of a unified diff."""
    if is_python(language):
        return python.differences(rules, out, progress)
    return export.differences(rules, *_target(language, out), progress)


def is_python(language: str) -> bool:
    return str(language).lower() == "python"


def _target(language: str, out: PathLike | None) -> tuple[Path, type[Printer]]:
    name = str(language).lower()
    if name in ("c++", "cpp", "cxx"):
        raise InputError('Choose the language "c". Its kernels compile as C++ too.')
    if name not in export.PRINTERS:
        raise unknown("language", language, ["python", *export.PRINTERS])
    if out is None:
        raise InputError(
            f"Kernels in {name.capitalize()} need a folder: give --out DIR, or out= in Python."
        )
    return Path(out), export.PRINTERS[name]
