"""Opening a saved solution of any format, and the summary that `--json` prints."""

import json
import math

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._files import PathLike, read_text
from .encoding import FORMAT, KIND, PROVENANCE, checksum, decode
from .format1 import migrate
from .solution import Solution

_READERS = {1: migrate, 2: decode}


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
        if version not in (*_READERS,) or content["checksum"] != checksum(content):
            raise InputError(f"{path} was edited or is damaged: its checksum fails. Solve again.")
    except (KeyError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error} is missing. Solve again.") from None
    return Solution(
        **{name: content[name] for name in PROVENANCE}, _content=_READERS[version](content)
    )


def json_number(x: float) -> float | None:
    """JSON has no infinity or NaN, so they become null."""
    return x if math.isfinite(x) else None


def json_column(values: ArrayLike) -> list[float | None]:
    return [json_number(x) for x in np.ravel(values).tolist()]


def summary(solution: Solution, p: ArrayLike) -> dict[str, object]:
    """What `--json` prints. An infinite value, as of a massless propagator at p = 0, is null."""

    return {
        "p": json_column(p),
        "M2": solution.M2,
        "error": solution.error,
        "residual": solution.residual,
        "theory": solution.theory,
        "ansatz": solution.ansatz,
        **solution._facts,
        **solution.inputs,
        "parameters": solution.parameters,
        **{name: json_column(solution[name](p)) for name in solution.functions},
        "graphs": {
            label: {name: json_column(share(p)) for name, share in shares.items()}
            for label, shares in solution.graphs.items()
        },
    }
