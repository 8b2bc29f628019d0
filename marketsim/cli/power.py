"""`marketsim power`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, say, say_json, say_table
from marketsim.cli.progress import loaded_engine
from marketsim.cli.summary import period
from marketsim.core.currency import Currency
from marketsim.core.errors import InputError
from marketsim.core.wording import counted, hour_stamp

DaysOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Find best responses on N sampled days. By default all, unless slow."
    ),
]
_MOST_LINES, _MOST_NAMES = 15, 3


def power(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    days: DaysOption = None,
    threshold: Annotated[
        float, typer.Option(help="The price impact from which a GENCO is a price maker.")
    ] = 0.05,
    least_move: Annotated[
        float | None,
        typer.Option(help="The money per MWh that it must also pass. By default, from the cap."),
    ] = None,
    certify: Annotated[
        str | None,
        typer.Option(metavar="HOURS", help="Prove best responses by MILP in hours like 8,17-19."),
    ] = None,
    by_hour: Annotated[bool, typer.Option("--by-hour", help="Also show each hour.")] = False,
    collusion: Annotated[
        str | None,
        typer.Option(
            metavar="GAME", help="Add the collusion index against this game's equilibrium."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Measure who could move the price in a run, who did, and what it cost."""
    hours = _hours(certify)
    with loaded_engine():
        results = marketsim.load(folder)
        cartel = None if collusion is None else marketsim.collusion(results, collusion)
        report = marketsim.power(
            results, days=days, threshold=threshold, least_move=least_move, certify=hours
        )
    # Imported here, so that `marketsim --help` need not wait for the engine.
    from marketsim.report.power.caveats import power_caveats
    from marketsim.report.power.findings import PowerFindings
    from marketsim.report.power.tables import genco_tables

    data: dict[str, Any] = report.to_dict(by_hour) | {
        "findings": PowerFindings(report, results.scenario).paragraphs(),
        "caveats": power_caveats(report, results.scenario),
    }
    if as_json:
        say_json(data if cartel is None else data | {"collusion": cartel})
        return
    say(f"{results.scenario.name}: market power over {period(results)}", bold=True)
    _say_paragraphs(data["findings"])
    currency = Currency(results.scenario.currency)
    _say_market(data["market"], currency)
    for table in genco_tables(report, currency):
        header = [table.title, *(column.title for column in table.columns)]
        say()
        say_table(header, [[name, *row] for name, row in table.rows.items()])
    _say_lines(data["lines"], data["line_tps"])
    _say_paragraphs(data["caveats"])
    if cartel is not None:
        doubt = (
            "" if cartel["equilibrium_found"] else " No equilibrium was found, so 0 is uncertain."
        )
        if cartel["hours_linked"]:
            doubt += " It leaves out starts, ramps and whatever else links this market's hours."
        say()
        say(
            f"Collusion index over the last {counted(int(cartel['days'] or 0), 'day')}: "
            f"{figure(cartel['index'], 2)} "
            f"(0 is the {collusion} equilibrium, 1 is joint monopoly).{doubt}"
        )
    if by_hour:
        _say_hours(data["hours"], currency, results.scenario.start)


def _hours(text: str | None) -> list[int]:
    hours: list[int] = []
    for part in [] if text is None else text.split(","):
        found = re.fullmatch(r" *([0-9]{1,7})(?:-([0-9]{1,7}))? *", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else ()
        if not span:
            raise InputError(f'--certify takes hours of the run like 8,17-19, and not "{part}".')
        hours += span
    return hours


def _say_paragraphs(paragraphs: list[str]) -> None:
    if paragraphs:
        say()
    for paragraph in paragraphs:
        say(paragraph)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:z.1%}"


def _say_market(market: dict[str, Any], currency: Currency) -> None:
    at_least = "" if market["regret_exact"] else ", at least"
    say()
    say_table(
        ["Market", ""],
        [
            ["HHI by capacity, of 10,000", figure(market["hhi"])],
            ["hours with a pivotal seller", figure(market["pivotal_hours"])],
            ["hours with three jointly pivotal", figure(market["tps_hours"])],
            [f"day-ahead price, {currency.per_mwh}", figure(market["price"], 2)],
            [
                f"the same with all at cost, {currency.per_mwh}",
                figure(market["competitive_price"], 2),
            ],
            ["Lerner index", figure(market["lerner"], 3)],
            [f"transfer from consumers, {currency}", figure(market["consumer_transfer"])],
            [f"deadweight loss, {currency}", figure(market["deadweight_loss"])],
            [f"congestion rent, {currency}", figure(market["congestion_rent"])],
            [
                f"the same with all at cost, {currency}",
                figure(market["competitive_congestion_rent"]),
            ],
            [f"distance from equilibrium{at_least}", _percent(market["distance_from_equilibrium"])],
        ],
    )


def _say_lines(pivotal: list[dict[str, Any]], jointly: list[dict[str, Any]]) -> None:
    def named(rows: list[dict[str, Any]], line: str, key: str) -> str:
        found = [f"{x['genco']} ({x[key]:,} h)" for x in rows if x["line"] == line and x[key]]
        more = [f"{len(found) - _MOST_NAMES:,} more"] * (len(found) > _MOST_NAMES)
        return ", ".join(found[:_MOST_NAMES] + more) or "none"

    binding = {row["line"]: row["binding_hours"] for row in pivotal}
    rows = [
        [x, named(pivotal, x, "pivotal_hours"), named(jointly, x, "tps_hours"), figure(binding[x])]
        for x in list(binding)[:_MOST_LINES]
    ]
    if rows:
        say()
        say_table(["Line", "pivotal for its relief", "fails TPS", "binding, h"], rows, 3)
    if len(binding) > _MOST_LINES:
        say(f"--json lists all {len(binding)} lines.")


def _say_hours(hours: list[dict[str, Any]], currency: Currency, start: date | None) -> None:
    columns = {"price": 2, "competitive_price": 2, "lerner": 3, "hhi": 0, "min_rsi": 2}
    columns |= {"consumer_transfer": 0, "deadweight_loss": 0}
    header = ["Hour", "price", "at cost", "Lerner", "HHI", "least RSI"]
    header += [f"transfer, {currency}", f"deadweight, {currency}"]
    rows = [[str(x["hour"]), *(figure(x[key], n) for key, n in columns.items())] for x in hours]
    if start is not None:
        header.insert(1, "begins")
        for row, x in zip(rows, hours, strict=True):
            row.insert(1, hour_stamp(start, x["hour"]))
    say()
    say_table(header, rows)
