"""Sympy expressions as numexpr source.

Only floats, generated names and the primitive functions reach the source. A long expression is
cut into temporaries, since numexpr has few registers and operands.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import sympy
from sympy import Expr, S, Symbol, preorder_traversal

from ..._errors import RulesError
from ...graphs._algebra.compact import has_minus_sign
from .primitives import FUNCTIONS, Where, as_float, primitive

_MAX_OPERATIONS = 40  # in one expression
_MAX_NAMES = 24
# A temporary costs a pass through memory. numexpr shares a cheaper repeat in its own registers.
_WORTH_A_TEMPORARY = 6

_FUNCTIONS = {
    function: "abs" if name == "fabs" else "arc" + name[1:] if name[0] == "a" else name
    for function, name in FUNCTIONS.items()
}

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


@dataclass(frozen=True)
class Program:
    """Assignments to temporaries, then the result."""

    temporaries: tuple[tuple[str, str], ...]
    result: str
    operations: int


@dataclass(frozen=True)
class _Text:
    source: str
    binding: int = _ATOM
    operations: int = 0
    names: frozenset[str] = frozenset()

    def within(self, binding: int) -> str:
        return self.source if self.binding >= binding else f"({self.source})"


def to_numexpr(expression: Expr, names: Mapping[Symbol, str]) -> Program:
    expression = primitive(expression)
    printer = _Printer(expression, names)
    result = printer.print(expression)
    return Program(tuple(printer.temporaries), result.source, printer.spent + result.operations)


class _Printer:
    def __init__(self, expression: Expr, names: Mapping[Symbol, str]) -> None:
        self.known = {x: _Text(name, names=frozenset([name])) for x, name in names.items()}
        self.temporaries: list[tuple[str, str]] = []
        self.spent = 0
        self.uses: Counter[Expr] = Counter()
        walk = preorder_traversal(expression)
        for node in walk:
            self.uses[node] += 1
            if self.uses[node] > 1:
                walk.skip()

    def print(self, node: Expr) -> _Text:
        if node not in self.known:
            text = self._print_new(node)
            costly = text.operations >= _WORTH_A_TEMPORARY or node.func in _FUNCTIONS
            shared = self.uses[node] > 1 and costly and text.names
            self.known[node] = self._store(text) if shared else text
        return self.known[node]

    def _store(self, text: _Text) -> _Text:
        name = f"t{len(self.temporaries)}"
        self.temporaries.append((name, text.source))
        self.spent += text.operations
        return _Text(name, names=frozenset([name]))

    def _print_new(self, node: Expr) -> _Text:
        if node.is_number:
            value = as_float(node)
            return _Text(repr(value), _SUM if repr(value).startswith("-") else _ATOM)
        if node.is_Add:
            return self._sum(node.as_ordered_terms())
        if node.is_Mul or (node.is_Pow and node.exp.is_negative):
            return self._fraction(node.as_ordered_factors())
        if node.is_Pow:
            if node.exp == S.Half:
                return self._call("sqrt({0})", self.print(node.base))
            power = _Text(str(node.exp)) if node.exp.is_Integer else self.print(node.exp)
            return self._join(self.print(node.base), "**", power)
        if isinstance(node, Where):
            return self._call("where({0} > 0.0, {1}, {2})", *map(self.print, node.args))
        if isinstance(node, sympy.Max | sympy.Min):
            return reduce(partial(self._extreme, node.func), map(self.print, node.args))
        if node.func not in _FUNCTIONS:
            raise RulesError(f"A kernel cannot evaluate {node}: unknown function.")
        return self._call(_FUNCTIONS[node.func] + "({0})", self.print(node.args[0]))

    def _extreme(self, kind: type, left: _Text, right: _Text) -> _Text:
        sides = (self._store(x) if x.operations and x.names else x for x in (left, right))
        return self._call(
            f"where({{0}} {'>' if kind is sympy.Max else '<'} {{1}}, {{0}}, {{1}})", *sides
        )

    def _call(self, form: str, *arguments: _Text) -> _Text:
        fitted = self._fitted(arguments)
        operations = sum(x.operations for x in fitted) + 1 + (len(fitted) > 1)
        names = frozenset().union(*(x.names for x in fitted))
        return _Text(form.format(*(x.source for x in fitted)), _ATOM, operations, names)

    def _fitted(self, operands: Sequence[_Text]) -> list[_Text]:
        """The operands, with the longest stored until all fit into one expression."""
        texts = list(operands)
        while (
            sum(x.operations for x in texts) >= _MAX_OPERATIONS
            or len(frozenset().union(*(x.names for x in texts))) > _MAX_NAMES
        ):
            longest = max(range(len(texts)), key=lambda i: texts[i].operations)
            texts[longest] = self._store(texts[longest])
        return texts

    def _sum(self, terms: Sequence[Expr]) -> _Text:
        first, *others = sorted(terms, key=has_minus_sign)
        total = self.print(first)
        for term in others:
            minus = has_minus_sign(term)
            total = self._join(
                total, " - " if minus else " + ", self.print(-term if minus else term)
            )
        return total

    def _fraction(self, factors: Sequence[Expr]) -> _Text:
        below = [1 / x for x in factors if x.is_Pow and x.exp.is_negative and not x.is_number]
        above = [x for x in factors if not (x.is_Pow and x.exp.is_negative) or x.is_number]
        top = self._product(above)
        return self._join(top, "/", self._product(below)) if below else top

    def _product(self, factors: Sequence[Expr]) -> _Text:
        number = sympy.Mul(*(x for x in factors if x.is_number))
        rest = [self.print(x) for x in factors if not x.is_number]
        total, *others = rest if rest and number == 1 else [self.print(number), *rest]
        for factor in others:
            total = self._join(total, "*", factor)
        return total

    def _join(self, left: _Text, operator: str, right: _Text) -> _Text:
        left, right = self._fitted([left, right])
        binding = {"*": _PRODUCT, "/": _PRODUCT, "**": _POWER}.get(operator, _SUM)
        source = left.within(_ATOM if binding == _POWER else binding) + operator
        source += right.within(binding + 1)
        operations = left.operations + right.operations + 1
        return _Text(source, binding, operations, left.names | right.names)
