"""`marketsim equilibrium`."""

from typing import Annotated

import typer

import marketsim
from marketsim.cli.console import JsonOption, figure, say, say_json, say_table
from marketsim.cli.folders import OutOption, output_folder
from marketsim.cli.progress import day_progress, loaded_engine
from marketsim.cli.run import OverwriteOption, ScenarioArgument, SetOption
from marketsim.cli.summary import say_summary
from marketsim.core.currency import Currency


def equilibrium(
    scenario: ScenarioArgument,
    game: Annotated[str, typer.Option(help="cournot, bid_factor or markup.")],
    out: OutOption = None,
    settings: SetOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find an equilibrium by damped best response, and store it as an ordinary run."""
    from marketsim.io import parse_setting

    overrides = dict(map(parse_setting, settings or ()))
    with output_folder(out, scenario) as folder, loaded_engine(), day_progress() as on_day:
        found = marketsim.equilibrium(
            scenario, game, folder, overrides=overrides, overwrite=overwrite, on_day=on_day
        )
    action = found.actions.columns[2]
    by_genco = found.actions.groupby("genco", sort=False)
    gencos = by_genco.agg({action: "mean", "profit": "sum", "regret": "sum"})
    if as_json:
        keys = ("game", "found", "verdict", "unsettled_hours", "capped_hours", "regret")
        data = {key: getattr(found, key) for key in (*keys, "relative_regret")}
        say_json({**data, "gencos": gencos.to_dict("index"), "folder": str(folder)})
        return
    say(found.verdict, bold=True)
    currency = Currency(found.results.scenario.currency)
    regret = currency.amount(f"{found.regret:,.2f}")
    say(f"Remaining regret: {regret}; at most {found.relative_regret:.4%} in an hour.")
    say()
    rows = [[name, figure(x, 4), figure(y), figure(z, 2)] for name, x, y, z in gencos.itertuples()]
    say_table(
        ["GENCO", f"mean {action}", f"day-ahead profit, {currency}", f"regret, {currency}"], rows
    )
    say()
    say_summary(found.results, folder)
