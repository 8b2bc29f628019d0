"""Data files that come packed: gzip, or a zip archive of one file."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_DATA_BYTES
from marketsim.io.text import read_bytes

ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
# For zip, RuntimeError is a password or a method of packing that Python lacks.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def read_data(path: Path) -> bytes:
    """Read a table or a case. The limit on its size holds before and after unpacking."""
    data = read_bytes(path, MAX_DATA_BYTES)
    try:
        if data.startswith(_GZIP_MARK):
            with gzip.open(io.BytesIO(data)) as file:
                data = file.read(MAX_DATA_BYTES + 1)
        elif data.startswith(ZIP_MARK) and path.suffix.lower() == ".zip":
            data = _only_member(data)
    except _DAMAGE as error:
        raise InputError(f"{path}: cannot unpack the file ({error}).") from None
    if len(data) > MAX_DATA_BYTES:
        limit = MAX_DATA_BYTES // 2**20
        raise InputError(f"{path}: unpacked, it is larger than the limit of {limit} MB.")
    return data


def unpacked_name(path: Path) -> Path:
    """`load.csv` for `load.csv.gz`."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _only_member(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [x for x in archive.infolist() if not x.filename.startswith("__MACOSX/")]
        files = [member for member in members if not member.filename.endswith("/")]
        if len(files) != 1:
            raise ValueError(f"it holds {len(files)} files: unpack it, and name one of them")
        if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("only deflate can be unpacked within the size limit")
        with archive.open(files[0]) as file:
            return file.read(MAX_DATA_BYTES + 1)
