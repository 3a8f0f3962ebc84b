"""Many vectors as linear combinations of a few of them.

A smooth map takes the vectors nearly to the same combinations of the images of those few, so a
few solved problems predict the solutions of their neighbours, in any number of parameters.
"""

import numpy as np

from .grid import Array, Indices


def skeleton(vectors: Array, accuracy: float, most: int) -> tuple[Indices, Array]:
    """The numbers of at most `most` of the `vectors` [row, entry], and the weights [row, chosen].

    Each choice is the vector that those before it describe worst, until the length of what is
    left of any is under `accuracy` (Gram and Schmidt's method, with pivots).
    """
    chosen: list[int] = []
    left, components = vectors.copy(), []
    for _ in range(most):
        lengths = np.sqrt(np.einsum("ij,ij->i", left, left))
        worst = int(lengths.argmax())
        if chosen and lengths[worst] <= accuracy:
            break
        direction = left[worst] / lengths[worst]
        chosen.append(worst)
        components.append(left @ direction)
        left -= components[-1][:, None] * direction
    in_basis = np.array(components)  # [direction, row]
    return np.array(chosen), np.linalg.solve(in_basis[:, chosen], in_basis).T
