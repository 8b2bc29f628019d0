"""`marketsim lab`."""

import sys
import webbrowser
from importlib.util import find_spec
from typing import Annotated

import typer

from marketsim.cli.console import say
from marketsim.cli.progress import loaded_engine
from marketsim.cli.run import SetOption
from marketsim.core.errors import MarketsimError


def lab(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A scenario file or a bundled one's name; or a results or study folder to follow.",
        ),
    ],
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default 8050, or else any free one."),
    ] = None,
    settings: SetOption = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Explore a market in the browser: change it, step through it, or take a GENCO's seat."""
    if find_spec("dash") is None:
        raise MarketsimError(
            'the lab needs Dash. Install it with: pip install "power-marketsim[lab]"'
        )
    with loaded_engine():
        from marketsim.lab.server import open_lab, serving

        with serving(open_lab(scenario, settings or ()), port) as server:
            address = f"http://{server.host}:{server.port}/"
            say(f"The lab is at {address}")
            say("Press Ctrl-C to close it.")
            if sys.stdout.isatty() and not no_browser:
                webbrowser.open(address)
            server.serve_forever()
