"""The one place where bytes become text."""

import codecs
import re
import stat
import warnings
from pathlib import Path
from typing import NamedTuple

from marketsim.core.errors import InputError, InputWarning

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")


class Text(NamedTuple):
    """A file's content, with every line ending as a line feed."""

    content: str
    guessed: bool
    """Whether it was not Unicode, and so was read as Windows-1252."""


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a regular file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            cause = "this is not a file"
        elif status.st_size > limit:
            cause = f"the file is larger than the limit of {limit // 2**20} MB"
        else:
            return path.read_bytes()
    except FileNotFoundError:
        cause = "no such file"
    except (OSError, ValueError) as error:
        cause = f"cannot read the file ({getattr(error, 'strerror', error)})"
    raise InputError(f"{path}: {cause}.")


def decode(data: bytes, label: str, stated: str | None = None) -> Text:
    """Decode by byte-order mark, or as `stated`, or as whichever fits: UTF-8 or Windows-1252."""
    encoding = _marked_encoding(data) or stated
    guessed = False
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding and encoding == stated:
            cause = f"byte {error.start} is not valid {stated}. Give another encoding"
            raise InputError(f"{label}: {cause}.") from None
        if encoding:
            raise InputError(f"{label}: the text is damaged at byte {error.start}.") from None
        content, guessed = _NOT_ASCII.sub(_as_utf8, data).decode(), True
    if "\0" in content:
        raise InputError(f"{label}: this is not a text file.")
    content = content.lstrip("\ufeff").removesuffix("\x1a")
    return Text(content.replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _as_utf8(run: re.Match[bytes]) -> bytes:
    """Convert run by run, because an edited file may mix a code page with UTF-8."""
    try:
        run[0].decode()
    except UnicodeDecodeError:
        return run[0].decode("cp1252", errors="replace").encode()
    return run[0]


def warn_of_code_page(place: str, name: str) -> None:
    """Say that a name beyond ASCII rests on a guess at the file's code page."""
    message = f"{place}: read {shown(name)} as Windows-1252, because the file is not Unicode."
    warnings.warn(f"{message} If that is wrong, save it as UTF-8.", InputWarning, stacklevel=2)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def is_present(path: Path) -> bool:
    """As `Path.exists`, but false too for a name that no file could have."""
    try:
        return path.exists()
    except OSError:
        return False


def shown(value: object) -> str:
    """Quote a value for a message, briefly."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{value[:57]}..."' if len(value) > 60 else f'"{value}"'
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int):
        return str(value) if value.bit_length() < 200 else "a huge number"
    kinds = {type(None): "empty", list: "a list", dict: "a mapping"}
    return kinds.get(type(value), f"a {type(value).__name__}")
