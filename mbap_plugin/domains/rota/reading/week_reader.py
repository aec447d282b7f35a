"""Reads a rota's duties and rules as those of a roster of one week."""

import datetime as dt
import math
from dataclasses import replace
from typing import Any

from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.core.sizes import MOST
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading.duties import open_duties
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.rota.reading.pattern import read_pattern
from mbap_plugin.domains.rota.week import Week
from mbap_plugin.tables.columns import TableReader, tolerated
from mbap_plugin.tables.dates import parse_weekday
from mbap_plugin.tables.reading import Style
from mbap_plugin.tables.table import Table
from mbap_plugin.tables.times import DAY

_A_MONDAY = dt.date(2001, 1, 1)


def read_week(fields: dict[str, Any], pattern: Table | None) -> Week:
    """`fields` are those that a roster's problem has too."""
    table = open_duties(TableReader(Style(fields["columns"] or {})), fields["duties"])
    if "date" in table:
        raise InputError(
            f"{table.table.name} has dates, and a rota repeats one week. In place of the column "
            'date give days, such as "Mon-Fri"; or use roster for dated duties'
        )
    table.require("days", otherwise=', such as "Mon-Fri", which a rota needs')
    for row, key in enumerate(table.ids("duty", required=False)):
        if key and key.casefold() == "off":
            table.fault(row, "duty", "is a grid's word for a day off; give the duty another id")
    table.reader.raise_faults()
    first = _A_MONDAY + dt.timedelta(parse_weekday(fields["week_starts"]))
    depot = RosterProblem(**fields, drivers=1, start=first, days=7).depot
    if not any(duty.needed for duty in depot.duties):
        raise InputError(f"{table.table.name} has no duties")
    notes = list(depot.notes)
    if any(duty.requires or duty.depot for duty in depot.duties):
        notes.append(
            "Each driver of a rota works all its duties, so requires and depot are not used."
        )
    if any(duty.extra_cost is not None for duty in depot.duties):
        notes.append("No duty of a rota takes extra drivers, so extra_cost is not used.")
    duties = [
        duty._replace(requires=frozenset(), depot=None, extra_cost=None) for duty in depot.duties
    ]
    rows, shape = ([], ()) if pattern is None else read_pattern(pattern, depot, notes)
    depot = replace(depot, duties=duties, notes=tolerated(notes, fields["strict"]))
    return Week(depot, _reach(depot), rows, shape)


def _reach(depot: Depot) -> int:
    seen = {x.name: x.days_seen(depot.rules[x.name]) for x in RULES if x.name in depot.rules}
    for name, days in seen.items():
        if days > (most := MOST["days"] // 2):
            message = f"spans more than the {most} days that a rule of a rota may; set it to none"
            raise InputError(Fault(message, name))
    latest_end = max(duty.clock_end for duty in depot.duties) // DAY + 1
    return math.ceil((14 + latest_end + max(seen.values(), default=0)) / 7)
