"""From Feynman rules in sympy to numexpr kernels and self-consistent propagators."""

from ._errors import (
    ConvergenceError,
    FeynkernError,
    InputError,
    RulesError,
    StaleKernelsError,
    UnphysicalError,
)

__version__ = "0.2.0"

__all__ = [
    "ConvergenceError",
    "FeynkernError",
    "InputError",
    "RulesError",
    "StaleKernelsError",
    "UnphysicalError",
]
