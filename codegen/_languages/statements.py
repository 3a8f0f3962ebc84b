"""A routine's expressions as statements, in the spelling of any printer.

Sums and products keep the grouping of the stable forms. What is used twice or grows long goes
into a temporary, and a choice becomes a branch, so that only the chosen side is evaluated.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from sympy import Add, Expr, Max, Min, Mul, Pow, S

from ..._errors import RulesError
from ...graphs._algebra.calls import Call
from ...graphs._algebra.compact import has_minus_sign
from .._kernels.primitives import FUNCTIONS, Where, as_float
from .printer import Printer
from .routines import Place, Routine, UnlessZero, Whole, momentum_of, nodes, walk

_LONGEST = 300  # characters of an operand
_DEEPEST = 10  # levels that are indented
_LARGEST_WHOLE_POWER = 32  # that is multiplied out

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


@dataclass(frozen=True)
class Body:
    """`helpers` names the functions that it calls, of which a template may have to define some."""

    lines: list[str]
    helpers: frozenset[str]


class _Text(NamedTuple):
    source: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.source if self.binding >= binding else f"({self.source})"


def body_of(routine: Routine, printer: Printer, depth: int) -> Body:
    writer = _Writer(routine, printer)
    for i, result in enumerate(routine.results):
        source = writer.text(result).source
        if routine.output:
            writer.assign(printer.place(Place(routine.output, index=i)), source)
        else:
            writer.add(printer.result.format(source))
    unused = [x for x in routine.arguments if x.name not in writer.used]
    opening = [*printer.declarations(routine, writer.temporaries), *printer.ignoring(unused)]
    lines = [
        line
        for level, statement in [*((0, x) for x in opening), *writer.statements]
        for line in printer.lines(statement, printer.indent * min(depth + level, _DEEPEST))
    ]
    return Body(lines, frozenset(writer.called))


def _is_choice(node: Expr) -> bool:
    return isinstance(node, Where | UnlessZero)


class _Writer:
    def __init__(self, routine: Routine, printer: Printer) -> None:
        self.routine, self.printer = routine, printer
        self.statements: list[tuple[int, str]] = []
        self.temporaries: list[str] = []
        self.used: set[str] = set()
        self.called: set[str] = set()
        self._level = 0
        self._known: dict[Expr, _Text] = {}
        inside = walk(routine.results, routine.leaves.__contains__)
        self._uses = Counter(y for x in inside if x not in routine.leaves for y in x.args)

    def add(self, statement: str) -> None:
        self.statements.append((self._level, statement))

    def assign(self, target: str, source: str) -> None:
        self.add(self.printer.assignment.format(target, source))

    def text(self, node: Expr) -> _Text:
        if node.is_number:
            source = self.printer.number(as_float(node))
            return _Text(source, _SUM if source.startswith("-") else _ATOM)
        if node not in self._known:
            text = self._new(node)
            shared = self._uses[node] > 1 and " " in text.source
            self._known[node] = self._stored(text) if shared else self._short(text)
        return self._known[node]

    def _temporary(self) -> str:
        self.temporaries.append(f"t{len(self.temporaries) + 1}")
        return self.temporaries[-1]

    def _stored(self, text: _Text) -> _Text:
        name = self._temporary()
        self.assign(name, text.source)
        return _Text(name)

    def _short(self, text: _Text) -> _Text:
        return self._stored(text) if len(text.source) > _LONGEST else text

    def _new(self, node: Expr) -> _Text:
        if node in self.routine.leaves:
            return self._leaf(self.routine.leaves[node])
        if isinstance(node, Whole):
            return self.text(node.args[0])
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or (node.is_Pow and node.exp.is_negative):
            return self._fraction(node)
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, Where):
            return self._choice(self.printer.if_positive, *node.args)
        if isinstance(node, UnlessZero):
            return self._choice(self.printer.if_zero, node.args[0], S.Zero, node.args[1])
        if isinstance(node, Max | Min):
            name = "max" if isinstance(node, Max) else "min"
            return reduce(lambda x, y: self._call(name, x, y), map(self.text, node.args))
        if isinstance(node, Call):
            table = self.printer.names[type(node).__name__,]
            return self._call(table, self.text(momentum_of(node)))
        if node.func not in FUNCTIONS:
            raise RulesError(f"A kernel cannot evaluate {node}: unknown function.")
        return self._call(FUNCTIONS[node.func], self.text(node.args[0]))

    def _leaf(self, leaf: Place | Routine) -> _Text:
        if isinstance(leaf, Place):
            self.used.add(leaf.argument.name)
            return _Text(self.printer.place(leaf))
        self.used.update(x.name for x in leaf.arguments)
        return self._call(self.printer.names[leaf.name], *(_Text(x.name) for x in leaf.arguments))

    def _call(self, name: str, *arguments: _Text) -> _Text:
        self.called.add(name)
        listed = ", ".join(self._short(x).source for x in arguments)
        return _Text(f"{self.printer.renamed.get(name, name)}({listed})")

    def _join(self, left: _Text, operator: str, right: _Text) -> _Text:
        binding = _SUM if operator in "+-" else _PRODUCT
        left, right = self._short(left), self._short(right)
        return _Text(f"{left.within(binding)} {operator} {right.within(binding + 1)}", binding)

    def _sum(self, node: Add) -> _Text:
        """The constants are added here, since a Fortran compiler may object to their sum."""
        constant = Add(*(x for x in node.args if x.is_number))
        terms = [x for x in node.as_ordered_terms() if not x.is_number]
        terms += [constant] * (constant != 0)
        first, *others = sorted(terms, key=has_minus_sign)
        total = self.text(first)
        for term in others:
            minus = has_minus_sign(term)
            total = self._join(total, "-" if minus else "+", self.text(-term if minus else term))
        return total

    def _fraction(self, node: Expr) -> _Text:
        factors = node.as_ordered_factors()
        number = Mul(*(x for x in factors if x.is_number))
        rest = [x for x in factors if not x.is_number]
        below = [x for x in rest if x.is_Pow and x.exp.is_negative]
        above = [x for x in rest if x not in below]
        minus = as_float(number) < 0
        size = -number if minus else number
        total = self._product([size, *above] if size != 1 or not above else above)
        if below:
            inverses = [x.base if x.exp == -1 else Pow(x.base, -x.exp, False) for x in below]
            total = self._join(total, "/", self._product(inverses))
        return _Text("-" + total.within(_PRODUCT), _SUM) if minus else total

    def _product(self, factors: Sequence[Expr]) -> _Text:
        return reduce(lambda x, y: self._join(x, "*", y), map(self.text, factors))

    def _power(self, base: Expr, exponent: Expr) -> _Text:
        if exponent == S.Half:
            return self._call("sqrt", self.text(base))
        whole = exponent.is_Integer and 0 < exponent <= _LARGEST_WHOLE_POWER
        x, n = self.text(base), _Text(str(exponent)) if whole else self.text(exponent)
        if operator := self.printer.power_operator:
            return _Text(x.within(_ATOM) + operator + n.within(_ATOM), _POWER)
        return self._call("power" if whole else "pow", x, n)

    def _choice(self, opening: str, tested: Expr, first: Expr, second: Expr) -> _Text:
        """A choice that both sides hold is made before, so that the code does not double."""
        condition, in_first = self.text(tested).source, set(walk([first]))
        for shared in nodes([second], lambda x: _is_choice(x) and x in in_first):
            self.text(shared)
        name, outside = self._temporary(), self._known
        for line, side in ((opening.format(condition), first), (self.printer.otherwise, second)):
            self.add(line)
            self._known, self._level = dict(outside), self._level + 1
            self.assign(name, self.text(side).source)
            self._level -= 1
        self._known = outside
        self.add(self.printer.end_if)
        return _Text(name)
