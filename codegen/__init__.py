"""From a derivation to numexpr kernels, and to an audit that a reader can check."""

from ._audit import audit
from ._generate import generate
from ._init import init

__all__ = ["audit", "generate", "init"]
