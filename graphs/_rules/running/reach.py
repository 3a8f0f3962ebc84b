"""What can be reached from a value: the items of containers, and all that a function can read."""

import dis
import sys
from collections import deque
from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace

import numpy as np

RULES_MODULE = "_feynkern_rules"
BUILT_IN_MODULES = "feynkern.graphs.theories"

_UNSET = object()
_LISTS = (list, tuple, set, frozenset, deque)


def is_users(namespace: Mapping[str, object]) -> bool:
    """Whether these are the globals of a rules file or of its helpers, and not of a library."""
    name, file = str(namespace.get("__name__")), str(namespace.get("__file__"))
    if name == RULES_MODULE or name.startswith(BUILT_IN_MODULES):
        return True
    library = name.partition(".")[0] in {"feynkern", "sympy", "numpy", *sys.stdlib_module_names}
    return not (library or "site-packages" in file or "dist-packages" in file)


def listed(
    value: object, dicts: bool = False, order: Mapping[int, int] | None = None
) -> list[object]:
    """A value and all within it, through lists, tuples and sets of any depth, or also dicts.

    `order` ranks objects by their `id`, and sorts the items of a set.
    """
    ranks = order or {}

    def rank(item: object) -> tuple[int, str]:
        inner = [ranks[id(x)] for x in listed(item) if id(x) in ranks]
        return min(inner, default=-1), str(getattr(item, "name", ""))

    found: dict[int, object] = {}
    pending = [value]
    while pending:
        item = pending.pop()
        if id(item) not in found:
            found[id(item)] = item
            items = _items(item, dicts)
            if order is not None and isinstance(item, set | frozenset):
                items.sort(key=rank)
            pending += items[::-1]
    return list(found.values())


def _items(value: object, dicts: bool) -> list[object]:
    if isinstance(value, _LISTS):
        return list(value)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return list(value.flat)
    if dicts and isinstance(value, Mapping):
        return list(value.values())
    return list(value) if dicts and isinstance(value, ValuesView | ItemsView) else []


@dataclass(frozen=True, eq=False)
class Slot:
    """A variable, an attribute, an entry or a list's content, with its value at one moment."""

    name: str  # of the variable through which it is read
    owner: object
    key: object  # None where the owner is a cell, or is taken as a whole
    value: object
    variable: bool = False

    @property
    def address(self) -> tuple[int, object]:
        return id(self.owner), self.key

    def now(self) -> object:
        return _read(self.owner, self.key)

    def holds(self, value: object) -> bool:
        return same(self.value, value)

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Put the old value back for a while."""
        present = self.now()
        _write(self.owner, self.key, self.value)
        try:
            yield
        finally:
            _write(self.owner, self.key, present)


def same(a: object, b: object) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    with suppress(Exception):  # the user's objects may compare in any way
        return a is b or bool(a == b)
    return False


def _read(owner: object, key: object) -> object:
    if isinstance(owner, CellType):
        with suppress(ValueError):
            return owner.cell_contents
        return _UNSET
    if isinstance(owner, dict):
        return owner.get(key, _UNSET)
    if isinstance(owner, list | set | deque | np.ndarray):
        return owner.copy()
    return vars(owner).get(str(key), _UNSET)


def _write(owner: object, key: object, value: object) -> None:
    if isinstance(owner, CellType):
        if value is _UNSET:
            del owner.cell_contents
        else:
            owner.cell_contents = value
    elif isinstance(owner, dict):
        if value is _UNSET:
            del owner[key]
        else:
            owner[key] = value
    elif isinstance(owner, np.ndarray):
        owner[...] = value
    elif isinstance(owner, list | set | deque):
        owner.clear()
        (owner.update if isinstance(owner, set) else owner.extend)(_items(value, False))
    elif value is _UNSET:
        delattr(owner, str(key))
    else:
        setattr(owner, str(key), value)


def slots(rule: object) -> tuple[Slot, ...]:
    """All that a function can read and that may change, with the present values."""
    return tuple(x for x in _explore(rule)[0] if x.value is not _UNSET)


def reachable(rule: object) -> list[object]:
    """All the objects that a function can read, also through the functions that it calls."""
    return _explore(rule)[1]


def _explore(rule: object) -> tuple[list[Slot], list[object]]:
    """Attributes are followed if some function on the way spells their name."""
    words: set[str] = set()
    while True:
        known = len(words)
        found: list[Slot] = []
        visited: dict[int, object] = {}
        pending: deque[tuple[str, object]] = deque([("", rule)])
        while pending:
            name, value = pending.popleft()
            if id(value) in visited:
                continue
            visited[id(value)] = value
            if isinstance(value, FunctionType) and is_users(value.__globals__):
                words |= _names(value.__code__)[1]
            own = list(_slots_of(value, name, words))
            found += own
            pending += [(x.name, x.value) for x in own if x.variable or x.key is not None]
            pending += [(name, x) for x in _parts(value)]
        if len(words) == known:
            return found, list(visited.values())


def _slots_of(value: object, name: str, words: set[str]) -> Iterator[Slot]:
    if isinstance(value, FunctionType):
        for free, cell in zip(value.__code__.co_freevars, value.__closure__ or (), strict=True):
            yield Slot(free, cell, None, _read(cell, None), variable=True)
        if is_users(scope := value.__globals__):
            for word in sorted(_names(value.__code__)[0]):
                yield Slot(word, scope, word, _read(scope, word), variable=True)
    if isinstance(value, dict):
        yield from (Slot(name, value, key, x) for key, x in value.items())
    elif isinstance(value, list | set | deque | np.ndarray):
        yield Slot(name, value, None, value.copy())
    elif _has_users_attributes(value):
        for key, x in vars(value).items():
            if key in words or key == "__call__":
                yield Slot(name, value, key, x)


def _has_users_attributes(value: object) -> bool:
    if isinstance(value, ModuleType):
        return is_users(vars(value))
    if isinstance(value, SimpleNamespace | FunctionType):
        return True
    module = sys.modules.get((value if isinstance(value, type) else type(value)).__module__)
    return module is not None and is_users(vars(module)) and hasattr(value, "__dict__")


def _parts(value: object) -> list[object]:
    """What a value holds, other than in slots of its own."""
    if isinstance(value, FunctionType):
        return [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, ModuleType):
        return []
    if _has_users_attributes(value):
        return (
            list(value.__bases__)
            if isinstance(value, type)
            else [type(value), *_items(value, False)]
        )
    if callable(value) and not isinstance(value, type):  # a declaration, or a cached function
        return [getattr(value, "rule", None), getattr(value, "__wrapped__", None)]
    return _items(value, False)


@cache
def _names(code: CodeType) -> tuple[frozenset[str], frozenset[str]]:
    """The globals that code reads, and all the names that it spells."""
    steps = dis.get_instructions(code)
    read = {x.argval for x in steps if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    spelt = {*code.co_names, *(x for x in code.co_consts if isinstance(x, str))}
    for inner in (_names(x) for x in code.co_consts if isinstance(x, CodeType)):
        read |= inner[0]
        spelt |= inner[1]
    return frozenset(read), frozenset(spelt)
