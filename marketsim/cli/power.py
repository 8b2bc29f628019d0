"""`marketsim power`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, say, say_json, say_table
from marketsim.cli.progress import loaded_engine
from marketsim.cli.summary import period
from marketsim.core.currency import Currency
from marketsim.core.wording import counted, hour_stamp

DaysOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Analyse N sampled days. By default all, unless that is slow."),
]
_MOST_LINES = 15


def power(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    days: DaysOption = None,
    threshold: Annotated[
        float, typer.Option(help="The price impact from which a GENCO is a price maker.")
    ] = 0.05,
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
    with loaded_engine():
        results = marketsim.load(folder)
        cartel = None if collusion is None else marketsim.collusion(results, collusion)
        data = marketsim.power(results, days=days, threshold=threshold).to_dict(by_hour)
    if as_json:
        say_json(data if cartel is None else data | {"collusion": cartel})
        return
    market = data["market"]
    scope = f"{counted(market['days_analysed'], 'day')} sampled from " * market["sampled"]
    say(f"{results.scenario.name}: market power over {scope}{period(results)}", bold=True)
    currency = Currency(results.scenario.currency)
    _say_market(market, currency)
    _say_gencos(data["gencos"], market, currency)
    _say_lines(data["lines"])
    if cartel is not None:
        doubt = (
            "" if cartel["equilibrium_found"] else " No equilibrium was found, so 0 is uncertain."
        )
        say()
        say(
            f"Collusion index over the last {counted(int(cartel['days'] or 0), 'day')}: "
            f"{figure(cartel['index'], 2)} "
            f"(0 is the {collusion} equilibrium, 1 is joint monopoly).{doubt}"
        )
    if by_hour:
        _say_hours(data["hours"], currency, results.scenario.start)


def _percent(share: float | None, sign: str = "") -> str:
    return "-" if share is None else f"{share:{sign}z.1%}"


def _say_market(market: dict[str, Any], currency: Currency) -> None:
    at_least = "" if market["regret_exact"] else ", at least"
    say()
    say_table(
        ["Market", ""],
        [
            ["HHI by capacity, of 10,000", figure(market["hhi"])],
            ["hours with a pivotal seller", figure(market["pivotal_hours"])],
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


def _say_gencos(
    gencos: dict[str, dict[str, Any]], market: dict[str, Any], currency: Currency
) -> None:
    say()
    say_table(
        ["GENCO", "capacity", "energy", "least RSI", "pivotal, h", "markup", "withheld, MWh"],
        [
            [
                name,
                *map(_percent, (x["capacity_share"], x["energy_share"])),
                figure(x["min_rsi"], 2),
                figure(x["pivotal_hours"]),
                _percent(x["markup"]),
                figure(x["withheld_mwh"]),
            ]
            for name, x in gencos.items()
        ],
    )
    say()
    say_table(
        [
            "GENCO",
            f"profit, {currency}",
            f"at cost, {currency}",
            f"regret, {currency}",
            "price impact",
            "verdict",
        ],
        [
            [
                name,
                *map(figure, (x["profit"], x["competitive_profit"])),
                ("" if x["regret_exact"] else ">= ") + figure(x["regret"]),
                _percent(x["price_impact"], "+"),
                x["verdict"],
            ]
            for name, x in gencos.items()
        ],
    )
    say(f"A price maker's best response moves the price by {market['threshold']:.1%} or more.")
    if not market["regret_exact"]:
        say("A regret marked >= comes from a search, and is a lower bound.")


def _say_lines(lines: list[dict[str, Any]]) -> None:
    pivotal: dict[tuple[str, int], list[str]] = {}
    for row in lines:
        who = pivotal.setdefault((row["line"], row["binding_hours"]), [])
        who.append(
            f"{row['genco']} ({row['pivotal_hours']:,} h)" if row["pivotal_hours"] else "none"
        )
    if pivotal:
        rows = [[line, ", ".join(who), figure(hours)] for (line, hours), who in pivotal.items()]
        say()
        say_table(["Line", "pivotal for its relief", "binding, h"], rows[:_MOST_LINES], 2)
        if len(rows) > _MOST_LINES:
            say(f"--json lists all {len(rows)} lines.")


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
