"""A solution: every function of it, at any momentum up to the cutoff."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError, unknown
from ..._files import PathLike, write_csv, write_file
from .._numerics.grid import Array
from .encoding import encode
from .formulas import Formula
from .momenta import momenta
from .notebook import html_table
from .records import Content, Provenance, Role


class Function(Protocol):
    """It gives a number for a momentum, and an array for several."""

    @overload
    def __call__(self, p: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, p: ArrayLike) -> Array: ...


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Provenance):
    """Self-consistent propagators. Each name in `functions` is a method: `s.D(0.1)`, `s["D"](p)`.

    `error` estimates the largest relative error of M² and of the propagators up to the cutoff, and
    `residual` is what the iteration left of the equations. It also has `cutoff`, `vertices`,
    `notes`, `truncation`, `conditions` and `counterterms`, unless a function has taken the name.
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

    def _propagators_at(self, p: ArrayLike) -> dict[str, Array]:
        """The columns of a short table: no self-energies, and of a fermion A, B and M."""
        return {x: self[x](p) for x in self._names_of("propagator", "dressing", "A", "B", "M")}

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

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._content.layout.functions:
            return self[name]
        if name in self._facts:
            return self._facts[name]
        raise AttributeError(
            f"The solution has no {name!r}. Its functions: {', '.join(self.functions)}."
        )

    @property
    def _cutoff(self) -> float:
        return self._content.tables.cutoff

    @property
    def _facts(self) -> dict[str, object]:
        """Attributes that give way to a theory's own names."""
        listed = ("vertices", "notes", "truncation", "conditions", "counterterms")
        return {"cutoff": self._cutoff} | {x: getattr(self._content.about, x) for x in listed}

    def _momenta(self, p: ArrayLike | None) -> Array:
        at, lowest = momenta(p, self._cutoff), self._content.layout.lowest
        outside = (at > 0) & (at < lowest)
        if outside.any() and p is not None:
            raise InputError(
                f"This solution does not level off in the infrared, and its error is known from "
                f"p = {lowest:g} up. It has no value at p = {at[outside].flat[0]:g}."
            )
        return at[~outside] if p is None else at

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._content.layout.functions, *self._facts]

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:g}" for name, value in self.parameters.items())
        return f"<Solution of {self.theory}{values}: M2={self.M2:.8g}, error={self.error:.1e}>"

    def _repr_html_(self) -> str:
        p = self._momenta(None)
        values = ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())
        caption = [
            f"Solution of {self.theory}" + f": {values}" * bool(values),
            f"Scheme {self.scheme}, regulator {self.regulator}, cutoff {self._cutoff:g}, "
            f"error {self.error:.1e}",
            *self._content.about.notes,
        ]
        return html_table(caption, {"p": p} | self._propagators_at(p))

    def table(self, p: ArrayLike | None = None) -> dict[str, Array]:
        """Columns: `p`, each of `functions`, and each graph's share as in `Pi_prime_2b`."""
        p = self._momenta(p).ravel()
        columns = {"p": p} | {name: self[name](p) for name in self.functions}
        for label, shares in self.graphs.items():
            columns |= {f"{name}_{label}": share(p) for name, share in shares.items()}
        return columns

    def to_csv(self, path: PathLike, p: ArrayLike | None = None) -> Path:
        """Write `table(p)`, with M², the error and the inputs on every row."""
        columns = self.table(p)
        constants = {"M2": self.M2, "error": self.error, **self.inputs}
        rows = np.column_stack(list(columns.values())).tolist()
        return write_csv(path, [*columns, *constants], ([*x, *constants.values()] for x in rows))

    @property
    def inputs(self) -> dict[str, float | str]:
        """The arguments of `solve`, but for `kernels`."""
        key = self._content.about.cutoff_key
        return {
            **self.parameters,
            "scheme": self.scheme,
            "regulator": self.regulator,
            "tol": self.tol,
            **({key: self._cutoff} if key else {}),
        }

    def save(self, path: PathLike) -> Path:
        """Write the whole solution as JSON, for `load`."""
        return write_file(path, encode(self, self._content))

    def _function(self, formula: Formula) -> Function:
        return cast(Function, partial(self._at, formula))

    def _at(self, formula: Formula, p: ArrayLike) -> Array | float:
        at = self._momenta(p)
        values = self._content.tables.evaluate([formula], at.ravel())[0, 0]
        return values.reshape(at.shape) if at.ndim else values.item()
