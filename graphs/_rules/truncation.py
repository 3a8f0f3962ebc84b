"""A theory's Dyson-Schwinger truncation and its conditions, in words."""

from sympy import Symbol

from ..._remarks import ALL_BARE
from .notation.functions import Condition
from .theory import Interaction, Theory


def condition_text(condition: Condition, theory: Theory) -> str:
    name = theory.names[condition.function.propagator][condition.function.role]
    return f"{'1/' * condition.inverse}{name}({condition.momentum}) = {condition.value}"


def describe_truncation(theory: Theory) -> tuple[str, ...]:
    """Which vertices are dressed, and which hold a Z, since conventions differ in that."""

    def factors(vertex: Interaction) -> str:
        assert vertex.expression is not None
        held = [name for name in theory.factors if vertex.expression.has(Symbol(name))]
        return f"with {' and '.join(held)}" if held else "with no factor Z"

    def sentence(x: Interaction) -> str:
        if x.dressed:
            return (
                f"{x.name} is bare at one end of a loop, {factors(x)}, and dressed as "
                f"{x.dressed.name} at the other, {factors(x.dressed)}."
            )
        return f"{x.name} is bare at both ends of a loop, each {factors(x)}."

    solved = set(theory.solved_fields)
    used = [x for x in theory.interactions if any(end.field in solved for end in x.ends)]
    idle = ", ".join(x.name for x in theory.interactions if x not in used)
    plain = not (theory.factors or any(x.dressed for x in used))
    return (
        *([ALL_BARE] if plain else map(sentence, used)),
        *[f"No equation holds {idle}, whose fields are all given."] * bool(idle),
    )
