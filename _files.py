"""Reading text in any marked encoding, and writing files whole or not at all."""

import codecs
import csv
import errno
import io
import os
import re
import shutil
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ._errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_MAX_LINKS = 40


def legible(text: str) -> str:
    """Text from a file's name, with the bytes that are not UTF-8 read as Latin-1."""
    return re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal, as of a folder that cannot be entered, into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_text(path: PathLike, fallback: str | None = None) -> str:
    """The text of a file, with Unix line ends. `fallback` decodes what is not Unicode."""
    with reading(path), Path(path).open("rb") as stream:
        too_large = os.fstat(stream.fileno()).st_size > MAX_BYTES
        raw = b"" if too_large else stream.read(MAX_BYTES + 1)
    if too_large or len(raw) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        if fallback is None:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None
        text = raw.decode(fallback, errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw[:4].count(0) == 2:  # UTF-16 with no mark: ASCII letters alternate with zeros
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a place that can be written."
        ) from None


def _scratch(beside: Path) -> Path:
    return beside.parent / f".feynkern-{uuid.uuid4().hex}.tmp"


def make_folder(path: PathLike) -> Path:
    """Create a folder if need be, and make sure that files can be put in it."""
    folder = Path(path)
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        probe = _scratch(folder / "probe")
        probe.touch()
        probe.unlink()
    return folder


def check_replaceable(path: PathLike) -> None:
    """Refuse a path that holds a read-only file, or anything but a file, a pipe or a terminal."""
    target = Path(path)
    with _writing(target), suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if stat.S_ISDIR(mode):
            raise OSError(errno.EISDIR, "it is a folder")
        if not (stat.S_ISREG(mode) or stat.S_ISCHR(mode) or stat.S_ISFIFO(mode)):
            raise OSError(errno.EINVAL, "it is not a regular file")
        if not (mode & 0o222 and os.access(target, os.W_OK)):
            raise OSError(errno.EACCES, "it is read-only")


def _open_stream(path: Path) -> BinaryIO | None:
    """The open stream behind a name such as /dev/stdout, even where that goes to a file."""
    for _ in range(_MAX_LINKS):
        path = Path(os.path.realpath(path.parent)) / path.name
        if found := _DESCRIPTOR.fullmatch(path.as_posix()):
            if found["process"] not in (None, Path(os.path.realpath("/proc/self")).name):
                return path.open("ab")
            for printed in filter(None, (sys.stdout, sys.stderr)):
                printed.flush()
            return os.fdopen(os.dup(int(found["number"])), "wb")
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces a regular file at the end. Pipes and devices just get it."""
    with _writing(target):
        stream = _open_stream(target)
        if stream is None:
            check_replaceable(target)
            if target.is_char_device() or target.is_fifo():
                stream = target.open("wb")
        if stream is not None:
            with stream:
                yield stream
            return
        real = target.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        scratch = _scratch(real)
        try:
            with scratch.open("wb") as stream:
                yield stream
            if real.exists():
                shutil.copymode(real, scratch)
            scratch.replace(real)
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_file(path: PathLike, content: str | bytes) -> Path:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    with _replacing(Path(path)) as stream:
        stream.write(legible(content).encode() if isinstance(content, str) else content)
    return Path(path)


def write_new_file(path: PathLike, text: str) -> Path:
    """Write a file that must not exist yet."""
    target = Path(path)
    with _writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            target.touch(exist_ok=False)
        except FileExistsError:
            raise InputError(f"{target} exists and was left alone. Choose another name.") from None
    return write_file(target, text)


def write_with_folder(path: Path, text: str) -> None:
    """Write a file so that its folder, if new, never exists without it."""
    folder = path.parent
    with _writing(folder):
        new = not folder.exists()
    if new:
        scratch = _scratch(folder)
        try:
            with _writing(folder):
                scratch.mkdir(parents=True)
                (scratch / path.name).write_bytes(text.encode())
            with suppress(OSError):  # another process made the folder first
                scratch.rename(folder)
                return
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    write_file(path, text)


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    """Write a table row by row. Text that a spreadsheet would run gets a leading quote."""
    with (
        _replacing(Path(path)) as stream,
        io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="") as text,
    ):
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_inert(header))
        writer.writerows(map(_inert, rows))
    return Path(path)


def _inert(row: Sequence[object]) -> list[object]:
    starts = tuple("=+-@\t")
    return [f"'{x}" if isinstance(x, str) and x.startswith(starts) else x for x in row]
