"""A solution: every function of it, at any momentum up to the cutoff."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import unknown
from ..._files import PathLike, write_csv, write_file
from .._numerics.grid import Array
from .encoding import encode
from .formulas import Formula
from .momenta import momenta
from .records import Content, Provenance, Role

DEFAULT_MOMENTA = (0.0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.8, 1.0)


class Function(Protocol):
    """It gives a number for a momentum, and an array for several."""

    @overload
    def __call__(self, p: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, p: ArrayLike) -> Array: ...


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Provenance):
    """Self-consistent propagators. Each name in `functions` is a method: `s.D(0.1)`, `s["D"](p)`.

    `error` estimates the largest relative error of M² and of the propagators over 0 ≤ p ≤ 1, and
    `residual` is what the iteration left of the equations.
    """

    _content: Content = field(kw_only=True)

    @property
    def M2(self) -> float:
        """Minus the first field's tadpole at p = 0."""
        return float(self._at(self._content.layout.M2, 0.0))

    @property
    def functions(self) -> tuple[str, ...]:
        """What tables show. A ghost's G and G2 exist too, but are infinite at p = 0."""
        return tuple(name for name, x in self._content.layout.functions.items() if x.listed)

    def _names_of(self, *roles: Role) -> list[str]:
        """Those of `functions` that have one of these roles."""
        return [x for x in self.functions if self._content.layout.functions[x].role in roles]

    @property
    def graphs(self) -> dict[str, dict[str, Function]]:
        """Each graph's share of each projection: `s.graphs["2b"]["Pi_prime"](p)`."""
        return {
            label: {name: self._function(formula) for name, formula in shares.items()}
            for label, shares in self._content.layout.graphs.items()
        }

    def __getitem__(self, name: str) -> Function:
        functions = self._content.layout.functions
        if name not in functions:
            raise unknown("function", name, functions)
        return self._function(functions[name].formula)

    def __getattr__(self, name: str) -> Function:
        if name.startswith("_") or name not in self._content.layout.functions:
            known = "" if name.startswith("_") else f" Its functions: {', '.join(self.functions)}."
            raise AttributeError(f"The solution has no {name!r}.{known}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._content.layout.functions]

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
    def inputs(self) -> dict[str, float | str]:
        """The arguments of `solve`, but for `kernels`."""
        return {
            **self.parameters,
            "scheme": self.scheme,
            "regulator": self.regulator,
            "tol": self.tol,
        }

    def save(self, path: PathLike) -> Path:
        """Write the whole solution as JSON, for `load`."""
        return write_file(path, encode(self, self._content))

    def _function(self, formula: Formula) -> Function:
        return cast(Function, partial(self._at, formula))

    def _at(self, formula: Formula, p: ArrayLike) -> Array | float:
        at = momenta(p, 1.0)
        values = self._content.tables.evaluate([formula], at.ravel())[0, 0]
        return values.reshape(at.shape) if at.ndim else values.item()
