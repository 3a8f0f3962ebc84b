"""Rules that would be called with other values than those which they were made with.

Python looks a function's variables up when it is called, and feynkern calls a rule after the
whole file has run. That lets a parameter stand below its vertex, but it would also give every
vertex of a loop the values of the last round.
"""

from collections.abc import Iterator

from ...._errors import RulesError
from .ledger import Ledger, Made
from .reach import Slot, same
from .syntax import changed_names

_FAILED = object()


def late_bound(ledger: Ledger, used: list[Made]) -> Iterator[str]:
    """Refuse what a loop or a factory changed under a rule, and give a warning for the doubtful."""
    for record in used:
        for slot in record.seen:
            if slot.holds(slot.now()):
                continue
            others = [x for x in ledger.made.values() if _saw_otherwise(x, slot)]
            refused = _is_repeated(ledger, record, slot, others)
            doubtful = any(not slot.variable or x.stack[0] == record.stack[0] for x in others)
            if (refused or doubtful) and _matters(record, slot):
                name = slot.name or "something that it reads"
                message = (
                    f"{record}: {name} changes after it is made, and it would be called with the "
                    "last value. Bind the value that it needs as a default argument, as in "
                    "`lambda *legs, value=value: ...`."
                )
                if refused:
                    raise RulesError(message)
                yield message


def _saw_otherwise(record: Made, slot: Slot) -> bool:
    return any(x.address == slot.address and not slot.holds(x.value) for x in record.seen)


def _is_repeated(ledger: Ledger, record: Made, slot: Slot, others: list[Made]) -> bool:
    """Whether the change is the work of a loop, or of a function that makes one rule per call."""
    loops = [x.repeater for x in record.stack if x.repeater]
    if any(slot.name in changed_names(x) for x in loops):
        return True
    if any(x.repeater in loops for other in others for x in other.stack):
        return True
    later = [x for x in ledger.bindings[record.time :] if slot.variable and x.name == slot.key]
    if later:
        return any(x.place.is_loop_target for x in later)
    return any(x.stack[0] == record.stack[0] for x in others)


def _matters(record: Made, slot: Slot) -> bool:
    """Whether the rule gives something else with the old value. A list may grow harmlessly."""
    if record.sample is None:
        return slot.variable
    present = _sample(record)
    if present is _FAILED or not same(present, _sample(record)):  # as with fresh dummy indices
        return slot.variable
    with slot.restored():
        past = _sample(record)
    return slot.variable if past is _FAILED else not same(past, present)


def _sample(record: Made) -> object:
    try:
        return record.sample() if record.sample else _FAILED
    except (Exception, SystemExit):  # reported with its line when the rule is called in earnest
        return _FAILED
