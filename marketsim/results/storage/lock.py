"""One writer for each folder."""

import gc
from contextlib import suppress
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from marketsim.core.errors import InputError
from marketsim.results.storage.parts import UNFINISHED

LOCK_FILE = f"{UNFINISHED}.lock"


class FolderLock:
    """Held by the operating system, which frees it when its process ends, however that happens."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder.absolute() / LOCK_FILE
        self._lock = FileLock(self._path, blocking=False, thread_local=False)

    def acquire(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        with suppress(Timeout):
            self._lock.acquire()
            return
        gc.collect()  # a model that was dropped half way may be the holder
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"{self._folder}: another run is writing to this folder. Wait for it to end, or "
                "choose another."
            ) from None

    def release(self) -> None:
        if self._lock.is_locked:
            with suppress(OSError):  # Windows refuses while it is open, and removes it itself
                self._path.unlink()
            self._lock.release()

    def __enter__(self) -> Self:
        self.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
