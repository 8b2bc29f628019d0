"""The table of commands, and how their failures reach the user."""

import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from marketsim.cli import (
    backtest,
    bundled,
    calibrate,
    check,
    clear,
    compare,
    compile,
    equilibrium,
    importing,
    lab,
    power,
    punishment,
    replicate,
    report,
    run,
    stored,
    sweep,
    tournament,
    train,
)
from marketsim.cli.console import note, plain_warnings, say, tolerate_any_encoding
from marketsim.cli.interrupt import interruptible
from marketsim.core.errors import InputError, MarketsimError

BAD_INPUT = 2
FAILURE = 1

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("run")(run.run)
app.command("clear")(clear.clear)
app.command("audit")(stored.audit)
app.command("import")(importing.import_market)
app.command("export")(stored.export)
app.command("power")(power.power)
app.command("equilibrium")(equilibrium.equilibrium)
app.command("punishment")(punishment.punishment)
app.command("report")(report.report)
app.command("lab")(lab.lab)
app.command("compare")(compare.compare)
app.command("backtest")(backtest.backtest)
app.command("calibrate")(calibrate.calibrate)
app.command("sweep")(sweep.sweep)
app.command("tournament")(tournament.tournament)
app.command("train")(train.train)
app.command("replicate")(replicate.replicate)
app.command("check")(check.check)
app.command("list")(bundled.list_bundled)
app.command("new")(bundled.new)
app.command("compile")(compile.compile_kernels)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"marketsim {version('power-marketsim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate electricity markets in which sellers bid strategically.

    To begin, try: marketsim run duopoly
    """


def run_command(arguments: Sequence[str] | None) -> None:
    """Run a command line, and exit with its status."""
    tolerate_any_encoding()
    try:
        with interruptible(), plain_warnings():
            app(arguments, prog_name="marketsim")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except MarketsimError as error:
        _fail(str(error), FAILURE)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), FAILURE)


def _fail(message: str, status: int) -> NoReturn:
    note(message)
    sys.exit(status)
