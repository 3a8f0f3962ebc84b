"""Solving generated kernels to self-consistency. Nothing here imports sympy."""

from ._evaluate import evaluate
from ._results.solution import Solution
from ._results.storage import load
from ._solve import solve
from ._sweep import SweepError, sweep

__all__ = ["Solution", "SweepError", "evaluate", "load", "solve", "sweep"]
