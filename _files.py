"""Reading text in any marked encoding, and writing files whole or not at all."""

import codecs
import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ._errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, fallback: str | None = None) -> str:
    """The text of a file, with Unix line ends. `fallback` decodes what is not Unicode."""
    try:
        with Path(path).open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MAX_BYTES
            raw = b"" if too_large else stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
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


def write_file(path: PathLike, content: str | bytes) -> Path:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    with _writing(target):
        if target.is_char_device() or target.is_fifo():  # such as /dev/stdout
            target.write_bytes(data)
            return target
        real = target.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        scratch = _scratch(real)
        try:
            scratch.write_bytes(data)
            if real.exists():
                shutil.copymode(real, scratch)
            scratch.replace(real)
        finally:
            with suppress(OSError):
                scratch.unlink()
    return target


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
    if not folder.exists():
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
    """Write a table. Text that a spreadsheet would run as a formula gets a leading quote."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t")) else cell
            for cell in row
        )
    return write_file(path, stream.getvalue())
