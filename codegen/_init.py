"""A first rules file for the user to edit."""

import ast
from pathlib import Path

from .._files import PathLike, read_text, write_new_file
from ..graphs._rules.running.loading import is_built_in, locate

_IMPORT = "from feynkern.graphs import "


def init(path: PathLike, rules: PathLike = "feynman") -> Path:
    """Write a commented copy of a theory's rules to a file that does not exist yet.

    A built-in theory that imports its vertices is written out, so that each can be edited.
    """
    written_out = {"covariant": _covariant, "qcd": _qcd}.get(str(rules))
    text = written_out() if written_out and is_built_in(rules) else read_text(locate(rules))
    return write_new_file(path, text)


def _covariant() -> str:
    """The Feynman-gauge file with the covariant title and propagators."""
    title, *_, propagators = read_text(locate("covariant")).strip().split("\n\n")
    lines = read_text(locate("feynman")).split("\n")[1:]
    return "\n".join([title, *(propagators if x.startswith("D = ") else x for x in lines)])


def _qcd() -> str:
    """The docstring of `qcd`, the imports of both files, Yang-Mills theory, and the quarks."""
    gluons, quarks = _covariant(), read_text(locate("qcd"))
    names = sorted({*_notation(gluons), *_notation(quarks)})
    imports = "".join(f"    {name},\n" for name in names)
    head = f"{quarks.partition(_IMPORT)[0]}{_IMPORT}(\n{imports})\n"
    return "\n".join([head + _declarations(gluons), _declarations(quarks)])


def _notation(text: str) -> list[str]:
    """The names that a rules file imports from `feynkern.graphs`."""
    found = (x for x in _imports(text) if x.module == "feynkern.graphs")
    return [alias.name for x in found for alias in x.names]


def _declarations(text: str) -> str:
    """All that follows the imports."""
    return "\n".join(text.split("\n")[_imports(text)[-1].end_lineno :])


def _imports(text: str) -> list[ast.ImportFrom]:
    return [x for x in ast.parse(text).body if isinstance(x, ast.ImportFrom)]
