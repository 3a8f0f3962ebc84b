"""Timing in this process and in new ones."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent

# A child's peak memory starts at its parent's size, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss, file=sys.stderr)
sys.exit(status != 0)
"""


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works: Callable[[], object], repeat: int = 9) -> list[float]:
    """Median times of runs that take turns, so that a busy machine slows all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeat)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


@contextmanager
def busy(count: int) -> Iterator[None]:
    """So many processes keep a core busy each, and end with this one."""
    spin = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(10**5))"
    others = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(count)]
    try:
        yield
    finally:
        for other in others:
            other.kill()
            other.wait()


def process(
    arguments: Sequence[object], repeat: int = 3, settings: Mapping[str, str] | None = None
) -> tuple[float, float, list[str]]:
    """The median time and peak memory in MB of a new Python process, and what each run printed.

    Each run has an empty cache and no limit on its threads, unless `settings` says otherwise.
    """
    usual = {x: y for x, y in os.environ.items() if not x.endswith(("_THREADS", "_CACHE_MB"))}
    usual["PYTHONPATH"] = os.pathsep.join(filter(None, [str(HERE), usual.get("PYTHONPATH")]))
    runs = []
    for _ in range(repeat):
        with tempfile.TemporaryDirectory() as folder:
            result = subprocess.run(
                [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)],
                cwd=folder,
                env={**usual, "FEYNKERN_CACHE": folder, **(settings or {})},
                capture_output=True,
                text=True,
                check=True,
            )
        elapsed, peak = map(float, result.stderr.split()[-2:])
        runs.append((elapsed, peak / (2**20 if sys.platform == "darwin" else 2**10), result.stdout))
    times, memory, printed = zip(*runs, strict=True)
    return statistics.median(times), statistics.median(memory), list(printed)


def fresh(
    setup: str, work: str, repeat: int = 3, settings: Mapping[str, str] | None = None
) -> tuple[float, float, float, Any]:
    """The time of `work` alone in a new process, that of the process, its memory, and the value."""
    script = (
        f"import json, time\n{setup}\nstart = time.perf_counter()\nvalue = {work}\n"
        "print(json.dumps([time.perf_counter() - start, value], default=str))"
    )
    whole, memory, printed = process(["-c", script], repeat, settings)
    results = [json.loads(text) for text in printed]
    return statistics.median(x[0] for x in results), whole, memory, results[0][1]


def show(time_in_seconds: float) -> str:
    return (
        f"{time_in_seconds * 1e3:.3g} ms"
        if time_in_seconds < 0.9995
        else f"{time_in_seconds:.3g} s"
    )


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)
