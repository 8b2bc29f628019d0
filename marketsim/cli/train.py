"""`marketsim train`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli.console import JsonOption, say, say_json
from marketsim.cli.progress import loaded_engine, update_progress
from marketsim.cli.run import ScenarioArgument, SetOption
from marketsim.core.errors import InputError, MarketsimError

_NEEDED = {"pettingzoo", "gymnasium", "stable_baselines3", "torch"}


def train(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where the policy goes.")],
    agent: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A GENCO that learns. Repeatable. By default, all that can."
        ),
    ] = None,
    settings: SetOption = None,
    act: Annotated[
        str, typer.Option(metavar="prices|markups", help="What a learner chooses each hour.")
    ] = "prices",
    updates: Annotated[int, typer.Option(metavar="N", help="How long to train.")] = 300,
    discount: Annotated[float, typer.Option(help="The weight of tomorrow's profit.")] = 0.0,
    seed: Annotated[int | None, typer.Option(help="For the training alone.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the policy and its page.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Train GENCOs to bid, and give each one's regret against its best response."""
    from marketsim.io import parse_setting
    from marketsim.report.destination import destination
    from marketsim.report.training import training_page

    target = destination(f"{out}.html", None, "")
    if target.exists() and not overwrite:
        raise InputError(f"{target}: this file exists. Name another --out, or pass --overwrite.")
    try:
        from marketsim import rl

        with (
            redirect_stdout(sys.stderr if as_json else sys.stdout),
            loaded_engine(),
            update_progress() as on_step,
        ):
            training = rl.train(
                scenario,
                agent or None,
                out,
                overrides=dict(map(parse_setting, settings or ())),
                act=act,
                updates=updates,
                discount=discount,
                seed=seed,
                overwrite=overwrite,
                on_step=on_step,
            )
    except ModuleNotFoundError as error:
        if error.name not in _NEEDED:
            raise
        raise MarketsimError(
            'training needs Stable-Baselines3. Install it with: pip install "power-marketsim[deep]"'
        ) from None
    page = training_page(training)
    page.write(target)
    if as_json:
        say_json(training.to_dict() | {"policy": str(out), "page": str(target)})
        return
    say(f"The policy is in {out}, and its learning curve in {target}")
    for finding in page.found:
        say(finding)
