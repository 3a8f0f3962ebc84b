"""Solutions as versioned JSON."""

import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._files import PathLike, read_text, write_file
from ..._stamps import digest
from .._numerics.grid import Grid
from .solution import Solution

KIND = "feynkern-solution"
FORMAT = 1

_PROVENANCE = [field.name for field in fields(Solution) if not field.name.startswith("_")]


def save(solution: Solution, path: PathLike) -> Path:
    shares: dict[str, dict[str, list[float]]] = {}
    for (label, projection), values in solution._shares.items():
        shares.setdefault(label, {})[projection] = values.tolist()
    content = {
        "format": KIND,
        "format_version": FORMAT,
        **{name: getattr(solution, name) for name in _PROVENANCE},
        "layout": {key: list(map(list, x.items())) for key, x in solution._layout.items()},
        "grid": {"edges": list(solution._grid.edges), "degree": solution._grid.degree},
        "shares": shares,
    }
    content["checksum"] = _checksum(content)
    lines = (f"{json.dumps(key)}: {json.dumps(x, allow_nan=False)}" for key, x in content.items())
    return write_file(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _checksum(content: dict[str, Any]) -> str:
    """A hash of the values. It is blind to layout, key order and whether 1.0 is written 1."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(x) for key, x in value.items()}
        if isinstance(value, list):
            return [plain(x) for x in value]
        return value + 0.0 if type(value) in (int, float) else value

    known = ["layout", "grid", "shares", *_PROVENANCE]
    return digest(json.dumps({key: plain(content[key]) for key in known}, sort_keys=True))


def load(path: PathLike) -> Solution:
    """Read a solution that `Solution.save` wrote. Its kernels are not needed."""
    try:
        content = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is cut short, or is not JSON: {error}.") from None
    if not isinstance(content, dict) or content.get("format") != KIND:
        raise InputError(
            f"{path} is not a saved solution. `feynkern solve --out FILE.json` writes one."
        )
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT} that this feynkern "
            "reads. Upgrade feynkern."
        )
    try:
        if version != FORMAT or content["checksum"] != _checksum(content):
            raise InputError(f"{path} was edited or is damaged: its checksum fails. Solve again.")
    except (KeyError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error} is missing. Solve again.") from None
    return Solution(
        **{name: content[name] for name in _PROVENANCE},
        _layout={key: dict(items) for key, items in content["layout"].items()},
        _grid=Grid(tuple(map(float, content["grid"]["edges"])), int(content["grid"]["degree"])),
        _shares={
            (label, projection): np.array(values, dtype=float)
            for label, shares in content["shares"].items()
            for projection, values in shares.items()
        },
    )


def summary(solution: Solution, p: Any) -> dict[str, Any]:
    """What `--json` prints. An infinite value, as of a massless propagator at p = 0, is null."""

    def column(values: Any) -> list[float | None]:
        return [x if math.isfinite(x) else None for x in np.ravel(values).tolist()]

    return {
        "p": column(p),
        "M2": solution.M2,
        "error": solution.error,
        "residual": solution.residual,
        "theory": solution.theory,
        "ansatz": solution.ansatz,
        **solution.inputs,
        "parameters": solution.parameters,
        **{name: column(solution[name](p)) for name in solution.functions},
        "graphs": {
            label: {name: column(share(p)) for name, share in shares.items()}
            for label, shares in solution.graphs.items()
        },
    }
