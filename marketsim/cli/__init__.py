"""The `marketsim` command. Each subcommand imports the engine itself, so that help is quick."""

from marketsim.cli.app import main

__all__ = ["main"]
