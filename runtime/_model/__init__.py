"""A kernels file, checked and parsed into records: the theory as the runtime sees it."""

from .loading import load_model
from .records import Model

__all__ = ["Model", "load_model"]
