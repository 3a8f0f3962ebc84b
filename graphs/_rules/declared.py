"""Which objects a rules file declares, and in which order.

A declaration counts if a top-level name holds it, alone or in lists, tuples and sets of any depth,
or if a loop made it and let go of it (`loops`). `review` sees to it that no other is lost
(`unused`), and that none is changed (`late_binding`), in silence.

A new kind of declaration gets all of this from one line at the end of its `__post_init__`:

    made(self, "propagator", self.name, self.field)
    made(self, "vertex", self.name, self.content, self.rule, lambda: self(*legs))

The arguments are its noun and its name in messages, and what it is about: one that shares noun and
subject may replace it without a warning. If it keeps a function of the user's for later, there
follow that function, and a trial call of it. Then `declared(file, Kind)` collects the kind,
`file.place(x)` says where one was made, and `with located_at(file, x)` gives errors that line.
A record made by feynkern while the file runs is noted too, so a declaration that expands into
others should do so when it is collected.
"""

import sys
import warnings
from collections import defaultdict
from contextlib import suppress
from itertools import chain, islice, starmap
from types import GeneratorType
from typing import TypeVar

from ..._errors import RulesError
from .notation.records import Vertex
from .running.late_binding import late_bound
from .running.ledger import Ledger, recording
from .running.loading import RulesFile
from .running.loops import let_go
from .running.reach import listed, reachable
from .running.syntax import Place
from .running.unused import unused

T = TypeVar("T")


def declared(file: RulesFile, kind: type[T]) -> list[T]:
    """The file's objects of one kind, in the order in which it names them."""
    order = {key: i for i, key in enumerate(file.ledger.made)}
    values = listed([file.namespace[x] for x in _names(file)], order=order)
    held = [x for x in values if isinstance(x, kind)]
    lost = [x.value for x in let_go(file) if isinstance(x.value, kind)]
    # A loop names each one as it makes it.
    return sorted(held + lost, key=lambda x: order.get(id(x), -1)) if lost else held


def declared_vertices(file: RulesFile) -> list[Vertex]:
    """Imported ones first, and then the file's own by line."""
    return sorted(declared(file, Vertex), key=lambda x: (x.file == file.path, x.line))


def _names(file: RulesFile) -> list[str]:
    """The top-level names. Those of one star import stand as their fields were first declared.

    Their order in the other module may be the work of that module's own imports.
    """
    first = {x.subject: i for i, x in reversed(list(enumerate(file.ledger.made.values())))}
    stars: dict[Place, dict[str, int]] = defaultdict(dict)
    for name, binding in {x.name: x for x in file.ledger.bindings}.items():
        module = binding.place.star_module if binding.new and name in file.namespace else None
        if module and not hasattr(sys.modules.get(module), "__all__"):
            stars[binding.place][name] = first[binding.new[0].subject]
    names = list(file.namespace)
    for ranks in stars.values():
        ordered = iter(sorted(ranks, key=ranks.__getitem__))
        names = [next(ordered) if x in ranks else x for x in names]
    return names


def review(file: RulesFile) -> None:
    """Refuse a file whose intent is unclear, and warn of what it makes in vain."""
    used = list(file.ledger.among(declared(file, object)))
    called = file.ledger.among(reachable([x.rule for x in used]))
    messages = [*unused(file, used), *late_bound(file.ledger, [*used, *called])]
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=2)


def refuse_unspent(file: RulesFile) -> None:
    """Refuse a generator that still holds declarations. This uses it up, so it comes last."""
    for name, value in list(file.namespace.items()):
        for lazy in listed(value):
            if isinstance(lazy, GeneratorType | map | filter | zip | chain | starmap):
                late, items = Ledger(), []
                with recording(late), suppress(Exception):
                    items = list(islice(lazy, 100))
                used = {id(x) for x in declared(file, object)}
                old = [x for x in file.ledger.among(listed(items)) if id(x.value) not in used]
                for record in (*late.made.values(), *old):
                    raise RulesError(
                        f"{record}: it waits in the generator {name}, which the file never runs "
                        f"to its end. Make a list of it: {name} = list(...)."
                    )
