"""Which objects a rules file declares, and in which order."""

from typing import TypeVar

from .loading import RulesFile
from .records import Propagator, Vertex

T = TypeVar("T")


def declared(file: RulesFile, kind: type[T]) -> list[T]:
    """The file's top-level objects of one kind, those in lists and tuples included."""
    values = [
        item
        for value in file.namespace.values()
        for item in (value if isinstance(value, list | tuple) else [value])
    ]
    return list({id(value): value for value in values if isinstance(value, kind)}.values())


def declared_propagators(file: RulesFile) -> list[Propagator]:
    return declared(file, Propagator)


def declared_vertices(file: RulesFile) -> list[Vertex]:
    """Imported ones first, and then the file's own by line."""
    return sorted(declared(file, Vertex), key=lambda x: (x.file == file.path, x.line))
