"""A failure of the user's code, put in words that say what to write instead."""

import inspect
import linecache
import re
import sys
import traceback
from types import ModuleType

import sympy

from ...._errors import RulesError
from ..._algebra.symbols import d

_NOTATION = "feynkern.graphs"
_DIMENSION = (
    "d is the number of dimensions, which a vertex may use as a number. The symmetric constant "
    f"of SU(N) is dsym(a, b, c), from {_NOTATION}"
)
CONDITION_FORM = (
    "Write it with .at and the momentum itself, as in D.at(mu) == 1 / mu**2 or "
    "1 / G.chi.at(0) == 0.3, with no more than a factor beside the function"
)


def cause(error: BaseException) -> str:
    """What went wrong, without a final full stop."""
    if isinstance(error, RulesError):
        return str(error).rstrip(".")
    if isinstance(error, SyntaxError):
        return f"syntax error: {error.msg}".rstrip(".")
    text = str(error)
    if re.search("'d' is not defined|not (callable|subscriptable)", text) and _is_indexed(
        "d", error
    ):
        return f"d takes no indices. {_DIMENSION}"
    if isinstance(error, NameError) and error.name:
        return f"unknown name or function {error.name!r}. {_remedy(error.name, error)}"
    if isinstance(error, ImportError | AttributeError) and (hint := _missing(text)):
        return hint
    if isinstance(error, TypeError) and (hint := _keyword(text)):
        return hint
    if re.search(r"unsupported operand.*'Value'|SympifyError: Value\(", text):
        return f"this is no condition that can be read. {CONDITION_FORM}"
    if re.search("unsupported operand.*'Vertex'", text):
        return "a vertex has a value only when it is called with legs, as in 2 * bare(a, b, c)"
    if "truth value of Relational" in text:
        return (
            "Python's if, and, or, max and min cannot compare symbols. Use sympy's Max, Min or "
            "Piecewise((a, x < 1), (b, True)), and join conditions like (x > 1) & (x < 2)"
        )
    if "Cannot convert expression to float" in text:
        return "a function from math or numpy was given a symbol. Import it from sympy"
    return f"{type(error).__name__}: {error}".rstrip(".")


def refuse_dimension(free: object) -> None:
    if isinstance(free, sympy.Basic) and free.has(d):
        raise RulesError(
            f"a free propagator may hold p2, N and parameters, but not d. {_DIMENSION}"
        )


def _public() -> dict[str, object]:
    """The names of the notation, with those that a star import leaves out."""
    names = sorted(vars(sys.modules[_NOTATION]).items())
    return {name: x for name, x in names if name[0] != "_" and not isinstance(x, ModuleType)}


def _offer() -> str:
    return f"{_NOTATION} offers: {', '.join(_public())}"


def _remedy(name: str, error: BaseException) -> str:
    if name in _public():
        return f"Add `from {_NOTATION} import {name}`"
    if hasattr(sympy, name):
        return f"Add `from sympy import {name}`"
    if _is_indexed(name, error):
        return f"Define it, or use what {_offer()}"
    return f'Define it, or declare it: {name} = parameter("{name}", 1.0)'


def _is_indexed(name: str, error: BaseException) -> bool:
    """Whether the expression that failed is `name(...)` or `name[...]`."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    line = linecache.getline(frame.filename, frame.lineno or 0).encode()
    return bool(re.match(rf"(\w+\.)*{name}\s*[(\[]", line[frame.colno or 0 :].decode()))


def _missing(text: str) -> str:
    """The hint for a name that a module does not have."""
    found = re.match(r"cannot import name '(?P<name>\w+)' from '(?P<module>[\w.]+)'", text)
    found = found or re.match(r"module '(?P<module>[\w.]+)' has no attribute '(?P<name>\w+)'", text)
    if not found:
        return ""
    name, module = found["name"], found["module"]
    if name in _public():
        return f"{module} has no {name!r}. Write `from {_NOTATION} import {name}`"
    if module not in (_NOTATION, "feynkern"):
        return ""
    other = f"Write `from sympy import {name}` for sympy's. " if hasattr(sympy, name) else ""
    return f"{module} has no {name!r}. {other}{_offer()}"


def _keyword(text: str) -> str:
    """The hint for a keyword that a function or a class of the notation does not take."""
    found = re.match(r"(\w+)(?:\.__\w+__)?\(\) got an unexpected keyword argument '(\w+)'", text)
    if not (found and callable(function := _public().get(found[1]))):
        return ""
    arguments = inspect.signature(function).parameters.values()
    names = [x.name for x in arguments if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY)]
    return f"{found[1]} has no keyword {found[2]!r}. It supports: {', '.join(names) or 'none'}"
