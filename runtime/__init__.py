"""Solving generated kernels to self-consistency. Nothing here imports sympy."""

from ._evaluate import evaluate
from ._solution import Solution
from ._solve import solve
from ._storage import load
from ._sweep import SweepError, sweep

__all__ = ["Solution", "SweepError", "evaluate", "load", "solve", "sweep"]
