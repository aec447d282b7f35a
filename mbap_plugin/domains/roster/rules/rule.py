"""What a rule is made of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from mbap_plugin.domains.roster.depot import Depot, Driver, Duty
from mbap_plugin.domains.roster.rules.constraints import Constraint
from mbap_plugin.domains.roster.rules.line import Line
from mbap_plugin.tables.times import show_length

# The duty to point at, and the end of a sentence that begins "Driver Ann".
Finding: TypeAlias = tuple[Duty, str]


class Unit(Enum):
    LENGTH = "a length of time, which the rule gets in seconds"
    COUNT = "a whole number of 1 or more"


@dataclass(frozen=True, kw_only=True)
class Rule:
    """`state` and `check` are given the rule's value, and are not called while it is off.

    They must share no logic: the check is what catches a wrong statement.
    """

    name: str  # its keyword, flag, key of a rules file and field of the problem
    unit: Unit
    help: str
    state: Callable[[Depot, int], Iterable[Constraint]]
    check: Callable[[Line, int], Iterable[Finding]]
    default: str | int | None = None  # as a caller would write it
    when_off: int | None = None  # a value that holds even then
    per_driver: bool = False  # a cap on time, which a column of the drivers may lower
    # True of most caps: no further duty can mend a breach. Only then are the pins judged alone.
    monotone: bool = False

    def __post_init__(self) -> None:
        if self.per_driver and self.unit is not Unit.LENGTH:
            raise ValueError(f"{self.name}: per_driver is for a cap on time, with Unit.LENGTH")

    def common_value(self, depot: Depot) -> int | None:
        return depot.rules.get(self.name, self.when_off)

    def value(self, depot: Depot, driver: Driver) -> int | None:
        values = (self.common_value(depot), driver.rules.get(self.name))
        return min((value for value in values if value is not None), default=None)

    def show(self, value: int) -> str:
        return show_length(value) if self.unit is Unit.LENGTH else str(value)
