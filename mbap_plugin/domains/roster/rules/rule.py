"""What a rule is made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.domains.roster.rules.constraints import Constraint
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.domains.roster.rules.units import LENGTH, Unit
from mbap_plugin.tables.times import DAY

# The duty to point at, or else the day, and the end of a sentence that begins "Driver Ann".
Finding: TypeAlias = tuple[Duty | int, str]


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

    def days_seen(self, value: Any) -> int:
        if self.reach is not None:
            return self.reach(value)
        return int(value // DAY + 1 if self.unit is LENGTH else value)

    @property
    def per_driver(self) -> bool:
        return self.beside or self.stricter is not None

    def is_in_force(self, values: Mapping[str, Any]) -> bool:
        return self.name in values and (self.needs is None or self.needs in values)

    def common_value(self, depot: Depot) -> Any:
        return depot.rules.get(self.name, self.when_off)

    def value(self, depot: Depot, driver: Driver) -> Any:
        common, own = self.common_value(depot), driver.rules.get(self.name)
        if own is None or self.stricter is None:
            return common
        if common is None:
            return None if self.relaxes else own
        return self.stricter(common, own)
