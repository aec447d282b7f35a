"""`mbap schedule`."""

from functools import partial
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import console, flags

READING = tuple(flag for flag in flags.READING if flag.name != "date_order")


@flags.with_flags(flags.MACHINES, flags.OUTPUTS, READING, flags.SOLVING, flags.COMMON)
def schedule(
    jobs: Annotated[
        str, typer.Argument(help="A table of job and duration; optionally bag and machines.")
    ],
    settings: dict[str, Any],
) -> int:
    """Give every job a machine, keeping conflicts apart, so that the last ends soonest."""
    return console.solve_and_deliver(partial(mbap.schedule, jobs), settings, sources=[jobs])
