"""Solving generated kernels to self-consistency. Nothing here imports sympy."""

from ._solution import Solution
from ._solve import solve
from ._storage import load

__all__ = ["Solution", "load", "solve"]
