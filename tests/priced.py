"""Prices on the made-up depots of agreements.py, and an accountant with its own reading of them.

Nothing here uses the product.
"""

import datetime as dt
import itertools
import re
from fractions import Fraction
from functools import cache

import numpy as np

from tests.agreements import _Judge, broken_rules, keywords, night_work

PRICES = (1, 3, 50, 0.25, 12.37)
COSTS = ("open", "extra", "request", "pay", "change")


def money(price):
    return Fraction(str(price))


class Accountant(_Judge):
    """By how much one driver's duties miss each rule."""

    def missed(self, name):
        n, work, driving = self.rules.get(name), lambda x: x.work, lambda x: x.driving
        rests, letters = [rest for *_, rest in self.rests()], self.letters()
        amounts = {
            "min_rest": lambda: (
                sum(max(0, n - x) for x in rests) * ("reduced_rest" not in self.rules)
            ),
            "reduced_rest": lambda: sum(max(0, self.floor() - x) for x in rests),
            "max_reduced_rests": lambda: self.reduced_beyond(n),
            "min_rest_over_day_off": lambda: sum(
                max(0, n - rest) for a, b, rest in self.rests() if b.day > a.day + 1
            ),
            "weekly_rest": lambda: len(
                self.restless(self.line, n) - self.restless(sorted(self.person.history), n)
            ),
            "max_days_between_weekly_rests": lambda: len(
                self.unrested(self.line, n) - self.unrested(sorted(self.person.history), n)
            ),
            "max_consecutive_days": lambda: self.count("W" * (n + 1), letters),
            "min_consecutive_days": lambda: self.short_by("W", n),
            "min_days_off": lambda: self.short_by(".", n),
            "max_days_off": lambda: self.count("." * (n + 1), letters),
            "max_days_per_week": lambda: self.weeks_beyond(1, n, lambda x: 1),
            "max_weekends_worked": lambda: sum(self.weekends_beyond(*x) for x in set(self.quotas)),
            "kinds": lambda: sum(self.kind_missed(kind, **parts) for kind, parts in n.items()),
            "never_after": lambda: sum(map(self.sequences, set(n))),
            "max_span": lambda: sum(max(0, self.end(x) - self.start(x) - n) for x in self.duties),
            "max_daily_work": lambda: self.beyond(1, n, work),
            "max_night_work": lambda: self.beyond(1, n, night_work),
            "max_weekly_work": lambda: self.weeks_beyond(1, n, work),
            "max_fortnight_work": lambda: self.weeks_beyond(2, n, work),
            "max_rolling_work": self.rolling_beyond,
            "max_daily_driving": lambda: self.beyond(1, n, driving),
            "max_weekly_driving": lambda: self.weeks_beyond(1, n, driving),
            "max_fortnight_driving": lambda: self.weeks_beyond(2, n, driving),
            "max_total_work": lambda: max(0, sum(map(work, self.duties)) - n),
            "min_total_work": lambda: max(0, n - self.credited(range(self.case.days))),
            "min_weekly_work": lambda: sum(
                max(0, n - self.credited(range(x, x + 7)))
                for x in range(-self.case.first.weekday(), self.case.days, 7)
                if x in self.known and x + 6 in self.known
            ),
        }
        return 0 if n is None else amounts[name]()

    def credited(self, days):
        worked = sum(x.work for x in self.line if x.day in days)
        return worked + CREDIT * len({*days} & {*self.person.absent})

    def beyond(self, length, most, amount, firsts=range(-20, 30)):
        def within(shifts, first):
            return sum(amount(x) for x in shifts if first <= x.day < first + length)

        caps = ((x, max(most, within(self.person.history, x))) for x in firsts)
        return sum(max(0, within(self.line, x) - cap) for x, cap in caps)

    def weeks_beyond(self, weeks, most, amount):
        return self.beyond(7 * weeks, most, amount, range(-self.case.first.weekday() - 7, 30, 7))

    def rolling_beyond(self):
        days = [0, self.case.days - 1, *(x.day for p in self.case.people for x in p.history)]
        given = (x for x in (self.case.rules, self.person.own) if "max_rolling_work" in x)
        return sum(
            self.beyond(
                n, most, lambda x: x.work, range(min(days), max(min(days), max(days) - n + 1) + 1)
            )
            for n, most in {(x["rolling_days"], x["max_rolling_work"]) for x in given}
        )

    def count(self, word, text):
        firsts = (x.start() + self.known[0] for x in re.finditer(f"(?={re.escape(word)})", text))
        return sum(-len(word) < first < self.case.days for first in firsts)

    def short_by(self, letter, least, kind=None):
        other, text = "W" if letter == "." else ".", self.letters(kind)
        return sum(
            (least - n) * self.count(other + letter * n + other, text) for n in range(1, least)
        )

    def sequences(self, kinds):
        text = "".join(self.on[day].kind[0] if day in self.on else "O" for day in self.known)
        return self.count("".join(kind[0] for kind in kinds), text)

    def kind_missed(
        self, kind, min_run=1, max_run=99, max_per_week=7, rest_after=-99, max_total=99
    ):
        ends = (
            x for a, b, x in self.rests() if a.kind == kind and (b.day, b.kind) != (a.day + 1, kind)
        )
        return (
            self.short_by("W", min_run, kind)
            + self.count("W" * (max_run + 1), self.letters(kind))
            + self.weeks_beyond(1, max_per_week, lambda x: x.kind == kind)
            + sum(max(0, rest_after - rest) for rest in ends)
            + max(0, sum(x.kind == kind for x in self.duties) - max_total)
        )

    def reduced_beyond(self, most):
        def weeks(line):
            pairs = itertools.pairwise(line)
            short = (a for a, b in pairs if self.start(b) - self.end(a) < self.rules["min_rest"])
            return [self.case.week(a.day + a.end // 24) for a in short]

        now, before = weeks(self.line), weeks(sorted(self.person.history))
        return sum(max(0, now.count(x) - max(most, before.count(x))) for x in set(now))

    def weekends_beyond(self, most, of):
        def weeks(days):
            return {self.case.week(x) for x in days if (x + self.case.first.weekday()) % 7 > 4}

        now, before = (weeks(x.day for x in each) for each in (self.line, self.person.history))
        known = sorted(weeks(self.known))
        stretches = ({*known[at : at + of]} for at in range(max(1, len(known) - of + 1)))
        return sum(max(0, len(now & x) - max(most, len(before & x))) for x in stretches)


CREDIT = 6  # hours, for each day of absence
ON_HOURS = ("max_total_work", "min_total_work", "min_weekly_work")


class Priced:
    """A case with some rules made soft, and these kinds of cost."""

    def __init__(self, case, seed, soft=None, costs=None):
        random = np.random.default_rng([seed, 3])
        self.case, drivers, duties = case, range(len(case.people)), range(len(case.duties))

        def price(chance=1.0):
            return PRICES[random.integers(len(PRICES))] if random.random() < chance else None

        if costs is None:
            costs = [name for name in COSTS if random.random() < 0.4]
        if soft is None:
            soft = [x for x, value in case.rules.items() if value and random.random() < 0.6]
        self.soft = {name: price() for name in soft if name != "rolling_days"}
        self.open = [price(0.6 * ("open" in costs)) for _ in duties]
        self.extra = [price(0.3 * ("extra" in costs)) for _ in duties]
        self.requests = [
            (
                int(random.choice(drivers)),
                int(random.choice(duties)),
                bool(random.integers(2)),
                int(random.choice([-1, 1])),
                price(),
            )
            for _ in range(4 * ("request" in costs))
        ]
        self.pay = (
            {"overtime": 1.5, "premiums": {"Sat-Sun": 2, "night": 1.25}} if "pay" in costs else None
        )
        self.rates = [price() for _ in drivers]
        self.contracts = [random.choice([None, 8, 20]) for _ in drivers]
        self.change = price("change" in costs)
        self.previous = (
            {(int(random.choice(drivers)), at) for at in duties} if self.change else None
        )

    def date(self, day):
        return self.case.first + dt.timedelta(day)

    def keywords(self):
        given = keywords(self.case)
        for row, *prices in zip(given["duties"], self.open, self.extra, strict=True):
            row["open_cost"], row["extra_cost"] = prices
        for row, rate, hours in zip(given["drivers"], self.rates, self.contracts, strict=True):
            row |= {"rate": rate, "contract": hours and f"{hours}h"}
        given["absences"] = [row | {"credit": f"{CREDIT}h"} for row in given["absences"]]
        given["requests"] = [
            {
                "driver": k,
                "date": self.date(self.case.duties[at].day),
                "duty": "OFF" if is_off else at,
            }
            | {"weight": weight, "cost": cost}
            for k, at, is_off, weight, cost in self.requests
        ]
        if self.previous:
            given["previous"] = [
                (k, self.date(self.case.duties[at].day), at) for k, at in self.previous
            ]
        more = {"soft": self.soft, "pay": self.pay, "change_cost": self.change, "cost_tolerance": 0}
        return given | more

    def of_driver(self, k, mine):
        """(cost, load in hours), or `None` if a hard rule is broken."""
        case, person = self.case, self.case.people[k]
        duties = [case.duties[at] for at in mine]
        if (broken := broken_rules(case, person, duties)) & {"one_duty_a_day", "absence"}:
            return None
        books = Accountant(case, person, duties)
        broken |= {x for x in (*ON_HOURS, "min_rest_over_day_off", "kinds") if books.missed(x)}
        if broken - self.soft.keys() or any(rest < 0 for *_, rest in books.rests()):
            return None
        cost = sum(money(price) * books.missed(name) for name, price in self.soft.items())
        for who, at, is_off, weight, price in self.requests:
            happens = case.duties[at].day not in books.on if is_off else at in mine
            cost += money(price) * (who == k and happens != (weight > 0))
        if self.previous:
            cost += money(self.change) * sum((k, at) not in self.previous for at in mine)
        share = Fraction((self.contracts[k] or 0) * case.days, 7)
        return cost + self.pay_of(k, books), books.credited(range(case.days)) - share

    def pay_of(self, k, books):
        total, case = 0, self.case
        for _, days in itertools.groupby(range(case.days), case.week) if self.pay else ():
            paid = books.credited(days := list(days))
            contract = Fraction(self.contracts[k] * len(days), 7) if self.contracts[k] else paid
            total += max(paid, contract) + Fraction(1, 2) * max(0, paid - contract)
        for x in books.duties if self.pay else ():
            is_weekend = self.date(x.day).weekday() > 4
            total += x.work * (1 if is_weekend else Fraction(1, 4) * (x.kind == "night"))
        return total * money(self.rates[k])

    def best(self):
        """The least (cost, heaviest load in hours), or `None`."""
        case, of_driver = self.case, cache(self.of_driver)
        by_day = [
            [None, *(at for at, x in enumerate(case.duties) if x.day == day)]
            for day in range(case.days)
        ]
        lines = [tuple(at for at in each if at is not None) for each in itertools.product(*by_day)]
        # By how many drivers each duty has: the costs and heaviest loads that nothing beats.
        reached = {(0,) * len(case.duties): (0, -np.inf)}
        for k in range(len(case.people)):
            found = {}
            for (counts, (cost, load)), mine in itertools.product(reached.items(), lines):
                fits = all(not counts[at] or self.extra[at] for at in mine)
                if fits and (own := of_driver(k, mine)):
                    key = tuple(count + (at in mine) for at, count in enumerate(counts))
                    rank = cost + own[0], max(load, own[1])
                    found[key] = min(rank, found.get(key, rank))
            reached = found
        totals = [
            (
                cost
                + sum(
                    money(self.extra[at] or 0) * (x - 1) if x else money(self.open[at])
                    for at, x in enumerate(counts)
                ),
                load,
            )
            for counts, (cost, load) in reached.items()
            if all(count or price for count, price in zip(counts, self.open, strict=True))
        ]
        return min(totals, default=None)
