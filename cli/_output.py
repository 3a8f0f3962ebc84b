"""Results on standard output; messages and progress on standard error."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

_EVERY = 0.5  # seconds between lines of progress in a log


def tell(message: str) -> None:
    """A message that cannot be shown does not stop the work."""
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def flush_results() -> None:
    """Raise now what Python would otherwise report as it exits, such as a full disk."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        _discard(sys.stdout)
        raise


def _discard(stream: TextIO) -> None:
    with suppress(OSError):
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


def print_json(content: Mapping[str, object]) -> None:
    lines = (f"  {json.dumps(key)}: {json.dumps(x, allow_nan=False)}" for key, x in content.items())
    print("{\n" + ",\n".join(lines) + "\n}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.rjust, row, widths)))


@contextmanager
def progress(quiet_at_first: bool = False) -> Iterator[Callable[[str], None]]:
    """A spinner in a terminal, and a line now and then in a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            yield lambda message: status.update(Text(message))
        return
    due = time.monotonic() + _EVERY * quiet_at_first

    def report(message: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            tell(message)
            due = time.monotonic() + _EVERY

    yield report
