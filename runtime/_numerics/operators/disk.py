"""Arrays that took long to compute, kept in the user's cache folder.

A file holds an array's bytes, and then their checksum. Its name is a hash of all that the array
depends on. Whatever goes wrong with a file, the array is just computed again.
"""

import hashlib
import os
import re
import sys
import uuid
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

import numexpr
import numpy as np

from ...._errors import InputError
from ...._stamps import cache_folder
from ..grid import Array

LIMIT_VARIABLE = "FEYNKERN_CACHE_MB"
_LIMIT_MB = 500
_OURS = re.compile(r"[0-9a-f]{40}\.(operators|[0-9a-f]{32}\.tmp)")
_CODE = ("assembly", "disk", "store", "pattern", "../grid", "../quadrature")


def read(name: str, shape: tuple[int, ...]) -> Array | None:
    """The array that was written under this name, if it is there and whole."""
    if not _limit():
        return None
    with suppress(OSError):
        path = _path(name)
        if path.is_file():
            array = np.empty(shape)
            with path.open("rb") as stream:
                whole = stream.readinto(array.data) == array.nbytes
                if whole and stream.read(5) == _checksum(path, array):
                    with suppress(OSError):
                        os.utime(path)  # marks it as used
                    return array
    return None


def write(arrays: Mapping[str, Array]) -> None:
    """Keep the arrays, and delete those that were used longest ago to stay within the limit."""
    size, limit = sum(x.nbytes + 4 for x in arrays.values()), _limit()
    if not 0 < size <= limit:
        return
    with suppress(OSError):
        _folder().mkdir(parents=True, exist_ok=True)
        _shrink(limit - size)
        for name, array in arrays.items():
            path = _path(name)
            scratch = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
            try:
                with scratch.open("xb") as stream:
                    stream.writelines([array.data, _checksum(path, array)])
                scratch.replace(path)
            finally:
                scratch.unlink(missing_ok=True)


def _shrink(limit: float) -> None:
    files = []
    for path in _folder().iterdir():
        with suppress(FileNotFoundError):  # another process was first
            if _OURS.fullmatch(path.name) and path.is_file():
                status = path.stat()
                files.append((status.st_mtime, status.st_size, path))
    total = sum(size for _, size, _ in files)
    for _, size, path in sorted(files):
        if total > limit:
            path.unlink(missing_ok=True)
            total -= size


def _limit() -> float:
    """In bytes."""
    text = os.environ.get(LIMIT_VARIABLE) or str(_LIMIT_MB)
    with suppress(ValueError):
        if float(text) >= 0:
            return 1e6 * float(text)
    raise InputError(f"{LIMIT_VARIABLE} must be a number of megabytes, or 0, not {text!r}.")


def _folder() -> Path:
    folder = cache_folder() / "operators"
    if folder.parts[0] == "~":
        raise OSError("the user has no home folder")
    return folder


def _path(name: str) -> Path:
    return _folder() / f"{hashlib.sha256(_maker() + name.encode()).hexdigest()[:40]}.operators"


def _checksum(path: Path, array: Array) -> bytes:
    """It covers the name too, so that no file passes for another."""
    return zlib.crc32(array.data, zlib.crc32(path.name.encode())).to_bytes(4, "big")


@cache
def _maker() -> bytes:
    """A hash of the code and the libraries that compute the arrays."""
    code = b"".join((Path(__file__).parent / f"{name}.py").read_bytes() for name in _CODE)
    libraries = f"{np.__version__} {numexpr.__version__} {sys.byteorder}"
    return hashlib.sha256(code + libraries.encode()).digest()
