"""Finding a file's code page from words that it is known to hold."""

import re
from collections.abc import Iterable
from contextlib import suppress

from marketsim.io.tables.table import column_key

# Japanese, Chinese (two), Korean, then Central European, Cyrillic, Greek, Turkish, Baltic, Thai,
# and the Western pages of DOS and of the old Macintosh.
_CODE_PAGES = (
    *("cp932", "euc_jp", "gb18030", "cp950", "cp949"),
    *("cp1250", "iso8859_2", "cp1251", "cp1253", "cp1254", "cp1257", "cp874", "cp850", "mac_roman"),
)
_SAMPLE_BYTES = 2**20


def code_page_with(words: Iterable[str], data: bytes, western: str) -> str | None:
    """The code page that spells all the words, if `western`, the text as Windows-1252, does not."""
    wanted = [column_key(word) for word in words if not word.isascii()]
    if not wanted or _spells(wanted, western):
        return None
    sample = data if len(data) <= _SAMPLE_BYTES else data[:_SAMPLE_BYTES].rpartition(b"\n")[0]
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if _spells(wanted, sample.decode(page)):
                return page
    return None


def _spells(wanted: list[str], text: str) -> bool:
    lines = {line for line in re.split("[\r\n]", text[:_SAMPLE_BYTES]) if not line.isascii()}
    keys = column_key(",".join(lines))
    return all(word in keys for word in wanted)
