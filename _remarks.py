"""What a reader must know of a theory beside its numbers. Solutions and the audit say it alike."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import permutations

ALL_BARE = "All vertices are bare, with no factor Z."
SQUINT = "The two-loop squint graph, which these vertices allow, is left out."


def has_squint(vertices: Iterable[Sequence[str]], solved: Iterable[str]) -> bool:
    """Whether a four-point vertex and two three-point ones make a self-energy of these fields."""
    listed, outside = list(vertices), set(solved)
    cubic = [Counter(x) for x in listed if len(x) == 3]
    fields = {name for x in cubic for name in x}
    return any(
        Counter([a, b, inner]) in cubic and Counter([inner, c, own]) in cubic
        for vertex in listed
        if len(vertex) == 4
        for own, a, b, c in permutations(vertex)
        if own in outside
        for inner in fields
    )


def one_point_remark(fields: Iterable[str]) -> list[str]:
    names = list(fields)
    imposed = " and ".join(f"⟨{name}⟩ = 0" for name in names)
    text = (
        f"A cubic vertex gives a one-point tadpole. {imposed} is imposed, as by a linear term in "
        "the action, so graphs with that tadpole are left out, though they may be large."
    )
    return [text] if names else []


def routing_remark(graphs: Iterable[tuple[str, Sequence[str]]]) -> list[str]:
    """From the external field and the lines of each graph whose lines pass p from end to end."""
    tied = {
        name: None
        for own, lines in graphs
        if len(set(lines) - {own}) > 1
        for name in lines
        if name != own
    }
    text = (
        f"Of the fields {', '.join(tied)}, those declared first take the loop momenta that are "
        "cut. The routing thus tells even equal fields apart; the regulator lines does not."
    )
    return [text] if tied else []
