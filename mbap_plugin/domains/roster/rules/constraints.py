"""The forms in which a rule is stated. The model turns each into edges, `allowed` or limits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from mbap_plugin.domains.roster.depot import Duty


class Rest(NamedTuple):
    """The least time from the end of a driver's duty to the start of the next."""

    seconds: int


class Amount(NamedTuple):
    """Something that each duty has 0 or more of."""

    name: str
    of: Callable[[Duty], int]
    is_time: bool = True


DUTIES = Amount("duty", lambda duty: 1, is_time=False)
WORK = Amount("work", lambda duty: duty.work)
DRIVING = Amount("driving", lambda duty: duty.work if duty.driving is None else duty.driving)
SPAN = Amount("span", lambda duty: duty.end - duty.start)


class Cap(NamedTuple):
    """The most of an amount on some days in a row.

    The days may reach outside the horizon, where each driver's history counts. Prefer this form:
    the counting argument knows it best, so it gives bounds and explains shortages.

    `with_leave`, absences that count as paid add their credit to work, and their dates to duties.
    """

    days: range
    most: int
    amount: Amount = DUTIES
    with_leave: bool = False


class Least(NamedTuple):
    """The least work on some days in a row, with history and the credits of absences.

    One who is not employed on all of those days owes their share if `pro_rata`, and else nothing.
    """

    days: range
    seconds: int
    pro_rata: bool = False


class Total(NamedTuple):
    """A cap on any sum over a driver's duties, which may be negative. History is not counted."""

    amounts: Mapping[int, int]  # by a duty's position in `Depot.duties`
    most: int


class Day(NamedTuple):
    """A day with a duty, of this kind if one is given. Or, unless `worked`, any other day."""

    worked: bool
    kind: str | None = None


WORKED, FREE = Day(True), Day(False)


class Barred(NamedTuple):
    """Days that may not come in a row, anywhere that touches the horizon.

    A day outside the horizon matches only as far as history is known. A day of absence matches
    nothing, unless it is to be taken as free.
    """

    days: tuple[Day, ...]
    absent_is_free: bool = False
    missed_by: int = 1  # for the price of a soft rule


@dataclass(frozen=True, eq=False)
class Sum:
    """A cap on what a driver's duties add up to, history included, and on the `counting` passed.

    A counted sum is an event, such as a short rest, and may be passed. Where history alone passes
    a sum that must hold, the roster may add nothing more.
    """

    most: int
    amounts: Mapping[int, Callable[[Duty], int]] = field(default_factory=dict)  # by day
    counting: Sequence["Sum"] = ()
    # A name for an event that counts its own like of the week before, however indirectly. In a
    # rota that chain has no beginning, so it is closed where the name comes round again.
    each_week: str = ""
    is_time: bool = False  # in seconds, so that a soft rule's price is for an hour of them


Constraint: TypeAlias = Rest | Cap | Least | Total | Barred | Sum
