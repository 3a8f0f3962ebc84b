"""The symbols and numbers in a user's expressions, turned into parameters and exact constants."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ulp

from sympy import Expr, Float, Rational, Symbol, sympify

from ..._errors import RulesError
from ..._stamps import RESERVED
from .._algebra.symbols import KINEMATIC
from .declared import declared
from .loading import RulesFile, located
from .notation import ColorIndex, LorentzIndex, Vector
from .records import Parameter, ParameterSymbol

_TAKEN = RESERVED | {symbol.name for symbol in KINEMATIC} | {"N", "d", "k", "l", "q", "r"}


class Parameters:
    """Collects the parameters of expressions, and leaves plain symbols and rationals in them."""

    def __init__(self, file: RulesFile) -> None:
        self.found: dict[str, Parameter] = {}
        with located([file.path]):
            self._declare(symbol.declared for symbol in declared(file, ParameterSymbol))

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
        symbols = [
            x
            for x in sorted(expression.atoms(Symbol), key=lambda x: x.name)
            if not isinstance(x, ColorIndex | LorentzIndex | Vector)
        ]
        self._declare(x.declared for x in symbols if isinstance(x, ParameterSymbol))
        bare = [x for x in symbols if Symbol(x.name) not in allowed]
        if any(x.name == "p2" for x in bare):
            raise RulesError("p2 belongs in a propagator. A leg's momentum squared is leg.p**2")
        self._declare(_implied(x) for x in bare if x.name not in self.found)
        exact = {x: _rational(float(x)) for x in expression.atoms(Float)}
        return expression.xreplace({**exact, **{x: Symbol(x.name) for x in symbols}})


def _implied(symbol: Symbol) -> Parameter:
    """sympy has simplified with a plain symbol's assumptions, so they must hold."""
    if symbol.is_nonpositive:
        raise RulesError(f"declare {symbol} with parameter(...), and without assumptions")
    above, at_least = (0.0 if x else None for x in (symbol.is_positive, symbol.is_nonnegative))
    return Parameter(symbol.name, 1.0, above, at_least, bool(symbol.is_integer))


def _rational(number: float) -> Rational:
    """The fraction that a float stands for: 0.9 is 9/10, and 0.7/3 is 7/30."""
    simple = Fraction(number).limit_denominator(10**6)
    return Rational(simple if abs(simple - number) <= 4 * ulp(number) else Fraction(repr(number)))
