"""The errors that feynkern raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class FeynkernError(Exception):
    """The base of all errors whose message is meant for the user."""


class InputError(FeynkernError, ValueError):
    """An argument or a file is wrong. The command exits with status 2."""


class RulesError(InputError):
    """A rules file is wrong, or asks for what the numerics cannot do."""


class StaleKernelsError(InputError):
    """Generated kernels no longer match their rules or this release."""


class ConvergenceError(FeynkernError, RuntimeError):
    """No result met the tolerance. The command exits with status 1."""


class UnphysicalError(ConvergenceError):
    """The equations have no positive, infrared-finite solution."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = list(known)
    folded = {candidate.lower(): candidate for candidate in names}
    near = get_close_matches(str(name).lower(), folded, n=1, cutoff=0.5)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There are none."
    return InputError(f"Unknown {kind} {name!r}.{hint} {choices}")
