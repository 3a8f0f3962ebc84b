"""A theory with some of its parameters replaced by values."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from sympy import Expr, Rational, S, Symbol

from ..._errors import InputError
from .notation.records import Parameter
from .theory import Interaction, Theory

Values = Mapping[Symbol, Expr]


def at_values(theory: Theory, values: Mapping[str, float]) -> Theory:
    """Propagators and vertices that vanish at these values are gone. Other names are ignored."""
    fixed = {
        Symbol(x.name): _exact(x, values[x.name]) for x in theory.parameters if x.name in values
    }
    if not fixed:
        return theory
    frees = [(x, _put(x.free, fixed, f"the propagator {x.name}")) for x in theory.propagators]
    propagators = tuple(replace(x, free=free) for x, free in frees if free != 0)
    if all(x.given for x in propagators):
        raise InputError("At these values every propagator that is solved for vanishes.")
    fields, names = {x.field for x in propagators}, {x.name for x in propagators}
    vertices = (_vertex(x, fixed) for x in theory.interactions)
    return replace(
        theory,
        parameters=tuple(x for x in theory.parameters if x.name not in values),
        propagators=propagators,
        interactions=tuple(
            x for x in vertices if x.terms and all(end.field in fields for end in x.ends)
        ),
        conditions=tuple(
            replace(
                x,
                momentum=_put(x.momentum, fixed, "a condition"),
                value=_put(x.value, fixed, "a condition"),
            )
            for x in theory.conditions
            if x.function.propagator in names
        ),
        fixed=tuple(fixed.items()),
    )


def _exact(parameter: Parameter, value: float) -> Expr:
    """The decimal that was written, as a fraction."""
    name, above, least = parameter.name, parameter.above, parameter.at_least
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    number = float(value)
    if above is not None and number <= above:
        raise InputError(f"{name} must be above {above:g}, not {number:g}.")
    if least is not None and number < least:
        raise InputError(f"{name} must be at least {least:g}, not {number:g}.")
    if parameter.integer and not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}.")
    return Rational(repr(number))


def _put(expression: Expr, fixed: Values, owner: str) -> Expr:
    try:
        result = expression.xreplace(fixed)
    except (TypeError, ValueError):  # a Max, a Min or a condition cannot compare such a value
        result = S.NaN
    if result.has(S.NaN, S.ComplexInfinity):
        held = ", ".join(f"{x} = {value}" for x, value in fixed.items() if expression.has(x))
        raise InputError(f"At {held}, {owner} is not finite and real.")
    return result


def _vertex(vertex: Interaction, fixed: Values) -> Interaction:
    assert vertex.expression is not None
    owner = f"the vertex {vertex.name}"
    terms = (replace(x, factor=_put(x.factor, fixed, owner)) for x in vertex.terms)
    return replace(
        vertex,
        expression=_put(vertex.expression, fixed, owner),
        terms=tuple(x for x in terms if x.factor != 0),
        dressed=vertex.dressed and _vertex(vertex.dressed, fixed),
    )
