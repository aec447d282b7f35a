"""What a roster's cell stands for: a duty by its id or by its times, a day off, or an absence."""

import json
import re
from collections import Counter, defaultdict
from contextlib import suppress

from mbap_plugin.core.errors import Fault
from mbap_plugin.core.wording import counted, listed, shell_word, suggestion
from mbap_plugin.domains.roster import codes
from mbap_plugin.domains.roster.depot import OFF, Absence, Depot, Driver
from mbap_plugin.domains.roster.reading import counts_as
from mbap_plugin.tables.columns import Columns
from mbap_plugin.tables.ids import known_as
from mbap_plugin.tables.times import DAY, parse_clock, tidy

AND = " + "  # between two duties in one cell
_CLOCK = r"\d{1,2}(?:[:.h]?\d\d)?(?: ?[ap]\.?m\.?)?"
_SPAN = re.compile(rf"(?<![\w:.])({_CLOCK}) ?(?:[-\u2013\u2014]|to|bis) ?({_CLOCK})(?![\w:.])")
_OUR_HOURS = re.compile(
    r"(.+) ([01]\d:[0-5]\d|2[0-3]:[0-5]\d)\u2013([01]\d:[0-5]\d|2[0-3]:[0-5]\d)"
)
_HINTS = 20  # looking for a close id is slow, and only the first faults are shown


class DutyFinder:
    """Duties by their ids."""

    def __init__(self, depot: Depot) -> None:
        self.on: dict[int, dict[str, int]] = defaultdict(dict)
        for number, duty in enumerate(depot.duties):
            self.on[duty.day][duty.key] = number
        self.keys = {duty.key for duty in depot.duties}
        self.folded = {key.casefold() for key in self.keys}
        self._off = {"off", *(set(codes.WORDS_FOR_OFF) - self.folded)}

    def find(self, day: int, key: str) -> int | None:
        """Its number, or `OFF` for a word that means a day off and is no duty's id."""
        number = self.on[day].get(known_as(key, self.keys))
        return OFF if number is None and key.casefold() in self._off else number


def spans_in(text: str) -> list[tuple[int, int]]:
    """Each start and end of "0600-1400", "6-14" or "6:00-9:30 / 15:30-19:00"."""

    def clock(word: str) -> int:
        return parse_clock(
            f"{word}:00"
            if word.isdigit() and len(word) < 3
            else re.sub(r"(?<=\d)\.(?=\d)", ":", word)
        )

    spans = _SPAN.findall(tidy(text))
    with suppress(ValueError):
        if spans and not _SPAN.sub("", tidy(text)).strip(" ,;/+&"):
            return [(clock(start), clock(end)) for start, end in spans]
    return []


class Cells:
    """Reads the column `duty` of one table. Its faults and notes wait for `finish`."""

    def __init__(self, table: Columns, depot: Depot, advice: str = "") -> None:
        """`advice` is for a cell that names no duty."""
        self._advice = advice
        self._table, self._depot, self.finder = table, depot, DutyFinder(depot)
        self._codes = {tidy(code): meaning for code, meaning in depot.codes.items()}
        self._unknown: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._taken, self._away = Counter[int](), Counter[str]()

    def absence_in(self, day: int, key: str) -> str | None:
        """How it counts, if it is one."""
        meaning = self._meaning(key) if self.finder.find(day, key) in (None, OFF) else None
        return None if meaning == codes.OFF_CODE else meaning

    def _meaning(self, key: str) -> str | None:
        if (stated := self._codes.get(tidy(key))) is not None:
            return None if stated in self.finder.keys else codes.stated_meaning(stated)
        return None if key.casefold() in self.finder.folded else codes.usual_meaning(key)

    def duties(self, day: int, key: str) -> list[int | None]:
        """Their numbers; `OFF` for a day off or an absence; and `None` for what is not known."""
        found = self.finder.find(day, key)
        if found in (None, OFF) and tidy(key) in self._codes and not self._meaning(key):
            found = self.finder.find(day, self._codes[tidy(key)])
        if found is None and self._meaning(key):
            found = OFF
        if found is None and AND in key and not spans_in(key):
            return [each for part in key.split(AND) for each in self.duties(day, part)]
        if found is None:
            found = self._by_times(day, key)
        self._taken[OFF if found is None else found] += 1
        return [found]

    def _by_times(self, day: int, key: str) -> int | None:
        """Of several that nothing tells apart, one that still needs a driver."""
        first, *rest = key.split(maxsplit=1)
        named = self.finder.find(day, first) if rest and spans_in(rest[0]) else None
        fitting = self._at_times(day, key if named is None else rest[0])
        if named is not None:
            return named if named in fitting else None
        duties = self._depot.duties
        if len({duties[at]._replace(row=0, key="", label="", needed=0) for at in fitting}) != 1:
            return None
        return next((at for at in fitting if self._taken[at] < duties[at].needed), fitting[0])

    def _at_times(self, day: int, text: str) -> list[int]:
        if not (spans := spans_in(text)):
            return []
        duties, wanted = self._depot.duties, [spans[0][0] % DAY, spans[-1][1] % DAY]
        running = self.finder.on[day].values()
        return [
            x for x in running if [duties[x].clock_start % DAY, duties[x].clock_end % DAY] == wanted
        ]

    def add_absence(self, driver: Driver, day: int, key: str, way: str) -> None:
        absence, start = Absence(range(day, day + 1)), self._depot.midnight(day)
        reason = key[1:-1] if key[:1] + key[-1:] == "[]" else key
        if reason != key and (found := _OUR_HOURS.fullmatch(reason)):
            reason, first, last = found[1], parse_clock(found[2]), parse_clock(found[3])
            absence = Absence(range(0), start + first, start + last + DAY * (last <= first))
        if counts_as.add_unless_told(self._table, self._depot, driver, day, (absence, way, reason)):
            self._away[reason] += way != "work"

    def refuse(self, row: int, day: int, key: str) -> None:
        """What is no duty's id on any day is named only once."""
        table, when = self._table, self._depot.show_day(day)
        if fitting := self._at_times(day, key):
            labels = listed(self._depot.duties[at].label for at in fitting)
            table.fault(row, "duty", f"are the times of {labels} on {when}; write the id")
        elif known_as(key, self.finder.keys) in self.finder.keys:
            table.fault(row, "duty", f"is not a duty on {when}{self._hint(day, key)}{self._advice}")
        else:
            self._unknown[key].append((row, day))

    def _hint(self, day: int, key: str) -> str:
        few = len(self._table.reader.faults) < _HINTS
        return suggestion(key, self.finder.on[day]) if few else ""

    def finish(self) -> None:
        table = self._table
        for key, ((row, day), *more) in self._unknown.items():
            text = (
                f"is not a duty on {self._depot.show_day(day)}{self._hint(day, key)}{self._advice}"
            )
            if spans_in(key):
                text = f"are the times of no duty on {self._depot.show_day(day)}"
            text += f", and is in {counted(len(more), 'more cell')}" * bool(more)
            mapping = json.dumps({key: codes.ABSENT}, ensure_ascii=False)
            flag = shell_word(mapping if re.search(r"[,={\[]", key) else f"{key}={codes.ABSENT}")
            advice = f"codes={mapping} (--codes {flag}), or to OFF, paid, work or a duty"
            table.fault(row, "duty", f"{text}. If it is a code, map it with {advice}")
        if away := +self._away:
            table.reader.notes.append(
                f"{table.table.name}: {counted(away.total(), 'cell')} read as absences, with no "
                f"credit: {listed(away)}. To give one, list them in absences too."
            )


def check_codes(depot: Depot, keys: set[str]) -> list[Fault]:
    wrong = {x for x in depot.codes.values() if x not in keys and not codes.stated_meaning(x)}
    return [
        Fault(
            f'"{x}" is not OFF, absent, paid, work or a duty{suggestion(x, keys)}', "codes", value=x
        )
        for x in sorted(wrong)
    ]
