"""The exporter's driver: rules, derivation, routines, source, files."""

import difflib
import os
from contextlib import suppress
from pathlib import Path

from ..._errors import InputError
from ..._files import PathLike, check_replaceable, read_text, write_with_folder
from ..._progress import Progress
from ...graphs._derivation.steps import derive_theory
from ...graphs._rules.reading import load_theory
from .._kernels.names import check_names
from .c import C
from .fortran import Fortran
from .printer import Printer
from .routines import make_library
from .source import MARK, sources

PRINTERS: dict[str, type[Printer]] = {x.language: x for x in (C, Fortran)}


def export(rules: PathLike, folder: Path, printer: type[Printer], progress: Progress) -> Path:
    """No file is written unless all may be. One that would not change keeps its date."""
    old = {name: _text_of(folder / name) for name in printer.templates}
    for name, text in old.items():
        if os.path.lexists(folder / name) and MARK not in text.partition("\n")[0]:
            raise InputError(
                f"{folder / name} was not written by feynkern and was left alone. Move it away."
            )
    changed = {x: y for x, y in _sources(rules, printer, progress).items() if y != old[x]}
    for name in changed:
        check_replaceable(folder / name)
    for name, text in changed.items():
        write_with_folder(folder / name, text)
    return folder


def differences(
    rules: PathLike, folder: Path, printer: type[Printer], progress: Progress
) -> list[str]:
    """How the files in a folder differ from fresh ones, as the lines of unified diffs."""
    lines: list[str] = []
    for name, new in _sources(rules, printer, progress).items():
        old, file = _text_of(folder / name), str(folder / name)
        lines += difflib.unified_diff(old.split("\n"), new.split("\n"), file, "new", lineterm="")
    return lines


def _text_of(file: Path) -> str:
    with suppress(InputError, OSError):
        if file.is_file():
            return read_text(file, "latin-1")
    return ""


def _sources(rules: PathLike, printer: type[Printer], progress: Progress) -> dict[str, str]:
    theory = load_theory(rules)
    check_names(theory)
    derivation = derive_theory(theory, progress)
    if progress:
        progress("Writing kernels")
    library = make_library(derivation)
    return sources(library, printer(library))
