"""A first rules file for the user to edit."""

from pathlib import Path

from .._files import PathLike, read_text, write_new_file
from ..graphs._loading import locate


def init(path: PathLike, rules: PathLike = "feynman") -> Path:
    """Write a commented copy of a theory's rules to a file that does not exist yet."""
    return write_new_file(path, read_text(locate(rules)))
