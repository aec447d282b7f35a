"""`check_rota`: it judges a rota that was made or edited elsewhere."""

from dataclasses import replace
from typing import Unpack

import pandas as pd

from mbap_plugin.core.solution import Solution, Status
from mbap_plugin.domains.common import split_options, violation_frame
from mbap_plugin.domains.roster.audit import Audit
from mbap_plugin.domains.roster.results.costs import costs_frame
from mbap_plugin.domains.rota import check
from mbap_plugin.domains.rota.keywords import LinesLike, RotaKeywords
from mbap_plugin.domains.rota.model.map_back import all_items, blank_result
from mbap_plugin.domains.rota.model.translate import DutyId, labels
from mbap_plugin.domains.rota.problem import RotaProblem
from mbap_plugin.domains.rota.reading.published import read_published
from mbap_plugin.domains.rota.results.comfort import Held
from mbap_plugin.domains.rota.results.frames import places, rota_tables
from mbap_plugin.hooks.auditing import PluginAudit, Terms
from mbap_plugin.hooks.result import Result
from mbap_plugin.tables.columns import tolerated
from mbap_plugin.tables.inputs import TableLike
from mbap_plugin.tables.reading import Style

_TERMS = Terms("rota", ("rota", "line"), ("weekday", "duty"))


def check_rota(
    assignments: Result | TableLike,
    duties: TableLike,
    lines: LinesLike | None = None,
    **keywords: Unpack[RotaKeywords],
) -> pd.DataFrame:
    """What a rota breaks: `rule`, `rota`, `line`, `weekday`, `duty`, `message`. Empty if nothing.

    `assignments` is a result, a grid, rows of line, weekday and duty, or a file of any of those.
    It takes the rules of `rota`. What was assumed is in the frame's `attrs["notes"]`.
    """
    return audit(assignments, duties, lines, **keywords).violations


def audit(
    assignments: Result | TableLike,
    duties: TableLike,
    lines: LinesLike | None = None,
    **keywords: Unpack[RotaKeywords],
) -> Audit:
    call, rules = split_options(keywords)
    published = read_published(
        assignments, Style(rules.get("columns") or {}, rules.get("encoding"))
    )
    counts, rules["week_starts"] = published.settle(lines, rules.get("week_starts"))
    if columns := rules.get("columns"):
        rules["columns"] = {x: columns[x] for x in columns if x not in ("rota", "line", "weekday")}
    problem = RotaProblem(duties=duties, lines=counts, **rules)
    week, all_lines = problem.week, problem.all_lines
    bookings = published.bookings(week, all_lines)
    held: Held = [[] for _ in all_lines.ids]
    for booking in sorted(bookings):
        held[booking.driver].append(week.depot.duties[booking.duty])
    tables = rota_tables(week, all_lines, problem.duties, held)
    result = replace(blank_result(problem, Solution(status=Status.FEASIBLE)), tables=tables)
    taken = (
        (line, DutyId(week.weekday(duty.day), duty.label))
        for line, duties in zip(all_lines.ids, held, strict=True)
        for duty in duties
    )
    plugins = PluginAudit(call, problem, _TERMS, labels(week, all_lines))
    found = [*check.violations(week, all_lines, bookings), *plugins.violations(result, taken)]
    costs = costs_frame(
        all_items(week, all_lines, bookings, plugins.rules), places(week, all_lines)
    )
    frame = violation_frame(found, ("rota", "line", "weekday", "duty"))
    frame.attrs["notes"] = (
        *week.depot.notes,
        *tolerated(published.table.reader.notes, problem.strict),
    )
    return Audit(frame, tables["comfort"], costs)
