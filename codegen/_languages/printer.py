"""What a language must spell. One subclass and its templates make a language."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from .routines import Argument, Library, Name, Place, Routine
from .text import identifiers

PREFIX = "fk_"


class Printer(ABC):
    """Spells the names of one library, and the pieces of expressions and statements."""

    language: ClassVar[str]
    templates: ClassVar[Mapping[str, str]]  # by the name of the file that each gives
    first_index: ClassVar[int]
    indent: ClassVar[str]
    depth: ClassVar[int]  # the indents before a routine
    renamed: ClassVar[Mapping[str, str]]  # the functions whose names differ from C's, max and min
    power_operator: ClassVar[str | None]
    selector: ClassVar[str]  # stands between a record and its member
    # Forms for `str.format`.
    element: ClassVar[str]
    assignment: ClassVar[str]
    if_positive: ClassVar[str]
    if_zero: ClassVar[str]
    otherwise: ClassVar[str]
    end_if: ClassVar[str]
    result: ClassVar[str]

    def __init__(self, library: Library) -> None:
        theory = library.theory
        arrays = [y.length for x in library.routines if (y := x.output) and y.length]
        public = [
            *(x.name for x in library.routines),
            *(x.name for x in arrays),
            *((x,) for x in theory.tables),
        ]
        self.counts = arrays
        self.names: dict[Name, str] = identifiers(
            {x: PREFIX + "_".join(x) for x in public}, lambda _: False, self.fold
        )
        self.members = {
            kind: identifiers({x: x for x in names}, self.is_reserved, self.fold)
            for kind, names in (("parameters", theory.constants), ("values", library.functions))
        }

    def place(self, place: Place) -> str:
        text = place.argument.name
        if place.index is not None:
            text = self.element.format(text, place.index + self.first_index)
        if place.member is None:
            return text
        return text + self.select(place) + self.members[place.argument.kind][place.member]

    def select(self, place: Place) -> str:
        return self.selector

    def length(self, argument: Argument) -> str:
        return self.names[argument.length.name] if argument.length else ""

    @staticmethod
    @abstractmethod
    def fold(name: str) -> str:
        """What the language sees of a name."""

    @staticmethod
    @abstractmethod
    def is_reserved(name: str) -> bool:
        """Whether a member of a record cannot have this name."""

    @abstractmethod
    def number(self, value: float) -> str:
        """A constant in double precision."""

    @abstractmethod
    def heading(self, routine: Routine) -> str:
        """The statement that opens a routine."""

    @abstractmethod
    def declarations(self, routine: Routine, temporaries: Sequence[str]) -> list[str]:
        """The statements that follow it."""

    @abstractmethod
    def ignoring(self, arguments: Sequence[Argument]) -> list[str]:
        """Statements that do nothing, and keep a compiler from warning of unused arguments."""

    @abstractmethod
    def lines(self, statement: str, indent: str) -> list[str]:
        """A statement, broken to fit the width of a line."""
