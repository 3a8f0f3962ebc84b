"""From a derivation to numexpr kernels, and to an audit that a reader can check."""

from ._generate import generate

__all__ = ["generate"]
