"""Flags that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from mbap_plugin.cli.settings import as_keywords
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.samples import SAMPLES


class Flag(NamedTuple):
    name: str
    kind: Any
    shown_as: str | None
    help: str
    hidden: bool = False
    negatable: bool = False  # it is on by default, and --no-NAME turns it off


def _rule_flag(rule: Rule) -> Flag:
    default = "" if rule.default is None else f" [default: {rule.default}]"
    kind = list[str] if rule.unit.store else str  # so that a repeat adds, and loses no rule
    return Flag(rule.name, kind, rule.unit.shown_as, rule.help + default)


SOLVING = (
    Flag("time_limit", float, "SECONDS", "For the whole call. [default: 30]"),
    Flag("method", str, "NAME", "auto, mip, m1, m2, greedy, search, cpsat, or a plugin's engine."),
    Flag("gap", float, "SHARE", "Stop within this share of the bound, such as 0.01."),
    Flag("seed", int, "N", "For the random choices of the search."),
    Flag("workers", int, "N", "Cores to use at once. [default: up to 2]"),
    Flag("repeatable", bool, None, "The same answer on any machine: count work, not time."),
    Flag(
        "wait_to_compile",
        bool,
        None,
        "If not, the time limit holds without cached kernels.",
        negatable=True,
    ),
    Flag("progress", bool, None, "Report progress even when not on a terminal."),
)
COMMON = (
    Flag("blocked", list[str], "PLUGIN", "Do not load this plugin. May be repeated."),
    Flag("json", bool, None, "Print one JSON object instead of a summary."),
    Flag("config", Path, "FILE", "A TOML file whose keys are these flags; flags win."),
)
OUTPUTS = (
    Flag(
        "out",
        Path,
        "FILE",
        "Write the result: .csv, .json or .xlsx; for a roster also .ics or .zip.",
    ),
    Flag("report", Path, "FILE", "Write a page to read and print: .html."),
)
CALENDAR = (
    Flag("calendar", str, "NAME", "For .ics or .zip: its name, which keeps its events apart."),
)
READING = (
    Flag("column", list[str], "OURS=THEIRS", "Map a column, as start=report. May be repeated."),
    Flag("sheet", str, "NAME", "The main table's sheet. Any table can be FILE.xlsx#SHEET."),
    Flag("encoding", str, "NAME", "Of text files that are not Unicode, such as cp1250."),
    Flag("date_order", str, "dmy|mdy", "For dates such as 03/04/2027."),
    Flag("decimal", str, ".|,", "For numbers such as 1,234."),
    Flag("strict", bool, None, "Refuse input that would get a note."),
)
READING_WITHOUT_DATES = tuple(flag for flag in READING if flag.name != "date_order")
COMFORT = (
    Flag("tolerance", str, "LENGTH", "How much heavier the heaviest load may be, for comfort."),
    Flag(
        "requests",
        str,
        "FILE",
        "driver; date or days; duty (or OFF) or kind; optionally weight or cost.",
    ),
    Flag("comfort", str, "on|off|NAME=N,...", "Weights by measure, as kinds=2. [default: on]"),
    Flag("no_comfort", bool, None, "The same as --comfort off."),
)
COSTS = (
    Flag("soft", list[str], "RULE=PRICE,...", "Rules that may bend, as min_days_off=50."),
    Flag("pay", list[str], "PART=N,...", "As rate=22,overtime=1.5,Sun=2,night=1.25."),
    Flag("open_cost", str, "PRICE", "Of each missing driver, where a duty has no open_cost."),
    Flag("change_cost", str, "PRICE", "Of each change from the previous roster."),
    Flag("cost_tolerance", str, "PRICE|N%", "For even loads and comfort. [default: 0.5% of pay]"),
)
DUTIES = Flag(
    "duties", list[str], "FILE", "The duties, as for `roster`. May be repeated, as DAYS=FILE."
)
FEED = (
    Flag("unpaid", list[str], "TYPE", "For TODS: an event_type that is not work. May be repeated."),
    Flag("deduct", list[str], "TYPE", "For TODS: one that is not work even within a paid event."),
    Flag("job_types", list[str], "TYPE", "For TODS: read only these runs. May be repeated."),
    Flag(
        "paid_gaps", str, "yes|no", "For TODS: whether time between events is work. [default: yes]"
    ),
)
ROSTER = (
    Flag("drivers", str, "N|auto|FILE|A,B", "A count, the fewest possible, a table, or ids."),
    Flag("absences", str, "FILE", "driver; date (to end_date), days, or start and end."),
    Flag("pins", str, "FILE", "driver, date, duty (or OFF)."),
    Flag("history", str, "FILE,...", "Rosters, or rows of work, just outside the horizon."),
    Flag("carry_over", bool, None, "Add history's work, less the contract, to carry_in."),
    Flag("previous", str, "FILE", "A published roster to change as little as possible."),
    Flag("codes", list[str], "CODE=WHAT,...", "In a roster's cells, as U=absent,X=OFF,T=work."),
    Flag("frozen_until", str, "DATE", "Keep the previous roster up to and including this date."),
    Flag("start", str, "DATE", "The first date; needed for weekly tables."),
    Flag("days", int, "N", "How many days to roster."),
    Flag("look_ahead", int, "N", "So many more days must be coverable too; weekly duties only."),
    Flag("holidays", list[str], "FILE|DATE=DAY", "Dates that run another day's duties."),
    Flag("day_starts", str, "TIME", "A duty that starts earlier is on the morning after its date."),
    Flag("pieces", bool, None, "Rows of one duty and date are the pieces of a split duty."),
    Flag("timezone", str, "ZONE", "Count real time when clocks change, as Europe/Dublin."),
    Flag(
        "rules",
        list[str],
        "NAME",
        f"Start from a sample: {', '.join(SAMPLES)}. Other settings win.",
    ),
    *map(_rule_flag, RULES),
    Flag("week_starts", str, "DAY", "[default: mon]"),
    Flag("allow_uncovered", bool, None, "Leave the fewest duties open rather than give up."),
    *COSTS,
    *COMFORT,
    *FEED,
)
LINES = (
    Flag("lines", str, "N|auto|N,N", "A count, the fewest possible, or a count for each rota."),
    Flag("pattern", str, "ROWS|FILE", "Cells to keep, as RRLLLLL,EEEEERR or as a grid."),
)
_OF_A_WEEK = {
    *(rule.name for rule in RULES),
    "rules",
    *(flag.name for flag in COSTS if flag.name != "change_cost"),
    "week_starts",
    "day_starts",
    "pieces",
    "tolerance",
    "comfort",
    "no_comfort",
}
# A roster's other flags are taken, so that the answer can say what to do in their place.
ROTA = (
    *LINES,
    *(x._replace(hidden=x.name not in _OF_A_WEEK) for x in ROSTER if x not in FEED),
)
MACHINES = (
    Flag(
        "machines", str, "N|auto|FILE|A,B", "A count, the fewest for --deadline, a table, or ids."
    ),
    Flag("conflicts", str, "FILE", "Rows of jobs, no two of which share a machine."),
    Flag("durations", str, "FILE", "job, machine, duration; or job and a column for each machine."),
    Flag("default_duration", str, "VALUE|mean", "For jobs that have none."),
    Flag("capacities", list[str], "COLUMN[=N],...", "Columns that add up on a machine, as memory."),
    Flag("max_jobs", int, "N", "The most jobs on any machine."),
    Flag("deadline", str, "VALUE", "No machine ends later."),
    Flag("objective", str, "NAME", "makespan or flowtime. [default: makespan]"),
)
RESCHEDULING = (
    Flag("previous", str, "FILE", "A schedule from which to move the fewest jobs."),
    Flag(
        "tolerance", str, "VALUE|N%", "Keep the makespan within this of the least, then move few."
    ),
)
PAIRS = (
    Flag("edges", str, "FILE", "from, to: the only pairs of nodes that may follow each other."),
    Flag("conflicts", str, "FILE", "from, to: pairs of nodes that never share a group."),
)

Command = Callable[..., int]


def with_flags(*groups: tuple[Flag, ...]) -> Callable[[Command], Command]:
    """Give a command these flags. It gets those that were set, as a dict, in its last parameter."""
    flags = [flag for group in groups for flag in group]

    def decorate(command: Command) -> Command:
        def call(**given: Any) -> int:
            chosen = {flag.name: given.pop(flag.name) for flag in flags}
            # One file of rules serves both `roster` and `check`.
            spare = [flag.name for flag in (*SOLVING, *OUTPUTS, *CALENDAR)]
            return command(**given, settings=as_keywords(chosen, spare))

        own = list(inspect.signature(command).parameters.values())[:-1]
        call.__signature__ = inspect.Signature(own + list(map(_parameter, flags)))  # type: ignore[attr-defined]
        call.__name__, call.__doc__, call.__annotations__ = command.__name__, command.__doc__, {}
        return call

    return decorate


def _parameter(flag: Flag) -> inspect.Parameter:
    spelt, text = f"--{flag.name.replace('_', '-')}", flag.help
    spelt += f"/--no-{spelt[2:]}" if flag.negatable else ""
    option = typer.Option(
        spelt, metavar=flag.shown_as, help=text, show_default=False, hidden=flag.hidden
    )
    kind = Annotated[flag.kind | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(
        flag.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
    )
