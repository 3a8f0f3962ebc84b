"""From a derivation to kernels in Python, C or Fortran, and to an audit that a reader can check."""

from ._audit.driver import audit
from ._generate import generate
from ._init import init

__all__ = ["audit", "generate", "init"]
