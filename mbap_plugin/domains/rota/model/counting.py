"""Why a number of lines cannot do, and how light the heaviest can be, by counting."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.model.counting.capacity import groups
from mbap_plugin.domains.roster.model.counting.shortage import Shortage
from mbap_plugin.domains.roster.model.counting.totals import overfull_rows
from mbap_plugin.domains.roster.model.explain import nobody_for
from mbap_plugin.domains.roster.model.rows import Row, counted_rows
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.roster.model.statement import UNCAPPED
from mbap_plugin.domains.roster.model.whole_lines import WholeLines, all_rows
from mbap_plugin.domains.rota.model.folding import Unrolled
from mbap_plugin.domains.rota.week import Cell, Lines, Week

_WEEKS = 4


def shortages(week: Week, unrolled: Unrolled, n: int) -> list[Shortage]:
    """Any fortnight of a rota is a roster with a driver for each line, under the same caps."""
    slots = Slots(week.unrolled(2, n))
    if reason := nobody_for(Slots(week.unrolled(1)), "Change the duty, or that rule."):
        return [Shortage(range(7), 0, 0, reason.removesuffix("."), "No number of lines will do")]
    found = sorted(
        groups(slots)[0].shortages(), key=lambda each: (each.days.stop > 7, each.days.start)
    )
    for row in unrolled.rows:
        if not row.days:
            reason = f"The weekdays that have no duty break {row.rule} on their own"
            found.append(Shortage(row.days, 0, 0, reason, "No number of lines will do"))
        for each in overfull_rows(unrolled.slots, [row], alike=n):
            lines = counted(n, "line")
            reason = f"The duties cannot be shared among {lines} under {row.rule}"
            if not each.open_duties:
                reason = f"The duties cannot give {lines} all the work that {row.rule} asks"
            found.append(each._replace(reason=reason, headline=each.headline and "Too many lines"))
    return found


def worst_shortage(found: list[Shortage], n: int) -> str | None:
    if not found:
        return None
    worst = max(found, key=lambda each: each.more_drivers or math.inf)
    usual = "Too few lines" if worst.more_drivers else "More lines would not help"
    reason = f"{worst.headline or usual}. {worst.reason}."
    if more := worst.more_drivers:
        reason += f" At least {n + more} lines are needed, {more} more than the {n} given."
    return f"{reason} {worst.remark}".strip()


def least_by_lines(week: Week, n: int, time_left: Callable[[], float]) -> int:
    """All counts from `n` up to this one fail. Any few weeks of a rota are a roster for its lines.

    Only the rows of the middle weeks hold as they do round the cycle. A chain of events from week
    to week has no beginning there, so its links are taken never to be passed.
    """
    middle = range(week.reach, week.reach + _WEEKS)

    def rows_of(slots: Slots) -> list[Row]:
        rows = [row for row in all_rows(slots) if row.days and row.days[-1] // 7 in middle]
        for row in counted_rows(rows):
            row.caps = np.full_like(row.caps, UNCAPPED) if row.each_week else row.caps
        return rows

    more = WholeLines(week.unrolled(middle.stop + week.reach, n), time_left, rows_of).more_drivers()
    return n if more == math.inf else n + int(more)


def load_bound(week: Week, n: int) -> Fraction:
    """In seconds."""
    return groups(Slots(week.unrolled(1, n)))[0].load_bound(0)


def misfit_of_pattern(week: Week, lines: Lines) -> str | None:
    """A duty is of one kind, and a kind is work, so these counts are all of Hall's conditions."""
    rows = lines.filled(week.pattern)
    days = defaultdict(list)
    for day in range(7):
        for misfit in _misfits(week, day, [row[day] for row in rows]):
            days[misfit].append(week.weekday(day))
    misfits = [f"On {listed(weekdays)} {misfit}." for misfit, weekdays in days.items()]
    return " ".join(["The pattern cannot hold the duties.", *misfits]) if misfits else None


def _misfits(week: Week, day: int, cells: list[Cell | None]) -> Iterator[str]:
    """The most particular that there are. Each also shows as a misfit of what it is a part of."""
    duties = [x for x in week.depot.duties_by_day.get(day, ()) for _ in range(x.needed)]
    fixed = [cell for cell in cells if cell is not None]
    needed = sum(duty.open_cost is None for duty in duties)
    if (short := needed - (room := len(cells) - sum(not x.worked for x in fixed))) > 0:
        yield f"it has room for {room} of the {counted(needed, 'duty')}: {short} too few"
    worked = [cell for cell in fixed if cell.worked]
    levels = (
        (
            Counter(f"duty {x.duty}" for x in worked if x.duty),
            Counter(f"duty {x.key}" for x in duties),
        ),
        (
            Counter(f"{x.kind} duties" for x in worked if x.kind),
            Counter(f"{x.kind} duties" for x in duties),
        ),
        (Counter(work=len(worked)), Counter(work=len(duties))),
    )
    for asked, there in levels:
        for what, extra in (asked - there).items():
            lines = counted(asked[what], "line")
            yield f"it has {lines} for {what}, and the duties fill {there[what]}: {extra} too many"
        if asked - there:
            return
