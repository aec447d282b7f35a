"""Made-up rotas, and a judge that has its own reading of the rules round a cycle.

Times are whole hours. Nothing here uses the product.
"""

import itertools
from typing import NamedTuple

import numpy as np

from tests.agreements import KINDS, STARTS, VALUES, Shift, draw_rules, night_work, with_units

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Case(NamedTuple):
    lengths: list
    first: int  # the weekday on which a line starts
    duties: list
    rules: dict

    def weekday(self, duty):
        return WEEKDAYS[(self.first + duty.day) % 7]


def draw(seed, names=None, *, tiny=True):
    """A tiny one has few enough rotas to try them all."""
    random = np.random.default_rng(seed)
    names = names or random.permutation(list(VALUES))[: random.integers(1, 4)].tolist()
    shapes = [[2], [2], [3], [3], [1, 2]] if tiny else [[1], [2], [3], [5], [1, 1], [2, 3]]
    lengths = shapes[random.integers(len(shapes))]
    lines = sum(lengths)

    def shift(day):
        kind = str(random.choice(KINDS))
        start, span = int(random.choice(STARTS[kind])), int(random.integers(4, 10))
        work = span - int(random.integers(1, 3))
        return Shift(int(day), kind, start, start + span, work, work - int(random.integers(2)))

    count = random.integers(4, 13 - 2 * lines) if tiny else random.integers(1, 5 * lines + 3)
    days = sorted(random.permutation(np.repeat(np.arange(7), lines))[:count])
    rules = {"min_rest": 0, "max_consecutive_days": None} | draw_rules(random, names)
    return Case(lengths, int(random.choice([0, 0, 6, 3])), list(map(shift, days)), rules)


def keywords(case):
    """The case as arguments of `rota`."""
    duties = [
        {"duty": number, "days": case.weekday(x), "kind": x.kind}
        | {"start": f"{x.start}:00", "end": f"{x.end}:00"}
        | {"work": f"{x.work}h", "driving": f"{x.driving}h"}
        for number, x in enumerate(case.duties)
    ]
    given = {"duties": duties, "lines": case.lengths, "week_starts": WEEKDAYS[case.first]}
    return given | with_units("", case.rules)


def each_day(case):
    """By day, every way to give its duties different lines."""
    counts = (sum(x.day == day for x in case.duties) for day in range(7))
    return [list(itertools.permutations(range(sum(case.lengths)), count)) for count in counts]


def heaviest(case, lines):
    """`lines` has the line of each duty, counted over all rotas from 0."""
    loads = [0] * sum(case.lengths)
    for duty, line in zip(case.duties, lines, strict=True):
        loads[line] += duty.work
    return max(loads)


def least_heaviest(case):
    """`None` if there is no rota."""
    every = (sum(days, ()) for days in itertools.product(*each_day(case)))
    in_order = sorted((heaviest(case, lines), lines) for lines in every)
    return next((load for load, lines in in_order if not any(broken_rules(case, lines))), None)


def broken_rules(case, lines):
    """Their names, perhaps more than once."""
    first = 0
    for length in case.lengths:
        held = zip(case.duties, lines, strict=True)
        on = {7 * (k - first) + x.day: x for x, k in held if 0 <= k - first < length}
        yield from _Judge(case, length, on).broken()
        first += length


class _Judge:
    def __init__(self, case, weeks, on):
        self.case, self.weeks, self.days, self.on = case, weeks, 7 * weeks, on
        self.rules = {name: x for name, x in case.rules.items() if x is not None}
        days = sorted(on)
        following = days[1:] + [day + self.days for day in days[:1]]
        # Each duty's day, the duty, the days to the next, that duty, and the rest between.
        self.steps = [
            (a, on[a], b - a, self.at(b), 24 * (b - a) + self.at(b).start - on[a].end)
            for a, b in zip(days, following, strict=True)
        ]
        self.floor = min(self.rules["min_rest"], self.rules.get("reduced_rest", 999))

    def at(self, day):
        return self.on.get(day % self.days)

    def broken(self):
        if any(rest < self.floor for *_, rest in self.steps):
            yield "reduced_rest" if "reduced_rest" in self.rules else "min_rest"
        tests = {
            "max_consecutive_days": lambda n: self.occurs("W" * (n + 1)),
            "min_consecutive_days": lambda n: self.short_run("W", ".", n),
            "min_days_off": lambda n: self.short_run(".", "W", n),
            "max_days_off": lambda n: self.occurs("." * (n + 1)),
            "max_days_per_week": lambda n: self.over(7, n, lambda x: 1),
            "max_weekends_worked": lambda quota: self.weekends(*quota),
            "kinds": lambda kinds: any(self.kind(name, **parts) for name, parts in kinds.items()),
            "never_after": lambda barred: any(map(self.sequence, barred)),
            "min_rest_over_day_off": lambda n: any(
                days > 1 and self.floor <= rest < n for _, _, days, _, rest in self.steps
            ),
            "weekly_rest": self.restless,
            "max_days_between_weekly_rests": self.unrested,
            "max_reduced_rests": self.too_many_reduced,
            "max_span": lambda n: self.over(1, n, lambda x: x.end - x.start, 1),
            "max_daily_work": lambda n: self.over(1, n, lambda x: x.work, 1),
            "max_night_work": lambda n: self.over(1, n, night_work, 1),
            "max_weekly_work": lambda n: self.over(7, n, lambda x: x.work),
            "max_fortnight_work": lambda n: self.over(14, n, lambda x: x.work),
            "max_rolling_work": lambda n: self.over(
                self.rules["rolling_days"], n, lambda x: x.work, 1
            ),
            "max_daily_driving": lambda n: self.over(1, n, lambda x: x.driving, 1),
            "max_weekly_driving": lambda n: self.over(7, n, lambda x: x.driving),
            "max_fortnight_driving": lambda n: self.over(14, n, lambda x: x.driving),
        }
        yield from (name for name, x in self.rules.items() if name in tests and tests[name](x))

    def over(self, length, most, amount, every=7):
        windows = (map(self.at, range(x, x + length)) for x in range(0, self.days, every))
        return any(sum(amount(x) for x in window if x) > most for window in windows)

    def occurs(self, word, letter=lambda x: "W"):
        text = "".join(letter(x) if x else "." for x in map(self.at, range(self.days + len(word))))
        return word in text

    def short_run(self, inside, outside, least, letter=lambda x: "W"):
        return any(self.occurs(outside + inside * n + outside, letter) for n in range(1, least))

    def sequence(self, kinds):
        return self.occurs("".join(x[0] for x in kinds).replace("O", "."), lambda x: x.kind[0])

    def kind(self, kind, min_run=1, max_run=None, max_per_week=7, rest_after=-99):
        def letter(x):
            return "W" if x.kind == kind else "."

        return (
            self.short_run("W", ".", min_run, letter)
            or (max_run and self.occurs("W" * (max_run + 1), letter))
            or self.over(7, max_per_week, lambda x: x.kind == kind)
            or any(
                a.kind == kind and (days, b.kind) != (1, kind) and rest < rest_after
                for _, a, days, b, rest in self.steps
            )
        )

    def weekends(self, most, of):
        saturdays = range(5 - self.case.first, 7 * (self.weeks + of + 1), 7)
        worked = [bool(self.at(day) or self.at(day + 1)) for day in saturdays]
        return any(sum(worked[at : at + of]) > most for at in range(self.weeks))

    def unrested(self, most):
        short = (x for x in self.steps if x[-1] < self.rules["weekly_rest"])
        nights = {(day + k) % self.days for day, _, days, *_ in short for k in range(days)}
        return any(all((day + k) % self.days in nights for k in range(most)) for day in nights)

    def too_many_reduced(self, most):
        short = ((day, x) for day, x, *_, rest in self.steps if rest < self.rules["min_rest"])
        weeks = [(day + x.end // 24) // 7 % self.weeks for day, x in short]
        return any(weeks.count(week) > most for week in weeks)

    def restless(self, least):
        """Whether there is no way to give each worked week a rest."""
        period = 24 * self.days
        busy = {
            (24 * day + h) % period for day, x in self.on.items() for h in range(x.start, x.end)
        }
        stretches = itertools.groupby(range(-2 * period, 3 * period), lambda h: h % period in busy)
        rests = [(x[0], len(x)) for is_busy, each in stretches for x in [list(each)] if not is_busy]

        def choices(week):
            if not busy & set(range(168 * week, 168 * week + 168)):
                return [None]
            near = (x for x in rests if x[0] < 168 * week + 168 and sum(x) > 168 * week)
            return [rest for rest in near if rest[1] >= least]

        def fits(chosen):
            again = chosen[0] and (chosen[0][0] + period, chosen[0][1])
            pairs = itertools.pairwise([*chosen, again])
            return all(not a or a != b or a[1] >= 2 * least for a, b in pairs)

        return not any(map(fits, itertools.product(*map(choices, range(self.weeks)))))
