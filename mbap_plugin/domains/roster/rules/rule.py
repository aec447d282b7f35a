"""What a rule is made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.domains.roster.rules.constraints import Constraint
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.units import Unit
from mbap_plugin.tables.times import DAY

# The duty to point at, or else the day; the end of a sentence that begins "Driver Ann"; and by how
# many days, duties, weekends or hours the rule is missed, unless that is 1. What history and frozen
# days miss it by alone does not count.
Finding: TypeAlias = tuple[Duty | int, str] | tuple[Duty | int, str, int | Fraction]


class Parts(NamedTuple):
    """For a rule whose parts have names. Its `stricter` must join them."""

    names: tuple[str, ...]  # each comes after a word and a dot
    of: Callable[[Any], Mapping[str, Any]]  # by name, a value with that part alone
    read: Callable[[str, Any], Any]  # such a value, from the name and a cell


class Term(NamedTuple):
    """A rule's value or some parts of it, with the price at which that may be broken."""

    name: str
    value: Any
    price: Fraction | None


@dataclass(frozen=True, kw_only=True)
class Rule:
    """`state` and `check` are given the rule's value, and are not called while it is off.

    They must share no logic: the check is what catches a wrong statement. Without them, it is only
    a setting that another rule reads.
    """

    name: str  # its keyword, flag, key of a rules file and field of the problem
    unit: Unit
    help: str
    state: Callable[[Depot, Any], Iterable[Constraint]] | None = None
    check: Callable[[Line, Any], Iterable[Finding]] = lambda *_: ()
    default: str | int | None = None  # as a caller would write it
    when_off: int | None = None  # a value that holds even then
    # Of the depot's value and a driver's own. With this or `beside`, a driver may have one.
    stricter: Callable[[Any, Any], Any] | None = None
    # True of most caps: no further duty can mend a violation. Only then are the pins judged alone.
    monotone: bool = False
    reads: tuple[str, ...] = ()  # other rules, whose values for the driver are in `depot.rules`
    needs: str | None = None  # a rule without which this one does nothing
    beside: bool = False  # a driver's own values, of it and those, hold as well as the depot's
    # With `beside`: whether one set of those values leaves nothing for another to bar.
    implies: Callable[[Mapping[str, Any], Mapping[str, Any]], bool] = lambda *_: False
    relaxes: bool = False  # it is a concession, so the stricter value is to have it off
    # Given the values of all rules: what is wrong with this one beside the others, if anything.
    conflict: Callable[[Mapping[str, Any]], str | None] = lambda _: None
    remark: Callable[[Depot], str | None] = lambda _: None  # the end of a note, after its name
    # To try as the cause of there being no roster: words and keywords, if `None` will not do.
    remedy: tuple[str, Mapping[str, Any]] | None = None
    # How many days beyond a fortnight it can look. By default its value, as days or as a length.
    reach: Callable[[Any], int] | None = None

    parts: Parts | None = None
    asks_for_hours: bool = False  # so that even an absent driver can break it

    def has_part(self, name: str) -> bool:
        return (
            self.parts is not None
            and all(name.rpartition("."))
            and name.rpartition(".")[2] in self.parts.names
        )

    def terms(self, value: Any, soft: Mapping[str, Fraction]) -> list[Term]:
        """A part's own price holds in place of its rule's."""
        if self.parts is None or not any(x == self.name or self.has_part(x) for x in soft):
            return [Term(self.name, value, soft.get(self.name))]
        prices = {x: soft.get(x, soft.get(self.name)) for x in self.parts.of(value)}
        return [
            Term(self.name if prices[name] is None else name, part, prices[name])
            for name, part in self.parts.of(value).items()
        ]

    def days_seen(self, value: Any) -> int:
        if self.reach is not None:
            return self.reach(value)
        return int(value // DAY + 1 if self.unit.is_length else value)

    @property
    def per_driver(self) -> bool:
        return self.beside or self.stricter is not None

    def is_in_force(self, values: Mapping[str, Any]) -> bool:
        return self.name in values and (self.needs is None or self.needs in values)

    def common_value(self, depot: Depot, driver: Driver) -> Any:
        """The depot's, less what the driver waives."""
        if self.name in driver.waives or self.name not in depot.rules:
            return self.when_off
        if self.parts is None or self.stricter is None or not driver.waives:
            return depot.rules[self.name]
        parts = self.parts.of(depot.rules[self.name])
        kept = [part for name, part in parts.items() if name not in driver.waives]
        return reduce(self.stricter, kept) if kept else None

    def value(self, depot: Depot, driver: Driver) -> Any:
        common, own = self.common_value(depot, driver), driver.rules.get(self.name)
        if own is None or self.stricter is None:
            return common
        if self.name in driver.waives:
            return own
        if common is None:
            return None if self.relaxes else own
        return self.stricter(common, own)
