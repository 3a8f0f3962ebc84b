"""The symbols and numbers in a user's expressions, turned into parameters and exact constants."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf

from sympy import Dummy, Expr, I, S, Symbol, conjugate, im, re, sympify

from ..._errors import RulesError
from ..._stamps import RESERVED
from .._algebra.symbols import KINEMATIC, d
from .declared import declared
from .notation.form_factors import check_size
from .notation.numbers import with_constants
from .notation.records import Parameter, ParameterSymbol
from .notation.tensors import ColorIndex, Dot, LorentzIndex, Vector
from .running.loading import RulesFile, located
from .running.reach import listed

_TAKEN = RESERVED | {symbol.name for symbol in KINEMATIC} | {"N", "d", "k", "l", "q", "r"}
_USUAL = ("positive", "negative", "even", "odd", "imaginary")  # assumptions, to name in an error


class Parameters:
    """Collects the parameters of expressions, and leaves plain symbols in their place."""

    def __init__(self, file: RulesFile) -> None:
        self.found: dict[str, Parameter] = {}
        self._plain: dict[str, Symbol] = {}  # those that `parameter` did not make
        bound = {x.name: x.place.line for x in file.ledger.bindings if x.name in file.namespace}
        lines = {id(x): line for name, line in bound.items() for x in listed(file.namespace[name])}
        for symbol in declared(file, ParameterSymbol):
            with located([file.path], line=lines.get(id(symbol), 1)):
                self._declare([symbol.declared])

    def _declare(self, parameters: Iterable[Parameter]) -> None:
        for new in parameters:
            if not new.name.isidentifier() or new.name in _TAKEN:
                raise RulesError(
                    f"{new.name!r} cannot name a parameter: it is reserved, or not a single word"
                )
            if self.found.setdefault(new.name, new) != new:
                raise RulesError(f"the parameter {new.name} is declared twice, in different ways")

    def adopt(self, value: object, allowed: Sequence[Symbol]) -> Expr:
        if not isinstance(value, Expr | int | float | complex | Fraction):
            raise RulesError(f"it must give a sympy expression, not {type(value).__name__}")
        expression = sympify(value)
        check_size(expression)
        symbols = [
            x
            for x in sorted(expression.atoms(Symbol), key=lambda x: x.name)
            if not isinstance(x, ColorIndex | LorentzIndex | Vector)
        ]
        self._declare(x.declared for x in symbols if isinstance(x, ParameterSymbol))
        bare = [x for x in symbols if Symbol(x.name) not in allowed]
        if any(x.name == "p2" for x in bare):
            raise RulesError("p2 belongs in a propagator. A leg's momentum squared is leg.p**2")
        for symbol in symbols:
            if symbol not in bare:
                _check_reserved(symbol)
            elif not isinstance(symbol, ParameterSymbol):
                self._identify(symbol)
        return with_constants(_as_real(expression), {x: Symbol(x.name) for x in symbols})

    def _identify(self, symbol: Symbol) -> None:
        """A plain symbol is the parameter of its name, if there is no doubt about that."""
        name = symbol.name
        stranger = isinstance(symbol, Dummy) and name in self.found and name not in self._plain
        if stranger or self._plain.setdefault(name, symbol) != symbol:
            raise RulesError(
                f"two different symbols are named {name}, and a parameter is known by its name. "
                f'Rename one, or use one {name} = parameter("{name}", ...) for both'
            )
        if name not in self.found:
            self._declare([_implied(symbol)])
        _check_assumptions(symbol, self.found[name])


def _implied(symbol: Symbol) -> Parameter:
    above, at_least = (0.0 if x else None for x in (symbol.is_positive, symbol.is_nonnegative))
    return Parameter(symbol.name, 1.0, above, at_least, bool(symbol.is_integer))


def _check_assumptions(symbol: Symbol, bounds: Parameter) -> None:
    """sympy has simplified with a symbol's assumptions, so the bounds must enforce them."""
    above, at_least = (-inf if x is None else x for x in (bounds.above, bounds.at_least))
    facts = {"positive": above >= 0 or at_least > 0, "nonnegative": at_least >= 0}
    facts |= {"integer": bounds.integer, "real": True}
    sure = Dummy(**{fact: True for fact, holds in facts.items() if holds}).assumptions0
    doubtful = {fact: x for fact, x in symbol.assumptions0.items() if sure.get(fact) != x}
    if doubtful:
        fact = min(doubtful, key=lambda fact: (not doubtful[fact], fact not in _USUAL, fact))
        raise RulesError(
            f"the symbol {symbol.name} assumes {fact}={doubtful[fact]}, which need not hold for "
            f"the values of {symbol.name}. Declare it once with parameter(...), whose bounds are "
            "checked, and without assumptions"
        )


def _check_reserved(symbol: Symbol) -> None:
    """N, d and p2 are the theory's own. A symbol that looks meant as another one is refused."""
    whole = symbol.name != "p2"
    if isinstance(symbol, Dummy) or (symbol.name == "d" and symbol != d and not symbol.is_integer):
        raise RulesError(
            f"the name {symbol.name} is reserved. Import {symbol.name} from feynkern.graphs, or "
            "give your own symbol another name"
        )
    _check_assumptions(symbol, Parameter(symbol.name, 1.0, above=0.0, integer=whole))


def _as_real(expression: Expr) -> Expr:
    """Without the real and imaginary parts that sympy takes of parameters, as in Abs(exp(h))."""

    def part(node: Expr) -> Expr:
        (argument,) = node.args
        if argument.has(I):
            return node
        if not isinstance(node, im):
            return argument
        signs = {x: Dummy(real=True, nonzero=True) for x in argument.atoms(Symbol, Dot)}
        return S.Zero if argument.xreplace(signs).is_real else node

    return expression.replace(lambda x: isinstance(x, re | im | conjugate), part)
