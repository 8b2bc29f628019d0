"""`marketsim clear`."""

from dataclasses import asdict
from typing import Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, say, say_json, say_table
from marketsim.cli.progress import loaded_engine


def clear(
    grid: Annotated[
        str,
        typer.Argument(
            metavar="GRID", help="A bundled grid's name, a MATPOWER .m file or a folder of tables."
        ),
    ],
    losses: Annotated[bool, typer.Option("--losses", help="Include line losses.")] = False,
    price_cap: Annotated[
        float | None,
        typer.Option("--price-cap", help="The price at which load is shed. By default 3,000."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Clear one hour of a grid at cost, with nodal prices."""
    with loaded_engine():
        cleared = marketsim.clear(grid, losses=losses, price_cap=price_cap)
    if as_json:
        say_json(asdict(cleared))
        return
    say_table(["Bus", "price, $/MWh"], [[bus, figure(x, 2)] for bus, x in cleared.prices.items()])
    say()
    say_table(["Unit", "MW"], [[unit, figure(mw, 2)] for unit, mw in cleared.dispatch.items()])
    say()
    congested = [
        [line, figure(cleared.flows[line], 2), figure(price, 2)]
        for line, price in cleared.shadow_prices.items()
        if price > 0
    ]
    if congested:
        say_table(["Congested line", "flow, MW", "shadow price, $/MWh"], congested)
    else:
        say("No line is congested.")
    say()
    shed, spilled = figure(cleared.unserved_mw, 2), figure(cleared.spilled_mw, 2)
    say(f"Cost: {figure(cleared.cost, 2)} $/h. Shed: {shed} MW. Spilled: {spilled} MW.")
