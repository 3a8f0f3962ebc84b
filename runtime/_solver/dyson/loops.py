"""Loops of the unknown functions as direct sums over nodes, with their derivatives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import prod
from typing import NamedTuple

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.loops import Function, Kernel, Loop, Values
from ..._numerics.operators import kernel_values
from ..._numerics.sampling import Sampler
from ..._numerics.shells import Nodes, Side, row_sums
from .mesh import Mesh
from .theory import Theory
from .unknowns import Quantity, quantities, quantity

_STEP = 1e-5  # of the differences that give a kernel's derivatives by what it calls
_LEVEL = (False, False)  # an inner loop is constant past the grid


_Line = tuple[str | Loop, Side]


class _Call(NamedTuple):
    sampler: Sampler
    result: Quantity


class Loops:
    """All loops at one value of the unknowns x [unknown, node] and of the `factors` Z.

    A soft loop is given over p². Derivatives are [row, unknown × node + factor].
    """

    def __init__(self, theory: Theory, mesh: Mesh, x: Array, factors: Mapping[str, float]) -> None:
        self.theory, self.mesh, self.x, self.factors = theory, mesh, x, factors
        self.values = {**dict.fromkeys(theory.model.factors, 1.0), **factors, **theory.point}
        self._roles = quantities(theory.unknowns)
        self._unknowns: dict[tuple[Sampler, int], Array] = {}
        self._lines: dict[tuple[Sampler, str | Loop], Quantity] = {}
        self._kernels: dict[tuple[Kernel, Nodes], tuple[Array, list[_Call]]] = {}
        self._given: dict[Side, dict[str, Array]] = {}
        self._totals: dict[Loop, Array] = {}
        self._derivatives: dict[Loop, Array] = {}

    def function(self, name: str | Loop, sampler: Sampler) -> Quantity:
        """A solved function or an inner loop, at the sampler's momenta."""

        def unknown(i: int) -> Array:
            if (sampler, i) not in self._unknowns:
                own = self.theory.unknowns[i]
                self._unknowns[sampler, i] = own.value(sampler(self.x[i], own.slopes))
            return self._unknowns[sampler, i]

        if (sampler, name) not in self._lines:
            if isinstance(name, Loop):
                inner = (self._power(name) * self.total(name))[: self.mesh.grid.size]
                found = Quantity(sampler(inner, _LEVEL), dict)
            else:
                p = self.mesh.cutoff * sampler.p
                found = quantity(self.theory.unknowns, *self._roles[name], unknown, p)
            self._lines[sampler, name] = found
        return self._lines[sampler, name]

    def total(self, loop: Loop) -> Array:
        """[row]"""
        if loop not in self._totals:
            nodes, weight, varying = self.mesh.nodes(loop), self._fixed(loop), self._varying(loop)
            if self._is_linear(loop):
                name, side = varying[0]
                terms, row = weight * self.function(name, self.mesh.sampler(side)).value, side.row
            else:
                terms, row = (
                    prod(self._on_nodes(varying), start=self._weighted(loop, weight)),
                    nodes.row,
                )
            self._totals[loop] = row_sums(terms, row, nodes.rows)
        return self._totals[loop]

    def _on_nodes(self, lines: list[_Line]) -> list[Array]:
        return [self.function(x, self.mesh.sampler(side)).value[side.at] for x, side in lines]

    def derivative(self, loop: Loop) -> Array:
        if loop not in self._derivatives:
            size = self.mesh.grid.size
            result = np.zeros((len(self.mesh.momenta), self.x.size + len(self.factors)))
            pulls: dict[tuple[Sampler, int], Array] = {}
            for sampler, source, weight in self._sensitivities(loop, result):
                if isinstance(source, Loop):
                    inner = (self._power(source)[:, None] * self.derivative(source))[:size]
                    result += sampler.gradient(weight, _LEVEL, len(result)) @ inner
                    continue
                for i, slope in source.derivatives().items():
                    pulls[sampler, i] = pulls.get((sampler, i), 0.0) + weight * slope
            for (sampler, i), weight in pulls.items():
                slopes = self.theory.unknowns[i].slopes
                result[:, i * size : (i + 1) * size] += sampler.gradient(
                    weight, slopes, len(result)
                )
            self._derivatives[loop] = result
        return self._derivatives[loop]

    def _sensitivities(
        self, loop: Loop, result: Array
    ) -> Iterator[tuple[Sampler, Quantity | Loop, Array]]:
        """Each function in a loop, with the loop's derivative by it at each of its momenta.

        Those by the factors Z go straight into `result`.
        """
        nodes, weight, varying = self.mesh.nodes(loop), self._fixed(loop), self._varying(loop)
        lines = [] if self._is_linear(loop) else self._on_nodes(varying)
        for i, (name, side) in enumerate(varying):
            sampler = self.mesh.sampler(side)
            rest = prod(lines[:i] + lines[i + 1 :], start=self._weighted(loop, weight))
            source = name if isinstance(name, Loop) else self.function(name, sampler)
            yield sampler, source, side.gathered(rest) if lines else rest
        if not self._is_live(loop.kernel):
            return
        kernel, calls = self._kernel(loop.kernel, nodes)
        rest = prod(lines, start=weight)
        for n, call in enumerate(calls):
            value = np.abs(call.result.value)
            step = _STEP * np.where(value > 0, value, 1.0)
            changed = self._run(loop.kernel, nodes, self.values, calls, (n, step))
            yield call.sampler, call.result, rest * (changed - kernel) / step
        for n, name in enumerate(self.factors):
            if name in self.theory.model.form_factors.get(loop.kernel, ()):
                values = self.values | {name: self.values[name] + _STEP}
                changed = self._run(loop.kernel, nodes, values, calls)
                result[:, self.x.size + n] += (
                    row_sums(rest * (changed - kernel), nodes.row, nodes.rows) / _STEP
                )

    def _power(self, loop: Loop) -> Array:
        """What a loop's `total` has been divided by."""
        return self.mesh.momenta ** (2 * (loop.kernel in self.theory.soft))

    def _is_live(self, kernel: Kernel) -> bool:
        """Whether a kernel changes with the unknowns."""
        model = self.theory.model
        held = model.form_factors.get(kernel, ())
        return kernel in model.truncation.calls or any(name in self.factors for name in held)

    def _is_linear(self, loop: Loop) -> bool:
        """Whether one function at one momentum is all that changes in a loop."""
        return len(self._varying(loop)) == 1 and not self._is_live(loop.kernel)

    def _places(self, loop: Loop) -> list[_Line]:
        nodes = self.mesh.nodes(loop)
        return [*((x, nodes.k) for x in loop.at_k), *([(loop.at_q, nodes.q)] if loop.at_q else [])]

    def _varying(self, loop: Loop) -> list[_Line]:
        return [x for x in self._places(loop) if isinstance(x[0], Loop) or x[0] in self._roles]

    def _weighted(self, loop: Loop, fixed: Array) -> Array:
        live = self._is_live(loop.kernel)
        return fixed * self._kernel(loop.kernel, self.mesh.nodes(loop))[0] if live else fixed

    def _fixed(self, loop: Loop) -> Array:
        """All of the integrand that holds no unknown, as [node].

        Where one function is all that is left, it is summed onto that function's [point].
        """
        theory, nodes, kept = self.theory, self.mesh.nodes(loop), self.mesh.kept.weights
        live, varying = self._is_live(loop.kernel), self._varying(loop)
        given = [x for x in self._places(loop) if x not in varying]
        linear, soft = self._is_linear(loop), loop.kernel in theory.soft
        names = () if live else theory.model.form_factors.get(loop.kernel, ())
        stamp = tuple(self.values[x] for x in names), soft, theory.given_stamp if given else ()
        key = loop if given or linear else (loop.kernel, nodes)
        if key not in kept or kept[key][0] != stamp:
            weight = nodes.weight / nodes.p**2 if soft else nodes.weight
            if not live:
                weight = weight * self._run(loop.kernel, nodes, self.values, [])
            for name, side in given:
                if side not in self._given:
                    self._given[side] = theory.batch.given_at(side.momenta)
                weight = weight * self._given[side][str(name)][0][side.at]
            kept[key] = stamp, varying[0][1].gathered(weight) if linear else weight
        return kept[key][1]

    def _kernel(self, kernel: Kernel, nodes: Nodes) -> tuple[Array, list[_Call]]:
        if (kernel, nodes) not in self._kernels:
            calls: list[_Call] = []
            self._kernels[kernel, nodes] = self._run(kernel, nodes, self.values, calls), calls
        return self._kernels[kernel, nodes]

    def _run(
        self,
        kernel: Kernel,
        nodes: Nodes,
        values: Mapping[str, float],
        calls: list[_Call],
        shift: tuple[int, Array] | None = None,
    ) -> Array:
        """A kernel at the nodes. Its calls are added to `calls`; `shift` changes one's result."""
        count = 0

        def caller(name: str) -> Function:
            def call(p: Array) -> Array:
                nonlocal count
                number, count = count, count + 1
                sampler = self.mesh.sampler_at(
                    (kernel, number, nodes), np.broadcast_to(p, nodes.p.shape), nodes
                )
                result = self.function(name, sampler)
                if number == len(calls):
                    calls.append(_Call(sampler, result))
                return result.value + shift[1] if shift and shift[0] == number else result.value

            return call

        called = self.theory.model.truncation.calls.get(kernel, ())
        arguments: Values = {**{name: caller(name) for name in called}, **values}
        if called:  # a wild trial may overflow, and is then turned down by its residual
            return kernel(*nodes.point, arguments)
        return kernel_values(kernel, nodes.point, arguments, nodes.weight, 1.0)
