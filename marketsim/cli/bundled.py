"""Commands on what ships with marketsim: `marketsim list` and `marketsim new`."""

from pathlib import Path
from typing import Annotated

import typer

from marketsim.cli.console import JsonOption, say, say_json, say_table


def list_bundled(as_json: JsonOption = False) -> None:
    """Show the bundled scenarios, studies, networks, strategies and optimizers."""
    from marketsim.io import bundled_networks, bundled_scenarios, bundled_studies
    from marketsim.optimize.interface import OPTIMIZERS
    from marketsim.simulation.strategy.base import STRATEGIES

    kinds = {
        "scenarios": bundled_scenarios(),
        "studies": bundled_studies(),
        "networks": bundled_networks(),
        "strategies": STRATEGIES.descriptions(),
        "optimizers": OPTIMIZERS.descriptions(),
    }
    if as_json:
        say_json(kinds)
        return
    for kind, described in kinds.items():
        rows = [[f"  {name}", description] for name, description in described.items()]
        say_table([kind.capitalize(), ""], rows, text_columns=2)
        say()
    say('Run a scenario with "marketsim run NAME" and a study with "marketsim sweep NAME".')
    say('Copy either with "marketsim new NAME".')


def new(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]",
            help='A bundled scenario or study, "agent", or an agent\'s .py file to create.',
        ),
    ] = "duopoly",
    destination: Annotated[
        Path,
        typer.Argument(metavar="[DESTINATION]", help="A folder, or a .yaml or .py file to create."),
    ] = Path(),
) -> None:
    """Copy a bundled scenario or study to edit as your own, or start an agent."""
    from marketsim.io import copy_example
    from marketsim.io.bundled import study_paths
    from marketsim.io.examples import write_new

    if name == "agent" or name.endswith(".py"):
        _new_agent(destination if name == "agent" else destination / name)
        return
    if study := study_paths().get(name):
        is_file = destination.suffix.lower() in (".yaml", ".yml")
        write_new(
            {(path := destination if is_file else destination / study.name): study.read_bytes()}
        )
    else:
        path = copy_example(name, destination)
    say(f"Wrote {path}")
    say(f'Edit it, then: marketsim {"sweep" if study else "run"} "{path}"')


def _new_agent(destination: Path) -> None:
    from marketsim.io.new_agent import start_agent

    agent, scenario, test = start_agent(destination)
    say(f"Wrote {agent}, {scenario} and {test}")
    say("Edit the agent, then:")
    say(f'  marketsim check "{agent}"')
    say(f'  marketsim run "{scenario}"')
    say(f'  pytest "{test}"')
