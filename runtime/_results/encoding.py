"""A solution's records as JSON values, and back. Only this module knows the keys of format 2."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ..._stamps import digest
from .._numerics.grid import Grid
from .._numerics.log_grid import LogGrid
from .formulas import Curve, Formula, Key, Tables
from .records import About, Content, Function, Layout, Provenance

Json = Any  # a value as the json module gives it, before it is parsed into a record

KIND = "feynkern-solution"
FORMAT = 2
PROVENANCE = [field.name for field in fields(Provenance)]
_CHECKED = {1: ["layout", "grid", "shares"], 2: ["layout", "grid", "shares", "constants", "about"]}


def checksum(file: Json) -> str:
    """A hash of the values. It is blind to layout, key order and whether 1.0 is written 1."""

    def plain(value: Json) -> Json:
        if isinstance(value, dict):
            return {key: plain(x) for key, x in value.items()}
        if isinstance(value, list):
            return [plain(x) for x in value]
        return value + 0.0 if type(value) in (int, float) else value

    known = [*_CHECKED[file["format_version"]], *PROVENANCE]
    return digest(json.dumps({key: plain(file[key]) for key in known}, sort_keys=True))


def encode(provenance: Provenance, content: Content) -> str:
    """Whatever has an order is a list, so that a program may sort the keys."""
    tables = content.tables
    shares: dict[str, dict[str, list[float]]] = {}
    for (label, name), values in zip(tables.keys, tables.rows[0].tolist(), strict=True):
        shares.setdefault(label, {})[name] = values
    grid = tables.grid
    file = {
        "format": KIND,
        "format_version": FORMAT,
        **{name: getattr(provenance, name) for name in PROVENANCE},
        "about": json.loads(json.dumps(vars(content.about))),
        "layout": _encode_layout(content.layout),
        "grid": {
            "edges": list(grid.edges),
            "degree": grid.degree,
            "cutoff": tables.cutoff,
            "logarithmic": isinstance(grid, LogGrid),
        },
        "constants": {name: float(x[0]) for name, x in tables.constants.items()},
        "shares": shares,
    }
    file["checksum"] = checksum(file)
    lines = (f"{json.dumps(key)}: {json.dumps(x, allow_nan=False)}" for key, x in file.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _encode_layout(layout: Layout) -> Json:
    """Formulas are numbered steps, each of which may use those before it."""
    steps: list[Json] = []
    numbers: dict[Formula, int] = {}

    def step(formula: Formula) -> int:
        if formula not in numbers:
            head = formula.head
            if isinstance(head, Curve):
                terms = [[*key, weight] for key, weight in head.terms]
                steps.append({"terms": terms, "power": head.power, "soft": head.soft})
            else:
                steps.append([head, *map(step, formula.operands)])
            numbers[formula] = len(steps) - 1
        return numbers[formula]

    return {
        "functions": [
            [name, vars(x) | {"formula": step(x.formula)}] for name, x in layout.functions.items()
        ],
        "graphs": [
            [label, [[name, step(x)] for name, x in shares.items()]]
            for label, shares in layout.graphs.items()
        ],
        "M2": step(layout.M2),
        "lowest": layout.lowest,
        "floor": layout.floor,
        "steps": steps,
    }


def decode(file: Json) -> Content:
    written = file["layout"]
    steps: list[Formula] = []
    for x in written["steps"]:
        if isinstance(x, dict):
            terms = tuple(((label, name), weight) for label, name, weight in x["terms"])
            steps.append(Formula(Curve(terms, int(x["power"]), x["soft"])))
        else:
            steps.append(Formula(x[0], tuple(steps[int(i)] for i in x[1:])))
    functions = {
        name: Function(**x | {"formula": steps[int(x["formula"])], "order": int(x["order"])})
        for name, x in written["functions"]
    }
    graphs = {label: {name: steps[int(i)] for name, i in x} for label, x in written["graphs"]}
    layout = Layout(
        functions, graphs, steps[int(written["M2"])], written["lowest"], written["floor"]
    )
    about: Json = {key: tuple(x) if isinstance(x, list) else x for key, x in file["about"].items()}
    return Content(layout, decode_tables(file, file["constants"]), About(**about))


def decode_tables(file: Json, constants: Mapping[str, float]) -> Tables:
    rows: dict[Key, list[float]] = {
        (label, name): x for label, shares in file["shares"].items() for name, x in shares.items()
    }
    written = file["grid"]
    kind = LogGrid if written.get("logarithmic") else Grid
    grid = kind(tuple(map(float, written["edges"])), int(written["degree"]))
    return Tables(
        grid,
        float(written.get("cutoff", 1)),
        tuple(rows),
        np.array(list(rows.values()), dtype=float).reshape(1, len(rows), grid.size),
        {name: np.array([x], dtype=float) for name, x in constants.items()},
    )
