"""The `marketsim` command. Each subcommand imports the engine itself, so that help is quick."""

import gc
import os
from collections.abc import Sequence

from marketsim.cli.interrupt import interruptible, watch_for_ctrl_c

__all__ = ["main"]

_OBJECTS_PER_COLLECTION = 100_000
"""At the usual 700, a quarter of a small run goes on searching fresh imports for garbage."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command line, by default this process's, and exit with its status."""
    with interruptible():
        if arguments is None:  # the process is ours
            watch_for_ctrl_c()
            gc.set_threshold(_OBJECTS_PER_COLLECTION)
            # Our matrices are small, and on a busy machine BLAS's threads wait for each other.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        from marketsim.cli.app import run_command  # only now, so that Ctrl-C is already watched

        run_command(arguments)
