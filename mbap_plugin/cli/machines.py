"""`mbap schedule`."""

from functools import partial
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags


@flags.with_flags(
    flags.MACHINES, flags.OUTPUTS, flags.READING_WITHOUT_DATES, flags.SOLVING, flags.COMMON
)
def schedule(
    jobs: Annotated[
        str,
        typer.Argument(help="A table of job and duration; optionally bag, together and machines."),
    ],
    settings: dict[str, Any],
) -> int:
    """Give every job a machine, keeping conflicts apart, so that the last ends soonest."""
    with advice.corrected([jobs], settings, _load):
        return console.solve_and_deliver(partial(mbap.schedule, jobs), settings, sources=[jobs])


def _load(words: list[str], settings: dict[str, Any]) -> None:
    mbap.MachineProblem(jobs=words[0], **advice.keywords_of(mbap.MachineProblem, settings))
