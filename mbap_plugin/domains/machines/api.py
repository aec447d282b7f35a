"""`schedule` and `check_schedule`."""

from collections.abc import Mapping
from typing import Unpack, cast

import numpy as np
import pandas as pd

from mbap_plugin.core.options import SolveOptions
from mbap_plugin.core.solution import Status
from mbap_plugin.domains.common import beside_plan, split_options, violation_frame, with_inputs
from mbap_plugin.domains.machines import check
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.reading import ASSIGNMENTS, PLAN
from mbap_plugin.domains.machines.result import ScheduleResult, schedule_tables
from mbap_plugin.hooks.auditing import PluginAudit, Terms
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import TableReader, tolerated
from mbap_plugin.tables.inputs import CountOrTable, ReadingOptions, TableLike
from mbap_plugin.tables.reading import Style, read_table

_TERMS = Terms("machines", ("machine",), ("job",))


class ScheduleKeywords(ReadingOptions, SolveOptions, total=False):
    objective: str


def schedule(
    jobs: TableLike,
    machines: CountOrTable | None = None,
    conflicts: TableLike | None = None,
    *,
    objective: str = "makespan",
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
    call = Call(
        options,
        (
            "jobs",
            "machines",
            "conflicts",
            "objective",
            "columns",
            "sheet",
            "encoding",
            "decimal",
            "strict",
        ),
    )
    problem = MachineProblem(
        jobs=jobs,
        machines=machines,
        conflicts=conflicts,
        objective=objective,
        columns=columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        strict=strict,
    )
    return with_inputs(cast(ScheduleResult, call.answer(problem)), jobs, machines, conflicts)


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
    if machines is None and not MachineProblem.has_sheet(jobs, "machines"):
        machines = plan.distinct_labels("machine") or 1
    given = {"jobs": jobs, "machines": machines, "conflicts": conflicts}
    problem = beside_plan(MachineProblem, given | rules, plan)
    placements = check.read_placements(TableReader(style), table, problem.shop)
    machine_of = np.full(problem.shop.size, -1)
    machine_of[placements.jobs] = placements.machines
    tables = schedule_tables(problem, machine_of)[0]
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
