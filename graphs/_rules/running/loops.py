"""The declarations that a loop made and then let go of. They count all the same."""

from collections import defaultdict
from collections.abc import Hashable

from ...._errors import RulesError
from .ledger import Binding, Made
from .loading import RulesFile
from .reach import listed
from .syntax import is_discarded


def let_go(file: RulesFile) -> list[Made]:
    """Refuses a loop that repeats both name and fields, where it may mean a sum or the last."""
    held = set(file.ledger.among(listed(list(file.namespace.values()))))
    lost = []
    for group in (*_by_name(file), *_never_named(file, held)):
        first: dict[Hashable, Made] = {}
        for record in group:
            other = first.setdefault((record.subject, record.name), record)
            if other is not record and not {other, record} <= held:
                raise RulesError(
                    f"{record}: a loop makes it more than once, with the same name and fields. "
                    "Keep each in a list if they all count, or make only the one that does."
                )
        lost += [x for x in group if x not in held]
    return list(dict.fromkeys(lost))


def _by_name(file: RulesFile) -> list[list[Made]]:
    """For each top-level name, what loops bound to it and nothing later removed or replaced."""
    groups: dict[str, list[Made]] = defaultdict(list)
    for binding in file.ledger.bindings:
        if binding.old or binding.new or groups.get(binding.name):
            groups[binding.name] = _after(binding, groups[binding.name])
    return [x for name, x in groups.items() if not _last_was_picked(file, name, x)]


def _after(binding: Binding, group: list[Made]) -> list[Made]:
    loop = binding.place.loop
    if binding.removed:
        return [x for x in group if x not in binding.old] if loop else []
    if loop is None and (not binding.new or set(binding.new) & set(group)):
        return []  # the name is put to another use, or one of the loop's is picked
    if loop is None and len(binding.old) > 1 and set(group) <= set(binding.old):
        return []  # a list that the loop built up is replaced as a whole
    new = [x for x in binding.new if x not in group]
    kept = [x for x in group if not any(_replaces(y, x) for y in new)]
    return kept + [x for x in new if loop and x.stack[-1].loop is loop]


def _replaces(new: Made, old: Made) -> bool:
    """Only a statement further down replaces. Any other has come round in the loop."""
    return new.subject == old.subject and new.stack[-1].start > old.stack[-1].start


def _last_was_picked(file: RulesFile, name: str, group: list[Made]) -> bool:
    """Whether the loop filled a dict, from which the file took just what the name still holds."""
    picks = {x for y in file.ledger.bindings for x in y.new if x in group and not y.place.loop}
    return (
        len({x.subject for x in group}) == 1
        and picks == set(file.ledger.among([file.namespace.get(name)]))
        and set(group) <= _kept(file)
    )


def _never_named(file: RulesFile, held: set[Made]) -> list[list[Made]]:
    """By the place of their making. A helper module's loop counts if its last one is imported."""
    named = {x for y in file.ledger.bindings for x in y.new} | _kept(file)
    groups: dict[Hashable, list[Made]] = defaultdict(list)
    for record in file.ledger.made.values():
        if any(x.loop for x in record.stack) and (record in held or record not in named):
            groups[record.stack].append(record)
    return [
        group
        for group in groups.values()
        if is_discarded(group[0].stack) and (group[-1] in held or not group[0].imported)
    ]


def _kept(file: RulesFile) -> set[Made]:
    return set(file.ledger.among(listed(list(file.namespace.values()), dicts=True)))
