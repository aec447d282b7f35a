"""Paid leave, courses, joiners and leavers on the depots of priced.py. Nothing uses the product."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tests.agreements import Shift
from tests.priced import CREDIT, ON_HOURS, Accountant, Priced, money

ON_WORK = ("max_weekly_work", "max_fortnight_work", "max_rolling_work", "max_total_work")


class Away(Priced):
    """Each driver's absence may be paid. They may have courses, and may join or leave."""

    def __init__(self, case, seed, soft=None, costs=None):
        super().__init__(case, seed, soft, costs)
        random, horizon = np.random.default_rng([seed, 5]), range(case.days)
        self.requests, self.paid, self.courses, self.employed = [], [], [], []
        for person in case.people:
            worked = {x.day for x in person.history}
            person.absent = [day for day in person.absent if day not in worked]
            self.paid.append(person.absent if random.random() < 0.8 else [])
            first, last = sorted(random.integers(-case.days, 2 * case.days, 2).tolist())
            is_cut = random.random() < 0.3 and not worked
            self.employed.append(range(first, last + 1) if is_cut else range(-99, 99))
            free = [x for x in horizon if x in self.employed[-1] and x not in person.absent]
            free = [
                x for x in free if len(case.people) > 1 or x not in [y.day for y in case.duties]
            ]
            days = random.permutation(free)[: random.integers(3)].tolist()
            self.courses.append([Shift(day, "day", 9, 16, 6, 0) for day in days])

    def keywords(self):
        given = super().keywords()
        for row in given["absences"]:
            row["counts_as"] = "paid" if self.paid[row["driver"]] else "rest"
        for k, (courses, days) in enumerate(zip(self.courses, self.employed, strict=True)):
            hours = {"start": "9:00", "end": "16:00", "credit": "6h", "counts_as": "work"}
            given["absences"] += [{"driver": k, "date": self.date(x.day)} | hours for x in courses]
            given["drivers"][k] |= {
                "start_date": self.date(days[0]),
                "end_date": self.date(days[-1]),
            }
        return given

    def of_driver(self, k, mine):
        case, person, there = self.case, self.case.people[k], self.employed[k]
        duties = [case.duties[at] for at in mine] + self.courses[k]
        gone = [day for day in range(-30, 60) if day not in there]
        days = [x.day for x in duties]
        if len({*days}) < len(days) or {*days} & {*person.absent, *gone}:
            return None
        books = _Books(case, replace(person, absent=person.absent + gone), duties)
        books.credits, books.paid, books.there = person.absent, self.paid[k], there
        books.all_paid = [day for each in self.paid for day in each]
        counted = (*ON_HOURS, *ON_WORK, "max_days_per_week", "min_rest_over_day_off", "kinds")
        broken = {*books.broken()} - {*counted} | set(filter(books.missed, counted))
        if broken - self.soft.keys() or any(rest < 0 for *_, rest in books.rests()):
            return None
        cost = sum(money(price) * books.missed(name) for name, price in self.soft.items())
        if self.previous:
            cost += money(self.change) * sum((k, at) not in self.previous for at in mine)
        share = Fraction((self.contracts[k] or 0) * books.days_there(range(case.days)), 7)
        return cost + self.pay_of(k, books), books.credited(range(case.days)) - share

    def pay_of(self, k, books):
        total, case = 0, self.case
        for _, days in itertools.groupby(range(case.days), case.week) if self.pay else ():
            paid, weekly = books.credited(days := list(days)), self.contracts[k]
            contract = Fraction(weekly * books.days_there(days), 7) if weekly else paid
            total += max(paid, contract) + Fraction(1, 2) * max(0, paid - contract)
        for x in books.duties if self.pay else ():
            is_weekend = self.date(x.day).weekday() > 4
            total += x.work * (1 if is_weekend else Fraction(1, 4) * (x.kind == "night"))
        return total * money(self.rates[k])


class _Books(Accountant):
    def days_there(self, days):
        return sum(day in self.there for day in days)

    def credited(self, days):
        return sum(x.work for x in self.line if x.day in days) + CREDIT * len(
            {*days} & {*self.credits}
        )

    def missed(self, name):
        n, horizon = self.rules.get(name), range(self.case.days)
        mondays = range(-self.case.first.weekday() - 7, 30, 7)
        if n is None:
            return 0
        match name:
            case "max_days_per_week":
                return self.with_leave(7, n, mondays, lambda x: 1)
            case "max_weekly_work" | "max_fortnight_work":
                return self.with_leave(7 if "weekly" in name else 14, n, mondays)
            case "max_total_work":
                return self.with_leave(len(horizon), n, [0])
            case "max_rolling_work":
                history = (x.day for p in self.case.people for x in p.history)
                low, *_, high = sorted([0, horizon[-1], *history, *self.all_paid])
                given = (x for x in (self.case.rules, self.person.own) if name in x)
                return sum(
                    self.with_leave(days, most, range(low, max(low, high - days + 1) + 1))
                    for days, most in {(x["rolling_days"], x[name]) for x in given}
                )
            case "min_total_work":
                owed = Fraction(3600 * n * self.days_there(horizon) // len(horizon), 3600)
                return max(0, owed - self.credited(horizon))
            case "min_weekly_work":
                weeks = (range(x, x + 7) for x in mondays[1:] if x < len(horizon))
                whole = (x for x in weeks if {*x} <= {*self.known} and self.days_there(x) == 7)
                return sum(max(0, n - self.credited(week)) for week in whole)
        return super().missed(name)

    def with_leave(self, length, most, firsts, amount=lambda x: x.work):
        past = self.person.history + [Shift(day, "", 0, 0, CREDIT, 0) for day in self.paid]

        def within(shifts, first):
            return sum(amount(x) for x in shifts if first <= x.day < first + length)

        return sum(max(0, within(self.duties, x) - max(0, most - within(past, x))) for x in firsts)
