"""Matches a table's headers with our columns, and speaks of those that are not used."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any

from mbap_plugin.core.errors import Fault
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.tables import clues
from mbap_plugin.tables.clues import Spare
from mbap_plugin.tables.table import MOST_NUMBERED, Layout, Table, column_at, heading

MADE_UP = re.compile(r"(column|unnamed:)_\d+")
_UNTELLING = re.compile(rf"(note|remark|comment|description)s?|name|{MADE_UP.pattern}|\d*")


class Headers:
    """`position` has the place of each of our columns that the table has."""

    def __init__(
        self, table: Table, layout: Layout, mapping: Mapping[str, Any], positions: dict[str, int]
    ) -> None:
        self.table, self.layout, self.mapping = table, layout, mapping
        self.names = [str(name) for name in table.frame.columns]
        self._headings = headings = list(map(heading, self.names))
        self.position: dict[str, int] = {}
        self.mapped: set[str] = set()
        units = ("", "_minutes", "_hours")
        self.late = {f"{name}{unit}" for name in layout.late for unit in units}
        self.repeats: list[Fault] = []
        self.remark = ""  # for the summary, after the columns
        self._noted: dict[str, str] = {}
        self.shared: dict[str, str] = {}  # for an unused column, a table that has its name too
        theirs = {ours: heading(mapping[ours]) for ours in layout.names if ours in mapping}
        for name in layout.names:
            if theirs.get(name) in headings:
                self.mapped.add(name)
            elif name in theirs.values():
                continue
            wanted = theirs[name] if name in self.mapped else name
            if headings.count(wanted) == 1 or (wanted in headings and name not in self.late):
                self.position[name] = headings.index(wanted)
            if headings.count(wanted) > 1 and name not in self.late:
                advice = f", or call the second {name}2" if name in layout.numbered else ""
                self.repeats.append(
                    Fault(f'has two columns "{wanted}"; keep one{advice}', table.name)
                )
        self.late -= self.mapped
        if not self.position.keys() >= {*layout.required}:
            for name in {*layout.shown} - self.mapped:  # "name" may hold the ids that are missed
                self.position.pop(name, None)
        if table.headerless and len(set(self.position.values())) < len(self.position):
            text = "has no header, and a mapping for another file fits it too; give it a header"
            self.repeats.append(Fault(text, table.name))
        self._find_numbered(theirs)
        self.position |= positions

    def _find_numbered(self, theirs: dict[str, str]) -> None:
        """They come in sets, as `start2` with `end2`. Set 1 may stand for the plain one."""
        for number in range(1, MOST_NUMBERED + 1) if self.layout.numbered else ():
            found = {}
            for name in self.layout.numbered:
                stem = f"({name}|{re.escape(re.sub(r'_?1$', '', theirs.get(name, name)))})"
                form = re.compile(rf"{stem}_?{number}|((piece|part|spell)_?)?{number}_{stem}")
                if (given := self.mapping.get(f"{name}{number}")) is not None:
                    form = re.compile(re.escape(heading(given)))
                places = (at for at, each in enumerate(self._headings) if form.fullmatch(each))
                found[name] = next((at for at in places if at not in self.position.values()), -1)
            if min(found.values()) < 0:
                continue
            self.mapped |= {f"{name}{number}" for name in found} & self.mapping.keys()
            if number == 1 and self.position.keys().isdisjoint(found):
                self.position |= found
            else:
                self.position |= {f"{name}{number}": at for name, at in found.items()}
                self.late |= {f"{name}{number}" for name in found}

    @cached_property
    def spares(self) -> list[Spare]:
        frame, used = self.table.frame, set(self.position.values())
        return [Spare(x, column_at(frame, at)) for at, x in enumerate(frame) if at not in used]

    def has(self, name: str) -> bool:
        return not self.position.keys().isdisjoint((name, f"{name}_minutes", f"{name}_hours"))

    def fitting(self, ours: str, spares: list[Spare], guessed: Mapping[str, Spare]) -> list[Spare]:
        """Without those whose lengths would be refused."""
        frame, names = self.table.frame, self.layout.clues[ours].within
        used = {
            x: Spare(x, frame.iloc[:, self.position[x]])
            for x in names
            if x in self.position and spares
        }
        ends = [each for name in names if (each := used.get(name) or guessed.get(name))]
        return [each for each in spares if len(ends) < 2 or not each.passes(*ends)]

    def near_misses(self) -> list[str]:
        """A misspelt optional column would cost a rule in silence."""
        absent = [name for name in self.layout.names if name not in self.position]
        notes = []
        for at, name in enumerate(self._headings):
            if at not in self.position.values() and (close := suggestion(name, absent, 0.85)):
                reason = ", as it comes twice" if self._headings.count(name) > 1 else close
                notes.append(f'{self.table.name}: the column "{name}" is not used{reason}.')
                self._noted[self.names[at]] = notes[-1]
        return notes

    def note(self, spare: Spare, text: str) -> None:
        """Each column gets one note at most."""
        opening = f'{self.table.name}: the column "{spare.name}" is not used'
        self._noted.setdefault(spare.name, f"{opening}{text}.")

    def offer(self, spare: Spare, ours: str) -> None:
        mapping = clues.how_to_map({ours: spare.name})
        self.note(spare, f". To read it as {ours}, map it with {mapping}")

    def notes_on_spares(self) -> list[str]:
        """Those that a domain has asked for, and those that the columns' names call for."""
        layout, rules = self.layout, dict[str, str]()
        spares = [each for each in self.spares if each.values] if layout.clues else []
        for name, clue in layout.clues.items():
            left = self.fitting(name, [each for each in spares if each.name not in self._noted], {})
            is_missed = not any(map(self.has, (name, *clue.unless)))
            if is_missed and (spare := clues.by_name(name, layout, left)):
                self.offer(spare, name)
        stems = {*layout.names, *(_stem(self.names[at]) for at in self.position.values())}
        for spare in (each for each in spares if each.name not in self._noted):
            is_further = spare.name[-1:].isdigit() and _stem(spare.name) in stems - {"column"}
            if is_further or (spare.suggests_a_rule(layout) and not spare.is_aside):
                absent = [name for name in layout.names if name not in self.position]
                rules[spare.name] = f'"{spare.name}"{suggestion(heading(spare.name), absent, 0.7)}'
        for spare in (x for x in self.spares if x.name in self.shared and x.name not in rules):
            self.note(spare, f", though {self.shared[spare.name]} has it too. It sets no rule")
        for spare in spares if self.table.headerless else ():
            self.note(spare, ", and has no name to tell whether it matters")
        names = listed(rules.values())
        note = f"{self.table.name}: not used, though the name suggests a rule: {names}."
        return [*self._noted.values(), *([note] if rules else [])]

    def are_plain(self, used: list[str]) -> bool:
        is_own_sheet = set(map(heading, self.table.sheets)) <= {self.layout.name}
        return is_own_sheet and sorted(used) == sorted(self._headings)

    def describe(self, used: list[str]) -> str:
        given = {name: self.names[self.position[name]] for name in used}
        columns = (x if heading(name) == x else f'{x} from "{name}"' for x, name in given.items())
        places = {self.position[name] for name in used}
        unused = [name for at, name in enumerate(self.names) if at not in places]
        parts = [", ".join(columns), self.remark, unused and f"not used: {listed(unused, 12)}"]
        return "; ".join(part for part in (*parts, self.table.source) if part)


def note_shared_names(tables: Sequence[Headers]) -> None:
    """A name that two tables have suggests a rule between them, whatever the word.

    The first two are the work and those who take it. Between them, one side may be in use.
    """
    filled = [{heading(x.name): x for x in each.spares if x.values} for each in tables]
    for (i, one), (j, other) in permutations(enumerate(tables), 2):
        used = other.position.keys() - set(other.layout.required[:1]) if i + j == 1 else set()
        for name, spare in filled[i].items():
            twin = filled[j].get(name) if i < j else None
            is_shared = name in used or (twin is not None and not _are_one_word(spare, twin))
            if is_shared and not _UNTELLING.fullmatch(name):
                one.shared.setdefault(spare.name, other.table.name)


def _are_one_word(*columns: Spare) -> bool:
    """As the garage is in every row of a depot's tables. It tells nobody apart."""
    words = {str(value) for each in columns for value in each.values.values()}
    return len(words) == 1 and all(each.is_full and not each.is_numeric for each in columns)


def _stem(name: str) -> str:
    return re.sub(r"_?\d$", "", heading(name))
