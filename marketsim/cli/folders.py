"""Where a command writes when it is not told."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli.console import note
from marketsim.cli.interrupt import on_interrupt

RUNS = Path("runs")

OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Where to write. By default, a new folder under runs/."
    ),
]


@contextmanager
def output_folder(out: Path | None, name: str) -> Iterator[Path]:
    """Give `out`, or else a new folder named after `name`, which goes again if left empty."""
    folder = _fresh_folder(Path(name).stem or "run") if out is None else out

    def tidy_up() -> None:
        if out is None:
            with suppress(OSError):  # These go only if the run never began, and they are empty.
                folder.rmdir()
                RUNS.rmdir()

    def say_where() -> None:
        note(f"Interrupted. Whatever was finished is in {folder}")
        tidy_up()

    try:
        with on_interrupt(say_where):
            yield folder
    finally:
        tidy_up()


def _fresh_folder(name: str) -> Path:
    """Make the folder now, so that runs started together each get their own."""
    RUNS.mkdir(exist_ok=True)
    for number in count(1):
        folder = RUNS / (name if number == 1 else f"{name}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder
