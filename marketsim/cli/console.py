"""Writing to the terminal. Whatever comes from a user's files is shown as text, and only that."""

import io
import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich.cells import cell_len

from marketsim.core.errors import InputWarning
from marketsim.core.wording import visible

JsonOption = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def tolerate_any_encoding() -> None:
    """Have a character that the console lacks be written as its escape code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(line: str = "", *, bold: bool = False) -> None:
    """Write a line to standard output."""
    typer.secho(visible(line), sys.stdout, bold=bold or None)


def note(message: str) -> None:
    """Write a message to standard error, unwrapped."""
    print(*map(visible, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def say_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False), flush=True)


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Write a table, its first columns set left and the others right. Nothing is cut or wrapped."""
    cells = [[visible(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [
            cell + gap if column < text_columns else gap + cell
            for column, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        ]
        say("  ".join(padded).rstrip(), bold=row is cells[0])


def figure(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:z,.{decimals}f}"


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each `InputWarning` once, as a plain line."""
    seen: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *rest, **named)
        elif str(message) not in seen:
            seen.add(str(message))
            note(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield
