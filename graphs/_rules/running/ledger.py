"""What happens while a rules file runs: the declarations that it makes, and the names it binds."""

import sys
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import CodeType, FrameType

from .reach import RULES_MODULE, Slot, is_users, listed, slots
from .syntax import Place


@dataclass(frozen=True, eq=False)
class Made:
    """One declaration, and the circumstances of its making."""

    value: object
    noun: str
    name: str
    about: Hashable
    rule: object
    sample: Callable[[], object] | None
    stack: tuple[Place, ...]  # the innermost call comes first
    module: str  # whose top level was running
    time: int  # the number of bindings before it
    seen: tuple[Slot, ...]  # what `rule` could read at that moment

    def __str__(self) -> str:
        inner, outer = self.stack[0], self.stack[-1]
        caller = (
            f" (by way of {outer})" if (outer.file, outer.line) != (inner.file, inner.line) else ""
        )
        return f"{inner}, {self.noun} {self.name}{caller}"

    @property
    def subject(self) -> Hashable:
        return self.noun, self.about

    @property
    def imported(self) -> bool:
        return self.module != RULES_MODULE


@dataclass(frozen=True)
class Binding:
    """A top-level name of the rules file was bound, or deleted."""

    name: str
    place: Place
    old: tuple[Made, ...]
    new: tuple[Made, ...]
    removed: bool  # by `del`, or by None


@dataclass
class Ledger:
    """Declarations by the `id` of their value, and bindings, both in the order of time."""

    made: dict[int, Made] = field(default_factory=dict)
    bindings: list[Binding] = field(default_factory=list)

    def among(self, values: list[object]) -> tuple[Made, ...]:
        return tuple(self.made[id(x)] for x in values if id(x) in self.made)


_OPEN: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def recording(ledger: Ledger) -> Iterator[None]:
    token = _OPEN.set(ledger)
    try:
        yield
    finally:
        _OPEN.reset(token)


def made_so_far() -> list[object]:
    """The declarations of the running rules file, and of those that it has imported."""
    ledger = _OPEN.get()
    return [x.value for x in ledger.made.values()] if ledger else []


def calling_place() -> Place | None:
    """The innermost piece of the user's code that is running."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and not is_users(frame.f_globals):
        frame = frame.f_back
    return frame and Place.of(frame)


def made(
    value: object,
    noun: str,
    name: str,
    about: Hashable,
    rule: object = None,
    sample: Callable[[], object] | None = None,
) -> None:
    """Note a new declaration, if a rules file is running.

    A later one of the same `noun` and `about` may replace it. `rule` is the user's function, if
    one is called later, and `sample()` calls it and gives something that `==` compares.
    """
    ledger = _OPEN.get()
    if ledger is None:
        return
    stack, module = [], RULES_MODULE
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        if is_users(frame.f_globals) and not frame.f_code.co_filename.startswith("<"):
            stack.append(Place.of(frame))
            if frame.f_code.co_name == "<module>":
                module = frame.f_globals.get("__name__", module)
                if isinstance(frame.f_globals, Namespace):
                    frame.f_globals.catch_up(stack[-1])
                break
        frame = frame.f_back
    if stack:
        circumstances = tuple(stack), module, len(ledger.bindings), slots(rule)
        ledger.made[id(value)] = Made(value, noun, name, about, rule, sample, *circumstances)


class Namespace(dict[str, object]):
    """The globals of a rules file, which tell the open ledger of each top-level binding.

    Names stand in the order in which they were first bound. One that an import bound takes a new
    place when it gets another meaning.
    """

    def __init__(self, names: dict[str, object]) -> None:
        super().__init__(names)
        self._imported: dict[str, object] = {}
        self._places: dict[tuple[CodeType, int], Place] = {}
        self._noted: dict[str, set[tuple[Place, int]]] = {}

    def __setitem__(self, name: str, value: object) -> None:
        place = self._note(name, value)
        new = name not in self or name in self._imported
        super().__setitem__(name, value)
        self.settle([name])
        if place and new and place.is_import:
            self._imported[name] = value

    def __delitem__(self, name: str) -> None:
        self._note(name, None)
        self._imported.pop(name, None)
        super().__delitem__(name)

    def catch_up(self, place: Place) -> None:
        """A name that some function calls `global` is bound unseen, even by an import."""
        for name in place.imported_names:
            if name in self and name not in self._noted:
                self._noted[name], self._imported[name] = set(), self[name]
        self.settle()

    def settle(self, names: list[str] | None = None) -> None:
        """Move imported names that have a new meaning to the end."""
        ledger = _OPEN.get()
        for name in names or list(self._imported):
            if ledger and name in self and self._imported.get(name, self[name]) is not self[name]:
                old, new = (ledger.among(listed(x[name])) for x in (self._imported, self))
                if {x.subject for x in old}.isdisjoint(x.subject for x in new):
                    super().__setitem__(name, self.pop(name))
                del self._imported[name]

    def _note(self, name: str, value: object) -> Place | None:
        ledger = _OPEN.get()
        if ledger is None:
            return None
        frame = sys._getframe(2)
        key = frame.f_code, frame.f_lasti
        place = self._places.get(key) or self._places.setdefault(key, Place.of(frame))
        old, new = (ledger.among(listed(x)) if ledger.made else () for x in (self.get(name), value))
        noted = self._noted.setdefault(name, set())
        if old or new or (place, len(ledger.made)) not in noted:  # once for a loop over mere data
            noted.add((place, len(ledger.made)))
            ledger.bindings.append(Binding(name, place, old, new, value is None))
        return place
