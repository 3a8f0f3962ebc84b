"""A first rules file for the user to edit."""

from pathlib import Path

from .._files import PathLike, read_text, write_new_file
from ..graphs._rules.running.loading import locate


def init(path: PathLike, rules: PathLike = "feynman") -> Path:
    """Write a commented copy of a theory's rules to a file that does not exist yet."""
    text = read_text(locate(rules))
    return write_new_file(path, _with_vertices(text) if rules == "covariant" else text)


def _with_vertices(covariant: str) -> str:
    """The Feynman-gauge file with the covariant title and propagators, ready to edit."""
    title, *_, propagators = covariant.strip().split("\n\n")
    lines = read_text(locate("feynman")).split("\n")[1:]
    return "\n".join([title, *(propagators if x.startswith("D = ") else x for x in lines)])
