"""From a derivation to numexpr kernels, and to an audit that a reader can check."""

from ._audit.driver import audit
from ._init import init
from ._kernels.generate import generate

__all__ = ["audit", "generate", "init"]
