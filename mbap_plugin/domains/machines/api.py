"""`schedule`, `min_machines` and `check_schedule`."""

from collections.abc import Mapping
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.options import SolveOptions
from mbap_plugin.core.solution import Status
from mbap_plugin.domains.common import beside_plan, split_options, violation_frame, with_inputs
from mbap_plugin.domains.machines import check
from mbap_plugin.domains.machines.map_back import schedule_tables
from mbap_plugin.domains.machines.problem import (
    AUTO,
    Amount,
    Capacities,
    MachineProblem,
    ShopKeywords,
    is_auto,
)
from mbap_plugin.domains.machines.reading.layouts import ASSIGNMENTS, PLAN
from mbap_plugin.domains.machines.result import ScheduleResult
from mbap_plugin.hooks.auditing import PluginAudit, Terms
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import TableReader, tolerated
from mbap_plugin.tables.inputs import CountOrTable, TableLike
from mbap_plugin.tables.reading import Style, read_table

_TERMS = Terms("machines", ("machine",), ("job",))


class ScheduleKeywords(ShopKeywords, SolveOptions, total=False):
    deadline: Amount | None


class CountingKeywords(ShopKeywords, SolveOptions, total=False):
    pass


def schedule(
    jobs: TableLike,
    machines: CountOrTable | None = None,
    conflicts: TableLike | None = None,
    *,
    objective: str = "makespan",
    durations: TableLike | None = None,
    capacities: Capacities | None = None,
    max_jobs: int | None = None,
    default_duration: Amount | None = None,
    deadline: Amount | None = None,
    previous: Result | TableLike | None = None,
    tolerance: Amount | None = None,
    columns: Mapping[str, str | int] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    strict: bool = False,
    **options: Unpack[SolveOptions],
) -> ScheduleResult:
    """Give every job a machine, keeping conflicts apart, so that the last job ends soonest.

    Tables are frames or paths; `machines` may also be a count or a list of ids, and `conflicts` a
    list of pairs. docs/machines.md has the columns, and docs/solving.md the options.
    """
    given: dict[str, Any] = {name: x for name, x in locals().items() if name != "options"}
    with (call := Call(options, given)).running():
        result = cast(ScheduleResult, call.answer(MachineProblem(**given)))
    return with_inputs(result, jobs, machines, conflicts, durations, previous)


def min_machines(
    jobs: TableLike,
    deadline: Amount,
    conflicts: TableLike | None = (),
    **options: Unpack[CountingKeywords],
) -> ScheduleResult:
    """A schedule on the fewest like machines that ends by the deadline.

    The status is `optimal` only if both their number and the makespan on them are proven.
    """
    if deadline is None or "machines" in options:
        raise InputError(
            "min_machines counts unnamed machines: give it a deadline, and no machines"
        )
    given = None if isinstance(conflicts, tuple) and not conflicts else conflicts
    return schedule(jobs, AUTO, given, deadline=deadline, **cast(Any, options))


def check_schedule(
    assignments: Result | TableLike,
    jobs: TableLike,
    machines: CountOrTable | None = None,
    conflicts: TableLike | None = None,
    **keywords: Unpack[ScheduleKeywords],
) -> pd.DataFrame:
    """What a schedule breaks: `rule`, `job`, `machine`, `message`. Empty if nothing.

    `start` and `end` are checked if present. Without `machines`, they are those that it names.
    """
    call, rules = split_options(keywords)
    style = Style(rules.get("columns") or {}, rules.get("encoding"))
    table = read_table(getattr(assignments, "assignments", assignments), ASSIGNMENTS, style)
    plan = TableReader(style).open(table, PLAN)
    is_known = MachineProblem.has_sheet(jobs, "machines") or rules.get("durations") is not None
    if (machines is None and not is_known) or is_auto(machines, rules.get("deadline")):
        machines = plan.distinct_labels("machine") or 1
    given = {"jobs": jobs, "machines": machines, "conflicts": conflicts}
    problem = beside_plan(MachineProblem, given | rules, plan)
    placements = check.read_placements(TableReader(style), table, problem.shop)
    machine_of = np.full(problem.shop.size, -1)
    machine_of[placements.jobs] = placements.machines
    tables = schedule_tables(problem, machine_of).tables
    result = ScheduleResult(status=Status.FEASIBLE, tables=tables)
    holders, items = [machine.label for machine in problem.shop.machines], problem.shop.labels
    taken = zip(placements.machines.tolist(), placements.jobs.tolist(), strict=True)
    audit = PluginAudit(call, problem, _TERMS, [holders, items])
    others = audit.violations(result, ((holders[k], items[job]) for k, job in taken))
    frame = violation_frame(
        [*check.violations(problem.shop, placements), *others], ("job", "machine")
    )
    frame.attrs["notes"] = problem.shop.notes + tolerated(table.notes, problem.strict)
    return frame
