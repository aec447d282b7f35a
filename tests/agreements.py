"""Made-up depots under the rules of agreements, and a judge that has its own reading of them.

Times are whole hours from the first midnight. Nothing here uses the product.
"""

import datetime as dt
import itertools
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

CLOCKS_GO_FORWARD = dt.date(2027, 3, 28)  # at 01:00 in Dublin
KINDS = ("early", "late", "night")
STARTS = {"early": (0, 4, 7), "late": (12, 15), "night": (20, 23)}
LENGTHS = ("rest", "work", "driving", "span")


class Shift(NamedTuple):
    day: int
    kind: str
    start: int  # by the clock, from the day's midnight
    end: int
    work: int
    driving: int


@dataclass
class Person:
    history: list
    absent: list
    own: dict = field(default_factory=dict)


@dataclass
class Case:
    first: dt.date
    days: int
    zoned: bool
    duties: list
    people: list
    rules: dict

    def real(self, day, hour=0):
        change = 24 * (CLOCKS_GO_FORWARD - self.first).days + 2
        return 24 * day + hour - (self.zoned and 24 * day + hour >= change)

    def week(self, day):
        return (day + self.first.weekday()) // 7


def _between(low, high):
    return lambda random: int(random.integers(low, high + 1))


def _kinds(random):
    parts = {
        "min_run": _between(2, 2),
        "max_run": _between(2, 3),
        "max_per_week": _between(1, 3),
        "rest_after": _between(12, 60),
    }
    chosen = random.permutation(list(parts))[: random.integers(1, 3)].tolist()
    return {str(random.choice(KINDS)): {name: parts[name](random) for name in chosen}}


def _never_after(random):
    def sequence():
        one, other = random.choice(KINDS, 2).tolist()
        return [(one, other), (one, "OFF", other), ("OFF", one, "OFF")][random.integers(3)]

    return [sequence(), sequence()]


VALUES = {
    "min_rest": _between(6, 30),
    "reduced_rest": _between(0, 6),
    "min_rest_over_day_off": _between(25, 60),
    "weekly_rest": lambda random: int(random.choice([24, 30, 35, 45, 60, 75, 100, 170])),
    "max_days_between_weekly_rests": _between(1, 5),
    "max_consecutive_days": _between(2, 5),
    "min_consecutive_days": _between(2, 3),
    "min_days_off": _between(2, 3),
    "max_days_off": _between(2, 6),
    "max_days_per_week": _between(2, 5),
    "max_weekends_worked": lambda random: [(0, 1), (1, 2), (1, 3), (2, 3)][random.integers(4)],
    "kinds": _kinds,
    "never_after": _never_after,
    "max_span": _between(8, 10),
    "max_daily_work": _between(7, 9),
    "max_night_work": _between(4, 7),
    "max_weekly_work": _between(15, 40),
    "max_fortnight_work": _between(25, 70),
    "max_rolling_work": _between(12, 40),
    "max_daily_driving": _between(6, 9),
    "max_weekly_driving": _between(12, 35),
    "max_fortnight_driving": _between(20, 60),
}


def draw_rules(random, names):
    rules = {name: VALUES[name](random) for name in names}
    if "reduced_rest" in rules:
        rules |= {"max_reduced_rests": _between(0, 2)(random), "min_rest": _between(12, 40)(random)}
    if "max_days_between_weekly_rests" in rules:
        rules["weekly_rest"] = int(random.choice([24, 35, 45, 60]))
    if "max_rolling_work" in rules:
        rules["rolling_days"] = _between(2, 9)(random)
    return rules


def draw(seed, names=None, *, drivers=None, most_duties=9):
    """With one driver the horizon may be longer, as there is only one roster to judge."""
    random = np.random.default_rng(seed)
    names = names or random.permutation(list(VALUES))[: random.integers(2, 6)].tolist()
    drivers = drivers or int(random.integers(2, 4))
    weekly = bool({"weekly_rest", "max_weekends_worked"} & set(names))
    days = int(random.integers(1, 23 if drivers == 1 else 16 if weekly else 9))

    def shift(day):
        kind = str(random.choice(KINDS))
        start, span = int(random.choice(STARTS[kind])), int(random.integers(4, 10))
        work = span - int(random.integers(1, 3))
        return Shift(int(day), kind, start, start + span, work, work - int(random.integers(2)))

    def some(days):
        share, run = random.choice([0.3, 0.6, 0.85]), int(random.integers(1, 4))
        return [
            shift(x)
            for at in range(0, len(days), run)
            if random.random() < share
            for x in days[at : at + run]
        ]

    def person():
        before = range(-random.choice([0, 0, 2, 4, 9, 16]), 0)
        after = range(days, days + random.choice([0, 0, 2, 8]))
        first = int(random.integers(-2, days))
        absent = list(range(first, first + random.integers(1, 4) * (random.random() < 0.25)))
        numeric = [x for x in names if x not in ("kinds", "never_after") and random.random() < 0.25]
        return Person(some(before) + some(after), absent, draw_rules(random, numeric))

    people = [person() for _ in range(drivers)]
    if drivers == 1:
        duties = [x for x in some(range(days)) if x.day not in people[0].absent] or [shift(0)]
    else:
        places = random.permutation(np.repeat(np.arange(days), drivers - 1))
        duties = [shift(day) for day in places[: most_duties + 2 - drivers]]
    first = CLOCKS_GO_FORWARD - dt.timedelta(int(random.integers(14)))
    rules = {"min_rest": 0, "max_consecutive_days": None} | draw_rules(random, names)
    return Case(first, days, bool(random.integers(2)), duties, people, rules)


def with_units(name, value):
    if isinstance(value, dict):
        return {key: with_units(key, each) for key, each in value.items()}
    is_length = set(name.split("_")) & set(LENGTHS)
    return f"{value}h" if is_length and value is not None else value


def keywords(case):
    """The case as arguments of `roster`."""

    def row(x):
        times = {"start": f"{x.start}:00", "end": f"{x.end}:00", "kind": x.kind}
        return times | {"date": date(x.day), "work": f"{x.work}h", "driving": f"{x.driving}h"}

    def date(day):
        return case.first + dt.timedelta(day)

    people = list(enumerate(case.people))
    return with_units("", case.rules) | {
        "duties": [row(x) | {"duty": number} for number, x in enumerate(case.duties)],
        "drivers": [with_units("", each.own) | {"driver": k} for k, each in people],
        "history": [row(x) | {"driver": k} for k, each in people for x in each.history],
        "absences": [{"driver": k, "date": date(x)} for k, each in people for x in each.absent],
        "start": case.first,
        "days": case.days,
        "timezone": "Europe/Dublin" if case.zoned else None,
    }


def night_work(x):
    return x.work * any(hour % 24 < 7 for hour in range(x.start, x.end))


def broken_rules(case, person, duties):
    """The names of the rules that one driver's duties break."""
    by_day = {x.day: x for x in duties}
    if len(by_day) < len(duties):
        return {"one_duty_a_day"}
    judge = _Judge(case, person, duties)
    return set(judge.broken()) | ({"absence"} if by_day.keys() & set(person.absent) else set())


class _Judge:
    def __init__(self, case, person, duties):
        self.case, self.person, self.duties = case, person, duties
        self.line = sorted(duties + person.history)
        self.on = {x.day: x for x in self.line}
        self.rules = {name: x for name, x in case.rules.items() if x is not None}
        self.quotas = [
            x["max_weekends_worked"] for x in (self.rules, person.own) if "max_weekends_worked" in x
        ]
        for name, own in person.own.items():
            stricter = min if name.startswith("max_") else max
            self.rules[name] = stricter(own, self.rules.get(name, own))
        everyone, own = (
            [x.day for p in case.people for x in p.history],
            [x.day for x in person.history],
        )
        self.known = range(
            min(everyone) if own and min(own) < 0 else 0,
            max(everyone) + 1 if own and max(own) > 0 else case.days,
        )

    def broken(self):
        tests = {
            "max_consecutive_days": lambda n: self.over(n + 1, n, lambda x: 1),
            "min_consecutive_days": lambda n: self.short_run("W", n),
            "min_days_off": lambda n: self.short_run(".", n),
            "max_days_off": lambda n: self.occurs("." * (n + 1), self.letters()),
            "max_days_per_week": lambda n: self.over_weeks(1, n, lambda x: 1),
            "max_weekends_worked": lambda _: any(self.weekends(*quota) for quota in self.quotas),
            "kinds": lambda kinds: any(self.kind(name, **parts) for name, parts in kinds.items()),
            "never_after": lambda barred: any(map(self.sequence, barred)),
            "min_rest_over_day_off": lambda n: any(
                b.day > a.day + 1 and self.floor() <= rest < n for a, b, rest in self.rests()
            ),
            "weekly_rest": lambda n: (
                self.restless(self.line, n) - self.restless(sorted(self.person.history), n)
            ),
            "max_days_between_weekly_rests": lambda n: (
                self.unrested(self.line, n) - self.unrested(sorted(self.person.history), n)
            ),
            "max_span": lambda n: any(self.end(x) - self.start(x) > n for x in self.duties),
            "max_daily_work": lambda n: self.over(1, n, lambda x: x.work),
            "max_night_work": lambda n: self.over(1, n, night_work),
            "max_weekly_work": lambda n: self.over_weeks(1, n, lambda x: x.work),
            "max_fortnight_work": lambda n: self.over_weeks(2, n, lambda x: x.work),
            "max_rolling_work": lambda _: any(
                self.over(x["rolling_days"], x["max_rolling_work"], lambda x: x.work)
                for x in (self.case.rules, self.person.own)
                if "max_rolling_work" in x
            ),
            "max_daily_driving": lambda n: self.over(1, n, lambda x: x.driving),
            "max_weekly_driving": lambda n: self.over_weeks(1, n, lambda x: x.driving),
            "max_fortnight_driving": lambda n: self.over_weeks(2, n, lambda x: x.driving),
            "max_reduced_rests": self.too_many_reduced,
        }
        yield from (
            name for name, value in self.rules.items() if name in tests and tests[name](value)
        )
        if any(rest < self.floor() for *_, rest in self.rests()):
            yield "reduced_rest" if "reduced_rest" in self.rules else "min_rest"

    def start(self, x):
        return self.case.real(x.day, x.start)

    def end(self, x):
        return self.case.real(x.day, x.end)

    def floor(self):
        return min(self.rules["min_rest"], self.rules.get("reduced_rest", 999))

    def rests(self):
        pairs = [(a, b) for a, b in itertools.pairwise(self.line) if {a, b} & set(self.duties)]
        return [(a, b, self.start(b) - self.end(a)) for a, b in pairs]

    def unrested(self, line, most):
        """The days from which the driver goes `most` more without a weekly rest."""
        nights = {
            day
            for a, b in itertools.combinations(line, 2)
            if self.start(b) - self.end(a) < self.rules["weekly_rest"]
            for day in range(a.day, b.day)
        }
        return {day for day in nights if nights >= set(range(day, day + most))}

    def too_many_reduced(self, most):
        def weeks(line):
            short = (
                a
                for a, b in itertools.pairwise(line)
                if self.start(b) - self.end(a) < self.rules["min_rest"]
            )
            return [self.case.week(a.day + a.end // 24) for a in short]

        now, before = weeks(self.line), weeks(sorted(self.person.history))
        return any(now.count(week) > max(most, before.count(week)) for week in now)

    def over(self, length, most, amount, firsts=range(-20, 30)):
        def within(shifts, first):
            return sum(amount(x) for x in shifts if first <= x.day < first + length)

        return any(within(self.duties, x) and within(self.line, x) > most for x in firsts)

    def over_weeks(self, weeks, most, amount):
        return self.over(7 * weeks, most, amount, range(-self.case.first.weekday() - 7, 30, 7))

    def letters(self, kind=None):
        """W for work (of that kind), a dot for any other day, and ? for one of absence."""

        def letter(day):
            if day not in self.on:
                return "?" if day in self.person.absent else "."
            return "W" if kind in (None, self.on[day].kind) else "."

        return "".join(map(letter, self.known))

    def occurs(self, word, text):
        touching = range(1 - len(word), self.case.days)
        return any(text.startswith(word, x - self.known[0]) for x in touching if x in self.known)

    def short_run(self, letter, least, kind=None):
        other, text = "W" if letter == "." else ".", self.letters(kind)
        return any(self.occurs(other + letter * n + other, text) for n in range(1, least))

    def sequence(self, kinds):
        text = "".join(self.on[day].kind[0] if day in self.on else "O" for day in self.known)
        return self.occurs("".join(kind[0] for kind in kinds), text)

    def kind(self, kind, min_run=1, max_run=99, max_per_week=7, rest_after=-99, max_total=99):
        run_ends = (
            rest
            for a, b, rest in self.rests()
            if a.kind == kind and (b.day, b.kind) != (a.day + 1, kind)
        )
        return (
            self.short_run("W", min_run, kind)
            or self.occurs("W" * (max_run + 1), self.letters(kind))
            or self.over_weeks(1, max_per_week, lambda x: x.kind == kind)
            or any(rest < rest_after for rest in run_ends)
            or sum(x.kind == kind for x in self.duties) > max_total
        )

    def weekends(self, most, of):
        def worked(shifts, first):
            weeks = (
                self.case.week(x.day) for x in shifts if (x.day + self.case.first.weekday()) % 7 > 4
            )
            return len({week for week in weeks if first <= week < first + of})

        return any(
            worked(self.line, x) > max(most, worked(self.person.history, x)) for x in range(-6, 6)
        )

    def restless(self, line, least):
        """The weeks that cannot have a rest, if all the earlier ones that can are given theirs."""
        real = self.case.real
        busy = {hour for x in line for hour in range(self.start(x), self.end(x))}
        # A rest that history begins or ends, and that fills the horizon, is taken to go on.
        open_start, open_end = (
            all(x.day >= self.case.days for x in line),
            all(x.day < 0 for x in line),
        )
        hours = range(
            real(self.known.start) - 500 * open_start, real(self.known.stop) + 500 * open_end
        )
        stretches = (
            frozenset(each)
            for is_busy, each in itertools.groupby(hours, busy.__contains__)
            if not is_busy
        )
        rests = [rest for rest in stretches if len(rest) >= least]
        failed, choices = set(), [None]
        for monday in (
            x
            for x in self.known
            if (x + self.case.first.weekday()) % 7 == 0 and x + 6 in self.known
        ):
            week = set(range(real(monday), real(monday + 7)))
            choices = [
                rest
                for rest in rests
                if rest & week and (len(rest) >= 2 * least or any(x != rest for x in choices))
            ]
            if not choices and busy & week:
                failed.add(monday)
            if not choices or not busy & week:
                choices = [None]
        return failed


def best_roster(case, *, pin=None, allow_uncovered=False):
    """The least (open duties, heaviest load), or `None`. A pin is (driver, duty's number)."""
    numbers = range(len(case.duties))

    @cache
    def load(k, mine):
        duties = [case.duties[number] for number in mine]
        return None if broken_rules(case, case.people[k], duties) else sum(x.work for x in duties)

    @cache
    def best(k, left):
        if k == len(case.people):
            return (len(left), 0) if allow_uncovered or not left else None
        must_take_all = k == len(case.people) - 1 and not allow_uncovered
        sizes = [len(left)] if must_take_all else range(len(left) + 1)
        found = []
        for mine in (x for size in sizes for x in itertools.combinations(left, size)):
            if (pin and (pin[1] in mine) != (pin[0] == k)) or load(k, mine) is None:
                continue
            if rest := best(k + 1, tuple(x for x in left if x not in mine)):
                found.append((rest[0], max(rest[1], load(k, mine))))
        return min(found, default=None)

    return best(0, tuple(numbers))
