"""`mbap schedule`."""

from functools import partial
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags

_CHANGES_SHOWN = 12


@flags.with_flags(
    flags.MACHINES,
    flags.RESCHEDULING,
    flags.OUTPUTS,
    flags.READING_WITHOUT_DATES,
    flags.SOLVING,
    flags.COMMON,
)
def schedule(
    jobs: Annotated[
        str,
        typer.Argument(help="job and duration; optionally bag, together, machines and pinned."),
    ],
    settings: dict[str, Any],
) -> int:
    """Give every job a machine, keeping conflicts apart, so that the last ends soonest."""
    with advice.corrected([jobs], settings, _load):
        call = partial(mbap.schedule, jobs)
        return console.solve_and_deliver(call, settings, sources=[jobs], describe=_describe)


def _describe(result: Any) -> str:
    if not result.solved or result.changes.empty:
        return str(result)
    shown, more = result.changes.head(_CHANGES_SHOWN), len(result.changes) - _CHANGES_SHOWN
    rows = shown.astype(object).where(shown.notna(), "-").to_string(index=False)
    return f"{result}\n\nChanges:\n{rows}" + (f"\n... and {more} more" if more > 0 else "")


def _load(words: list[str], settings: dict[str, Any]) -> None:
    mbap.MachineProblem(jobs=words[0], **advice.keywords_of(mbap.MachineProblem, settings))
