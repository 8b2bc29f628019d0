"""`marketsim check`."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, say, say_json, say_table
from marketsim.cli.progress import loaded_engine
from marketsim.core.wording import counted

if TYPE_CHECKING:
    from marketsim.study.check.run import CheckReport


def check(
    strategy: Annotated[
        str, typer.Argument(metavar="STRATEGY", help="A strategy's name, or FILE.py:ClassName.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="PARAM=VALUE", help="Set a parameter. Repeatable."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Try a strategy on small, awkward markets. Exit with 1 if it fails a check."""
    from marketsim.io import parse_setting

    parameters = dict(map(parse_setting, settings or ()))
    with redirect_stdout(sys.stderr if as_json else sys.stdout), loaded_engine():
        report = marketsim.check(strategy, **parameters)
    if as_json:
        say_json({"ok": report.ok, **asdict(report)})
    else:
        _say_report(report)
    if not report.ok:
        raise typer.Exit(1)


def _say_report(report: "CheckReport") -> None:
    failed = {market for failure in report.failures for market in failure.markets}
    rows = [
        [
            market,
            "FAILED" if market in failed else "passed",
            figure(None if x.seconds_per_bid is None else 1000 * x.seconds_per_bid, 1),
            figure(x.profit),
            figure(x.profit_at_cost),
            figure(None if x.profit is None else x.profit - x.profit_at_cost),
        ]
        for market, x in report.markets.items()
    ]
    say_table(["Market", "checks", "ms per bid", "profit, $", "at cost, $", "gain, $"], rows, 2)
    say()
    for failure in report.failures:
        say(str(failure))
    if report.ok:
        say(f"{report.strategy} passed: valid offers, reproducible, pickles, and a clean audit.")
    else:
        say(f"{report.strategy} failed in {counted(len(failed), 'market')}.", bold=True)
