"""A solution: every function of it, at any momentum up to the cutoff."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import unknown
from ..._files import PathLike, write_csv
from .._inputs import momenta
from .._numerics.grid import Array, Grid
from .._solver.schemes import trial_function

Function = Callable[[ArrayLike], Any]
Terms = Iterable[Sequence[Any]]  # graph, projection, weight

DEFAULT_MOMENTA = (0.0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.8, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Self-consistent propagators. Each name in `functions` is a method: `s.D(0.1)`, `s["D"](p)`.

    `error` estimates the largest relative error of M² and of the propagators over 0 ≤ p ≤ 1, and
    `residual` is what the iteration left of the equations.
    """

    theory: str
    ansatz: str
    parameters: dict[str, float]
    scheme: str
    regulator: str
    tol: float
    error: float
    residual: float
    kernel_hash: str
    version: str
    _layout: dict[str, dict[str, dict[str, Any]]] = field(kw_only=True)
    _grid: Grid = field(kw_only=True)
    _shares: dict[tuple[str, str], Array] = field(kw_only=True)

    @property
    def M2(self) -> float:
        """Minus the first field's tadpole at p = 0."""
        first = next(iter(self._layout["propagators"].values()))
        terms = [
            x for x in first["equation"]["resummed"] if self._layout["graphs"][x[0]]["order"] == 1
        ]
        return 0.0 - float(self._self_energy(first["field"], terms, np.zeros(1))[0])

    @property
    def functions(self) -> tuple[str, ...]:
        """What tables show. A ghost's G and G2 exist too, but are infinite at p = 0."""
        propagators = self._layout["propagators"].items()
        ghosts = {name: self._layout["fields"][x["field"]]["ghost"] for name, x in propagators}
        hidden = {f"{x['dressing']}2" for name, x in propagators if not ghosts[name]}
        hidden |= {name + mark for name, ghost in ghosts.items() if ghost for mark in ("", "2")}
        return tuple(name for name in self._functions() if name not in hidden)

    def _names_of(self, kind: str) -> list[str]:
        """Those of `functions` that are a propagator's "name", or its "dressing"."""
        stems = [
            name if kind == "name" else x[kind] for name, x in self._layout["propagators"].items()
        ]
        return [x for x in self.functions if x in stems or x.removesuffix("2") in stems]

    @property
    def graphs(self) -> dict[str, dict[str, Function]]:
        """Each graph's share of each projection: `s.graphs["2b"]["Pi_prime"](p)`."""
        return {
            label: {
                name: partial(_on_momenta, self._projection(graph["field"], name, [label]))
                for name in self._layout["fields"][graph["field"]]["projections"]
            }
            for label, graph in self._layout["graphs"].items()
        }

    def __getitem__(self, name: str) -> Function:
        functions = self._functions()
        if name not in functions:
            raise unknown("function", name, functions)
        return partial(_on_momenta, functions[name])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._functions():
            known = "" if name.startswith("_") else f" Its functions: {', '.join(self.functions)}."
            raise AttributeError(f"The solution has no {name!r}.{known}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._functions()]

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:g}" for name, value in self.parameters.items())
        return f"<Solution of {self.theory}{values}: M2={self.M2:.8g}, error={self.error:.1e}>"

    def table(self, p: ArrayLike = DEFAULT_MOMENTA) -> dict[str, Array]:
        """Columns: `p`, each of `functions`, and each graph's share as in `Pi_prime_2b`."""
        p = momenta(p, 1.0).ravel()
        columns = {"p": p} | {name: self[name](p) for name in self.functions}
        for label, shares in self.graphs.items():
            columns |= {f"{name}_{label}": share(p) for name, share in shares.items()}
        return columns

    def to_csv(self, path: PathLike, p: ArrayLike = DEFAULT_MOMENTA) -> Path:
        """Write `table(p)`, with M², the error and the inputs on every row."""
        columns = self.table(p)
        constants = {"M2": self.M2, "error": self.error, **self.inputs}
        rows = np.column_stack(list(columns.values())).tolist()
        return write_csv(path, [*columns, *constants], ([*x, *constants.values()] for x in rows))

    @property
    def inputs(self) -> dict[str, Any]:
        """The arguments of `solve`, but for `kernels`."""
        return {
            **self.parameters,
            "scheme": self.scheme,
            "regulator": self.regulator,
            "tol": self.tol,
        }

    def save(self, path: PathLike) -> Path:
        """Write the whole solution as JSON, for `load`."""
        from .storage import save

        return save(self, path)

    def _functions(self) -> dict[str, Callable[[Array], Array]]:
        functions: dict[str, Callable[[Array], Array]] = {}
        for mark, key in (("", "equation"), ("2", "second_order")):
            for name, record in self._layout["propagators"].items():
                for label, power in ((name, 0), (record["dressing"], 2)):
                    if label and record[key]:
                        functions[label + mark] = partial(
                            self._propagator, record, record[key], power
                        )
        for name, record in self._layout["fields"].items():
            graphs = self._layout["graphs"].items()
            labels = [label for label, x in graphs if (x["field"], x["order"]) == (name, 2)]
            functions |= {x: self._projection(name, x, labels) for x in record["projections"]}
        return functions

    def _projection(self, of: str, name: str, labels: Sequence[str]) -> Callable[[Array], Array]:
        weights = self._layout["fields"][of]["projections"][name]
        terms = [(label, *item) for label in labels for item in weights.items()]
        return partial(self._self_energy, of, terms)

    def _on_nodes(self, terms: Terms) -> Array:
        return sum((w * self._shares[x, y] for x, y, w in terms), np.zeros(self._grid.size))

    def _self_energy(self, of: str, terms: Terms, p: Array) -> Array:
        values = self._on_nodes(terms)
        propagators = self._layout["propagators"].values()
        massless = any(x["massless"] for x in propagators if x["field"] == of)
        if massless and abs(values[0]) <= abs(values[1]) / 2:  # it vanishes like p²
            return p**2 * self._grid.interpolate(values / self._grid.nodes**2, p) + 0.0
        return self._grid.interpolate(values, p)

    def _propagator(
        self, record: Mapping[str, Any], equation: Mapping[str, Terms], power: int, p: Array
    ) -> Array:
        """p^power times the function. For a massless one, the equation is divided by p² first."""
        if record["weight"] == 0:
            return np.zeros_like(p)
        shift = 2 if record["massless"] else 0
        free = np.polynomial.polynomial.polyval(p**2, record["free_inverse"][shift // 2 :])
        sums = (
            self._grid.interpolate(self._on_nodes(equation[key]) / self._grid.nodes**shift, p)
            for key in ("resummed", "expanded")
        )
        with np.errstate(divide="ignore", over="ignore"):
            return trial_function(record["weight"], free, *sums) * p ** float(power - shift)


def _on_momenta(function: Callable[[Array], Array], p: ArrayLike) -> Any:
    values = function(momenta(p, 1.0))
    return values if np.ndim(values) else float(values)
