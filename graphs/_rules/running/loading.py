"""Running a rules file, and reporting its mistakes by file and line."""

import sys
import sysconfig
import threading
import traceback
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import cast

from ...._errors import InputError, RulesError
from ...._files import PathLike, read_text, reading
from ...._stamps import BUILT_IN, PACKAGE, digest, is_built_in
from .hints import cause
from .ledger import Ledger, Namespace, recording
from .reach import BUILT_IN_MODULES, RULES_MODULE
from .syntax import Place

THEORIES = PACKAGE / "graphs" / "theories"

_IMPORTING = threading.RLock()


class LocatedError(RulesError):
    """One whose message already begins with its file and line."""


@dataclass(frozen=True)
class RulesFile:
    """What a rules file left behind, and the hash of each file that it was made from."""

    path: Path
    namespace: Namespace
    sources: dict[Path, str]
    ledger: Ledger

    def place(self, declaration: object) -> Place:
        """Where a declaration was made."""
        record = self.ledger.made.get(id(declaration))
        return record.stack[0] if record else Place(self.path, (1, 0), (1, 0))


class _Module:
    """Stands in `sys.modules` for a rules file, since a true module cannot take a `Namespace`."""

    def __init__(self, namespace: Namespace) -> None:
        self.__dict__ = namespace


def locate(rules: PathLike) -> Path:
    """The file behind a path, or behind the name of a built-in theory."""
    if is_built_in(rules):
        return THEORIES / f"{rules}.py"
    with reading(rules):
        found = Path(rules).is_file()
    if not found:
        raise InputError(
            f"No rules file {rules}. Give a file (`feynkern init FILE` writes one), "
            f"or a built-in theory: {', '.join(BUILT_IN)}."
        )
    return Path(rules).resolve()


@contextmanager
def running(rules: PathLike) -> Iterator[RulesFile]:
    """Run a rules file, and keep its folder open to imports while its vertices are called.

    The user's own modules are read afresh, so that no edit goes unseen. On leaving, they have all
    been added to `sources`.
    """
    path = locate(rules)
    text, folder = read_text(path), path.parent
    namespace = Namespace({**vars(ModuleType(RULES_MODULE)), "__file__": str(path)})
    file = RulesFile(path, namespace, {path: digest(text)}, Ledger())
    with _IMPORTING:
        hidden = {
            name: sys.modules.pop(name)
            for name, x in _files().items()
            if _is_beside(name, x, folder)
        }
        before = set(sys.modules)

        def record() -> list[str]:
            own = {
                name: x
                for name, x in _files().items()
                if name not in before and _is_own(name, x, folder)
            }
            for source in sorted({*own.values()} - {path, THEORIES / "__init__.py"}):
                file.sources[source] = digest(read_text(source, "latin-1"))
            return list(own)

        no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        sys.path.append(str(folder))
        sys.path_importer_cache.pop(str(folder), None)
        sys.modules[RULES_MODULE] = cast(ModuleType, _Module(namespace))
        try:
            with located([path]), recording(file.ledger):
                exec(compile(text, str(path), "exec", dont_inherit=True), namespace)
                namespace.settle()
            record()
            yield file
        finally:
            del sys.modules[RULES_MODULE]
            sys.path.remove(str(folder))
            sys.dont_write_bytecode = no_bytecode
            for name in record():
                del sys.modules[name]
            sys.modules.update(hidden)


def _files() -> dict[str, Path]:
    """The source file of each loaded module."""
    files = {
        name: getattr(x, "__dict__", {}).get("__file__") for name, x in list(sys.modules.items())
    }
    return {
        name: Path(x).absolute()
        for name, x in files.items()
        if isinstance(x, str) and x.endswith(".py")
    }


def _is_beside(name: str, file: Path, folder: Path) -> bool:
    """Whether a module is a built-in theory, or is found through the folder of the rules."""
    top = name.partition(".")[0]
    if top == "feynkern":
        return name.startswith(BUILT_IN_MODULES)
    return file == folder / f"{top}.py" or file.is_relative_to(folder / top)


def _is_own(name: str, file: Path, folder: Path) -> bool:
    """Whether a module is beside the rules, or else part of no installed library."""
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    library = installed or name.partition(".")[0] in {"feynkern", *sys.stdlib_module_names}
    in_python = file.is_relative_to(sysconfig.get_path("stdlib"))
    return _is_beside(name, file, folder) or not (library or in_python or not file.is_file())


@contextmanager
def located(files: Collection[Path], vertex: str = "", line: int = 1) -> Iterator[None]:
    """Turn any failure of the user's code into a `RulesError` that says where it happened.

    `line`, in the first of `files`, stands in where the traceback passes through none of them.
    """
    try:
        yield
    except LocatedError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(Path(frame.filename), frame.lineno) for frame in frames]
        places = [place for place in places if place[0] in files]
        if isinstance(error, SyntaxError) and error.filename:
            places = [(Path(error.filename), error.lineno)]
            vertex = vertex or _vertex_around(*places[0])
        file, number = places[-1] if places else (next(iter(files)), line)
        within = f", vertex {vertex}" if vertex else ""
        raise RulesError(f"{file}, line {number}{within}: {cause(error)}.") from error


def located_at(file: RulesFile, declaration: object) -> AbstractContextManager[None]:
    """As `located`, for the checks of one declaration: a failure names the line that made it."""
    place = file.place(declaration)
    return located([place.file, *file.sources], line=place.line)


def _vertex_around(file: Path, line: int | None) -> str:
    """The vertex whose definition holds a line of a file that does not parse."""
    name, declared = "", False
    for text in read_text(file, "latin-1").split("\n")[:line] if file.is_file() else []:
        if text.startswith("def ") and declared:
            name, declared = text[4:].partition("(")[0].strip(" :"), False
        elif text[:1].strip() and text[0] not in "#)":
            name, declared = "", text.startswith("@vertex")
    return name
