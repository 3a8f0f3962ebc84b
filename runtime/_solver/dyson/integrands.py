"""The loops on one block of nodes, which is small enough to stay in the processor's cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from math import prod
from typing import Literal, NamedTuple

import numpy as np

from ..._numerics.grid import Array
from ..._numerics.loops import Function, Kernel, Loop, Values
from ..._numerics.operators.assembly import kernel_values
from ..._numerics.sampling import Sampler
from ..._numerics.shells import Nodes, Side, row_sums
from .mesh import Fixed, Powers
from .powers import exponents_of
from .samples import LEVEL, SLOPED, Samples, Trial
from .unknowns import Quantity

_STEP = 1e-5  # of the differences that give a kernel's derivatives by what it calls

_Line = tuple[str | Loop, Literal["k", "q"]]


class Plan(NamedTuple):
    """What changes in a loop with the unknowns. The stamps change when the rest does."""

    loop: Loop
    varying: list[_Line]
    given: list[_Line]
    live: bool  # the kernel must be computed at each evaluation
    exponents: Sequence[float]  # of its calls, if that is all that changes in it
    kernel_stamp: Hashable
    stamp: Hashable

    @property
    def linear(self) -> bool:
        """Whether one function at one momentum is all that changes."""
        return len(self.varying) == 1 and not self.live and not self.exponents

    @property
    def inner(self) -> list[Loop]:
        return [x for x, _ in self.varying if isinstance(x, Loop)]


def plans(trial: Trial) -> Callable[[Loop], Plan]:
    theory, kept = trial.theory, trial.mesh.kept.exponents

    @cache
    def plan(loop: Loop) -> Plan:
        kernel, held = loop.kernel, theory.model.form_factors.get(loop.kernel, ())
        lines: list[_Line] = [(x, "k") for x in loop.at_k]
        lines += [(loop.at_q, "q")] if loop.at_q else []
        varying = [x for x in lines if isinstance(x[0], Loop) or x[0] in trial.roles]
        given = [x for x in lines if x not in varying]
        live, parameters = (
            any(x in trial.factors for x in held),
            tuple(trial.values[x] for x in held),
        )
        exponents = None
        if kernel in theory.model.truncation.calls and not live:
            if kernel not in kept or kept[kernel][0] != parameters:
                kept[kernel] = parameters, exponents_of(kernel, trial.mesh.nodes(loop), trial)
            live = (exponents := kept[kernel][1]) is None
        own = None if live else parameters, kernel in theory.soft
        stamp = own, theory.given_stamp if given else ()
        return Plan(loop, varying, given, live, exponents or (), own, stamp)

    return plan


class _Call(NamedTuple):
    name: str
    sampler: Sampler
    result: Array


class Integrands(Samples):
    def __init__(self, trial: Trial, nodes: Nodes) -> None:
        super().__init__(trial)
        self.nodes, self.mesh = nodes, trial.mesh
        self._kernels: dict[Kernel, tuple[Array, list[_Call]]] = {}
        self._given: dict[Side, dict[str, Array]] = {}
        self._spread: dict[tuple[str | Loop, Side], Array] = {}

    @cached_property
    def _point(self) -> tuple[Array, Array, Array, Array]:
        return self.nodes.point()

    def varying(self, plan: Plan) -> list[tuple[str | Loop, Side]]:
        return [(name, getattr(self.nodes, side)) for name, side in plan.varying]

    def total(self, plan: Plan) -> Array:
        """[row]"""
        if plan.linear:
            ((name, side),) = self.varying(plan)
            terms = self.fixed(plan) * self.function(name, self.mesh.sampler(side)).value
            return row_sums(terms, side.starts)
        return row_sums(prod(self._lines(plan), start=self._weighted(plan)), self.nodes.starts)

    def derivative(self, plan: Plan, inner: Mapping[Loop, Array]) -> Array:
        """`inner` has the derivatives of the loops on its lines."""
        trial, rows, weighted = self.trial, len(self.nodes.starts) - 1, self._weighted(plan)
        result, lines = trial.zeros(rows), [] if plan.linear else self._lines(plan)
        sources: list[tuple[Sampler, Quantity, Array]] = []
        for i, (name, side) in enumerate(self.varying(plan)):
            sampler, rest = (
                self.mesh.sampler(side),
                prod(lines[:i] + lines[i + 1 :], start=weighted),
            )
            rest = side.gathered(rest) if lines else rest
            if isinstance(name, Loop):
                result += sampler.gradient(rest, LEVEL) @ inner[name][: self.mesh.grid.size]
            else:
                sources.append((sampler, self.function(name, sampler), rest))
        if plan.live:
            sources += self._by_calls(plan, prod(lines, start=self.fixed(plan)), result)
        for sampler, powers in self._powers(plan).items():
            gradient = sampler.gradient(prod(lines, start=weighted), SLOPED)
            for i, exponent in enumerate(trial.exponents(powers)):
                result[:, trial.columns(i)] += exponent * gradient
        pulls: dict[tuple[Sampler, int], Array] = {}
        for sampler, source, weight in sources:
            for i, slope in source.derivatives().items():
                pulls[sampler, i] = pulls.get((sampler, i), 0.0) + weight * slope
        for (sampler, i), weight in pulls.items():
            slopes = trial.theory.unknowns[i].slopes
            result[:, trial.columns(i)] += sampler.gradient(weight, slopes)
        return result

    def _by_calls(
        self, plan: Plan, rest: Array, result: Array
    ) -> Iterator[tuple[Sampler, Quantity, Array]]:
        """Each function that a kernel calls, with the derivative of `rest` × kernel by it.

        Those by the factors Z go straight into `result`.
        """
        trial, kernel = self.trial, plan.loop.kernel
        base, calls = self._live(kernel)
        for n, (name, sampler, value) in enumerate(calls):
            step = _STEP * np.where(value != 0, np.abs(value), 1.0)
            changed = self._run(kernel, trial.values, self._function, (n, step))[0]
            yield sampler, self.function(name, sampler), rest * (changed - base) / step
        for n, name in enumerate(trial.factors, trial.x.size):
            if name in trial.theory.model.form_factors.get(kernel, ()):
                values = {**trial.values, name: trial.values[name] + _STEP}
                changed = self._run(kernel, values, self._function)[0]
                result[:, n] += row_sums(rest * (changed - base), self.nodes.starts) / _STEP

    def _lines(self, plan: Plan) -> list[Array]:
        """Each [node]."""
        for name, side in (lines := self.varying(plan)):
            if (name, side) not in self._spread:
                values = self.function(name, self.mesh.sampler(side)).value
                self._spread[name, side] = side.spread(values)
        return [self._spread[x] for x in lines]

    def _weighted(self, plan: Plan) -> Array:
        """All of the integrand but its varying lines."""
        weight = self.fixed(plan)
        for sampler, powers in self._powers(plan).items():
            weight = weight * np.exp(sampler.read(self.trial.logarithm(powers)))
        return weight * self._live(plan.loop.kernel)[0] if plan.live else weight

    def _powers(self, plan: Plan) -> Mapping[Sampler, Powers]:
        return self._fixed_kernel(plan).powers if plan.exponents else {}

    def fixed(self, plan: Plan) -> Array:
        """All of the integrand that holds no unknown, as [node].

        Where one function is all that is left, it is summed onto that function's [point].
        """
        if not plan.given and not plan.linear:
            return self._fixed_kernel(plan).weight
        kept, key = self.mesh.kept.weights, (plan.loop, self.nodes)
        if key not in kept or kept[key].stamp != plan.stamp:
            weight = self._fixed_kernel(plan).weight
            for name, side in ((x, getattr(self.nodes, y)) for x, y in plan.given):
                if side not in self._given:
                    lines = self.trial.theory.batch.given_at(side.momenta)
                    self._given[side] = {x: side.spread(y[0]) for x, y in lines.items()}
                weight = weight * self._given[side][str(name)]
            weight = self.varying(plan)[0][1].gathered(weight) if plan.linear else weight
            kept[key] = Fixed(plan.stamp, weight, {})
        return kept[key].weight

    def _fixed_kernel(self, plan: Plan) -> Fixed:
        """The nodes' weights, with as much of the kernel as stays the same."""
        kernel, nodes, kept = plan.loop.kernel, self.nodes, self.mesh.kept.weights
        if (kernel, nodes) not in kept or kept[kernel, nodes].stamp != plan.kernel_stamp:
            weight = nodes.weight / nodes.p**2 if kernel in self.trial.theory.soft else nodes.weight
            powers: dict[Sampler, Powers] = {}
            if not plan.live:
                values, calls = self._run(kernel, self.trial.values, lambda *_: np.ones(()))
                weight = weight * values
                for (name, sampler, _), exponent in zip(calls, plan.exponents, strict=True):
                    powers[sampler] = (*powers.get(sampler, ()), (name, exponent))
            kept[kernel, nodes] = Fixed(plan.kernel_stamp, weight, powers)
        return kept[kernel, nodes]

    def _function(self, name: str, sampler: Sampler) -> Array:
        return self.function(name, sampler).value

    def _live(self, kernel: Kernel) -> tuple[Array, list[_Call]]:
        if kernel not in self._kernels:
            self._kernels[kernel] = self._run(kernel, self.trial.values, self._function)
        return self._kernels[kernel]

    def _run(
        self,
        kernel: Kernel,
        values: Mapping[str, float],
        answer: Callable[[str, Sampler], Array],
        shift: tuple[int, Array] | None = None,
    ) -> tuple[Array, list[_Call]]:
        """A kernel at the nodes, and the calls that it made. `shift` changes one's result."""
        nodes = self.nodes
        calls: list[_Call] = []

        def caller(name: str) -> Function:
            def call(p: Array) -> Array:
                number = len(calls)
                sampler = self.mesh.sampler_at(
                    (kernel, number), np.broadcast_to(p, nodes.p.shape), nodes
                )
                calls.append(_Call(name, sampler, result := answer(name, sampler)))
                return result + shift[1] if shift and shift[0] == number else result

            return call

        called = self.trial.theory.model.truncation.calls.get(kernel, ())
        arguments: Values = {**{name: caller(name) for name in called}, **values}
        if called:  # a wild trial may overflow, and is then turned down by its residual
            return kernel(*self._point, arguments), calls
        return kernel_values(kernel, self._point, arguments, nodes.weight, 1.0), calls
