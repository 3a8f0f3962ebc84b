"""A sunset as products and traces of its lines' Lorentz matrices.

Where its vertices hold no momentum with an index, they only join the ends of lines. The joins
make one path from μ to ν, and closed loops.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

from sympy import Expr, S

from .._algebra.lorentz import MARK, Structure
from .contraction import MU, NU, Contraction


@dataclass(frozen=True, order=True)
class MatrixTerm:
    """The product of the lines numbered in `open`, from μ to ν, times a trace for each of `traces`.

    A line with no Lorentz index is in neither, and is a plain factor.
    """

    open: tuple[int, ...]
    traces: tuple[tuple[int, ...], ...]


def matrix_form(contraction: Contraction) -> dict[MatrixTerm, Expr] | None:
    """Each term's weight, with the symmetry and colour factors; None if there is no such form."""
    graph = contraction.graph
    if graph.shape != "sunset" or any(x.field.kind.spinor for x in graph.lines):
        return None
    sides = [contraction.pieces(vertex) for vertex in (0, 1)]
    names = (name for side in sides for x in side for key in x.tensor for y in key for name in y)
    if not any(x.field.kind.lorentz_indices for x in graph.lines) or not all(
        x.startswith(MARK) for x in names
    ):
        return None
    weights: dict[MatrixTerm, Expr] = defaultdict(lambda: S.Zero)
    for first, second in product(*sides):
        color = contraction.color_factor(first.color, second.color)
        scale = graph.factor * first.factor * second.factor * color
        for (left, x), (right, y) in product(first.tensor.items(), second.tensor.items()):
            weights[_follow(left + right)] += scale * (x * y).as_expr()
    return {x: weight for x in sorted(weights) if (weight := weights[x].factor()) != 0}


def _follow(joins: Structure) -> MatrixTerm:
    """The ends of line n are called hn and tn."""
    joined = dict(joins) | {b: a for a, b in joins}

    def walk(index: str) -> tuple[int, ...]:
        lines = []
        while index in joined:
            end = joined.pop(index)
            del joined[end]
            if end == NU:
                break
            side, number = end[-2], end[-1]
            lines.append(int(number))
            index = MARK + {"h": "t", "t": "h"}[side] + number
        return tuple(lines)

    path, loops = walk(MU), []
    while joined:  # the order of up to three symmetric matrices does not change their trace
        loops.append(tuple(sorted(walk(min(joined)))))
    return MatrixTerm(path, tuple(sorted(loops)))
