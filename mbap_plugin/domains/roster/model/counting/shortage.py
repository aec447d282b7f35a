"""What a counting argument finds."""

from typing import NamedTuple

from mbap_plugin.core.wording import counted


class Shortage(NamedTuple):
    days: range
    open_duties: int  # at least so many stay uncovered on those days; 0 if that would not help
    more_drivers: int  # at least so many more would be needed; 0 if none would help
    reason: str
    headline: str = ""  # if the number of further drivers does not tell it
    holders: tuple[str, int] | None = None  # what only some drivers are qualified for, and how many
    remark: str = ""  # whole sentences, to end the explanation


def there_are(count: int, noun: str) -> str:
    """The words after "there"."""
    return f"{'is' if count == 1 else 'are'} {counted(count, noun)}"


def fewest_open(shortages: list[Shortage], days: int) -> int:
    """Shortages on separate days add up."""
    best = [0]
    for day in range(days):
        ending = (best[s.days.start] + s.open_duties for s in shortages if s.days.stop == day + 1)
        best.append(max([best[-1], *ending]))
    return best[-1]
