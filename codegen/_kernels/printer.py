"""Sympy expressions as numexpr source.

Only floats, generated names and the functions listed here reach the source. A long expression is
cut into temporaries, since numexpr has few registers and operands.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, S, Symbol, preorder_traversal
from sympy.codegen.cfunctions import expm1, log1p

from ..._errors import RulesError

_MAX_OPERATIONS = 40  # in one expression
_MAX_NAMES = 24
# A temporary costs a pass through memory. numexpr shares a cheaper repeat in its own registers.
_WORTH_A_TEMPORARY = 6

_FUNCTIONS: dict[object, str] = {sympy.exp: "exp({})", sympy.log: "log({})", sympy.Abs: "abs({})"}
_FUNCTIONS |= {expm1: "expm1({})", log1p: "log1p({})"}
for _name, _reciprocal in (("sin", "csc"), ("cos", "sec"), ("tan", "cot")):
    for _h in ("", "h"):
        _FUNCTIONS |= {
            getattr(sympy, _name + _h): _name + _h + "({})",
            getattr(sympy, _reciprocal + _h): "(1.0/" + _name + _h + "({}))",
            getattr(sympy, "a" + _name + _h): "arc" + _name + _h + "({})",
            getattr(sympy, "a" + _reciprocal + _h): "arc" + _name + _h + "(1.0/({}))",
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
            if not (node.is_real and abs(node) < 1e300):
                raise RulesError(f"The constant {node} is not a real number of ordinary size.")
            return _Text(repr(float(node.evalf(20))), _ATOM if node >= 0 else _SUM)
        if node.is_Add:
            return self._sum(node.as_ordered_terms())
        if node.is_Mul or (node.is_Pow and node.exp.is_negative):
            return self._fraction(node.as_ordered_factors())
        if node.is_Pow:
            if node.exp == S.Half:
                return self._call("sqrt({})", node.base)
            power = _Text(str(node.exp)) if node.exp.is_Integer else self.print(node.exp)
            return self._join(self.print(node.base), "**", power)
        if node.func not in _FUNCTIONS:
            raise RulesError(f"A kernel cannot evaluate {node}: unknown function.")
        return self._call(_FUNCTIONS[node.func], node.args[0])

    def _call(self, form: str, argument: Expr) -> _Text:
        inner = self.print(argument)
        operations = inner.operations + 1 + form.count("/")
        return _Text(form.format(inner.source), _ATOM, operations, inner.names)

    def _sum(self, terms: Sequence[Expr]) -> _Text:
        first, *others = sorted(terms, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))
        total = self.print(first)
        for term in others:
            minus = term.as_coeff_Mul()[0] < 0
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
        while (
            left.operations + right.operations >= _MAX_OPERATIONS
            or len(left.names | right.names) > _MAX_NAMES
        ):
            if left.operations >= right.operations:
                left = self._store(left)
            else:
                right = self._store(right)
        binding = {"*": _PRODUCT, "/": _PRODUCT, "**": _POWER}.get(operator, _SUM)
        source = left.within(_ATOM if binding == _POWER else binding) + operator
        source += right.within(binding + 1)
        operations = left.operations + right.operations + 1
        return _Text(source, binding, operations, left.names | right.names)
