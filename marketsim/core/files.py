"""Moving a finished file or folder into its place."""

from pathlib import Path
from time import sleep

_WAITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
"""The seconds between attempts."""
_IN_USE = (5, 32, 33)
"""Windows' codes for access denied, a sharing violation and a lock violation."""


def move_into_place(source: Path, target: Path) -> None:
    """Rename `source` to `target` in one step, replacing any file there.

    Windows refuses while a reader, an indexer or a virus scanner has either open, so wait for it.
    """
    for wait in _WAITS:
        try:
            source.replace(target)
        except OSError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
            sleep(wait)
        else:
            return
    source.replace(target)
