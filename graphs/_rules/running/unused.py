"""The declarations that a rules file makes, and that are no part of its theory."""

from collections import defaultdict
from collections.abc import Iterator

from ...._errors import RulesError
from .ledger import Made
from .loading import RulesFile
from .reach import BUILT_IN_MODULES, listed, reachable
from .syntax import is_alternative, is_set_aside, is_taken_out


def unused(file: RulesFile, used: list[Made]) -> Iterator[str]:
    """A warning for each one that was not plainly left out on purpose."""
    wanted = {*used, *file.ledger.among(reachable([x.rule for x in used]))}
    wanted |= {*_alternatives(file, wanted), *_removed(file)}
    for record in file.ledger.made.values():
        if record in wanted or record.module.startswith(BUILT_IN_MODULES):
            continue
        if is_set_aside(record.stack[0]) and len(record.stack) + record.imported > 1:
            continue
        if is_taken_out(record.stack[-1]):
            continue
        if not any(_stands_for(x, record) for x in used):
            remedy = (
                "Import it by name" if record.imported else "Give it a top-level name of its own"
            )
            yield (
                f"{record}: it is made but not used. {remedy}, or put it in a top-level list. "
                "To leave it out on purpose, `del` that name."
            )


def _alternatives(file: RulesFile, wanted: set[Made]) -> Iterator[Made]:
    """What lies in a dict from which something was picked. A dict of unused rules is refused."""
    last = {x.name: x.place for x in file.ledger.bindings}
    leftover, named = set[Made](), set[Made]()
    for name, value in file.namespace.items():
        if held := file.ledger.among(listed(value)):
            (leftover if name in last and last[name].is_loop_target else named).update(held)
    picked = wanted - (leftover - named)
    for name, value in file.namespace.items():
        for item in listed(value):
            kept = () if name.startswith("__") else file.ledger.among(listed(item, dicts=True))
            if picked.intersection(kept):
                yield from kept if not file.ledger.among(listed(item)) else ()
            elif rules := [x for x in kept if x.rule and x not in wanted]:
                raise RulesError(
                    f"{rules[0]}: it is kept in the dict {name}, of which nothing is used. Pick "
                    f"one, as in chosen = {name}[key], or take all: chosen = list({name}.values())."
                )


def _removed(file: RulesFile) -> Iterator[Made]:
    """What was deleted, or gave up its name to one for the same fields."""
    bound: dict[str, set[Made]] = defaultdict(set)
    for binding in file.ledger.bindings:
        earlier = bound[binding.name] | set(binding.old)
        subjects = {x.subject for x in binding.new if x not in binding.old}
        yield from binding.old if binding.removed else ()
        yield from (x for x in earlier if x.subject in subjects and x not in binding.new)
        bound[binding.name] = earlier


def _stands_for(used: Made, other: Made) -> bool:
    """Whether `used` was chosen over `other`, in a way that leaves no trace among the names."""
    if used.stack[-1].statement is other.stack[-1].statement and any(
        map(is_alternative, other.stack)
    ):
        return True
    namesake = used.name == other.name != "<lambda>" and used.stack[0] != other.stack[0]
    return used.subject == other.subject and (other.imported or namesake)
