"""Tiny rosters with every feature, against a search that has rules of its own, in hours."""

import datetime as dt
import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import mbap_plugin as mbap
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]

FRIDAY = dt.date(2027, 1, 8)  # so that the horizon crosses into a new week
DAYS = 5


def date(day):
    return FRIDAY + dt.timedelta(int(day))


def tiny(seed):
    random = np.random.default_rng(seed)

    def sometimes(chance, value):
        return value if random.random() < chance else None

    def shift(day):
        start, length = int(random.choice([2, 6, 9, 14, 22])), int(random.integers(4, 11))
        return {
            "day": int(day),
            "start": start,
            "end": start + length,
            "work": length - int(random.integers(2)),
        }

    drivers = [
        {
            "skill": random.random() < 0.7,
            "depot": sometimes(0.2, random.choice(["north", "south"])),
            "carry_in": sometimes(0.3, int(random.integers(-6, 7))) or 0,
            "cap": sometimes(0.2, int(random.integers(8, 20))),
            "absent": sometimes(0.25, int(random.integers(DAYS))),
            "history": [
                shift(day) for day in (-8, -2, -1, DAYS, DAYS + 1) if random.random() < 0.15
            ],
        }
        for _ in range(random.integers(2, 4))
    ]
    duties = [
        shift(day)
        | {"skill": random.random() < 0.2, "depot": sometimes(0.15, "north"), "needed": 1}
        for day in random.integers(DAYS, size=random.integers(3, 6))
    ]
    duties[0]["needed"] += random.random() < 0.2
    rules = {
        "min_rest": int(random.choice([0, 11, 11, 14, 36])),
        "min_rest_over_day_off": sometimes(0.4, int(random.choice([35, 45, 70]))),
        "max_consecutive_days": sometimes(0.5, int(random.integers(1, 4))),
        "max_days_per_week": sometimes(0.4, int(random.integers(1, 4))),
        "max_weekly_work": sometimes(0.3, int(random.integers(9, 22))),
        "max_fortnight_work": sometimes(0.3, int(random.integers(14, 30))),
    }
    extras = {
        "contracts": sometimes(0.25, random.integers(0, 20, len(drivers)).tolist()),
        "pin": sometimes(0.3, (0, int(random.integers(len(duties))), random.random() < 0.4)),
        "previous": sometimes(0.35, random.integers(len(drivers), size=len(duties)).tolist()),
        "open": random.random() < 0.35,
    }
    return drivers, duties, rules, extras


def legal(driver, own, rules):
    if any((d["skill"] and not driver["skill"]) or d["day"] == driver["absent"] for d in own):
        return False
    if any(d["depot"] and driver["depot"] and d["depot"] != driver["depot"] for d in own):
        return False
    line = sorted(own + driver["history"], key=lambda d: d["day"])
    for a, b in itertools.pairwise(line):
        rest, apart = 24 * (b["day"] - a["day"]) + b["start"] - a["end"], b["day"] - a["day"]
        least = max(rules["min_rest"], (rules["min_rest_over_day_off"] or 0) * (apart > 1))
        if (0 <= a["day"] < DAYS or 0 <= b["day"] < DAYS) and (apart == 0 or rest < least):
            return False
    run = rules["max_consecutive_days"]
    windows = [(first, run + 1, run, None) for first in range(-9, 9) if run]
    for monday in (-11, -4, 3):
        windows += [
            (monday, 7, rules["max_days_per_week"], None),
            (monday, 14, rules["max_fortnight_work"], "work"),
        ]
        windows += [(monday, 7, cap, "work") for cap in (rules["max_weekly_work"], driver["cap"])]
    return not any(
        cap and sum(d[what] if what else 1 for d in line if 0 <= d["day"] - first < length) > cap
        for first, length, cap, what in windows
        if any(0 <= d["day"] - first < length for d in own)
    )


def brute_force(drivers, duties, rules, extras):
    """The least (open duties, changes, heaviest load in hours)."""
    places = [number for number, duty in enumerate(duties) for _ in range(duty["needed"])]
    found = []
    for choice in itertools.product(range(-extras["open"], len(drivers)), repeat=len(places)):
        taken = list(zip(places, choice, strict=True))
        own = [[duties[d] for d, who in taken if who == k] for k in range(len(drivers))]
        if pin := extras["pin"]:
            works = any(d["day"] == duties[pin[1]]["day"] for d in own[pin[0]])
            if works if pin[2] else (pin[1], pin[0]) not in taken:
                continue
        if all(legal(driver, mine, rules) for driver, mine in zip(drivers, own, strict=True)):
            contracts = extras["contracts"] or [0] * len(drivers)
            loads = [
                sum(d["work"] for d in mine)
                + driver["carry_in"]
                + 3 * (driver["absent"] is not None)
                - Fraction(c * DAYS, 7)
                for driver, mine, c in zip(drivers, own, contracts, strict=True)
            ]
            changes = (
                sum(k not in (-1, extras["previous"][d]) for d, k in taken)
                if extras["previous"]
                else 0
            )
            found.append((choice.count(-1), changes, max(loads)))
    return min(found, default=None)


def tables(drivers, duties, rules, extras):
    def times(d):
        return {
            "date": date(d["day"]),
            "start": f"{d['start']}:00",
            "end": f"{d['end'] % 24}:00",
            "work_hours": d["work"],
        }

    arguments = {
        name: value if value is None or "days" in name else f"{value}h"
        for name, value in rules.items()
    }
    arguments["duties"] = [
        times(d)
        | {
            "duty": n,
            "requires": "coach" * d["skill"],
            "depot": d["depot"],
            "drivers_needed": int(d["needed"]),
        }
        for n, d in enumerate(duties)
    ]
    arguments["drivers"] = pd.DataFrame(
        {
            "driver": k,
            "skills": "coach" * d["skill"],
            "depot": d["depot"],
            "carry_in_hours": d["carry_in"],
            "max_weekly_work_hours": d["cap"],
        }
        for k, d in enumerate(drivers)
    ).assign(contract_hours=extras["contracts"])
    arguments["absences"] = [
        {"driver": k, "date": date(d["absent"]), "credit": "3h"}
        for k, d in enumerate(drivers)
        if d["absent"] is not None
    ]
    arguments["history"] = [
        times(h) | {"driver": k} for k, d in enumerate(drivers) for h in d["history"]
    ]
    if pin := extras["pin"]:
        arguments["pins"] = [(pin[0], date(duties[pin[1]]["day"]), "OFF" if pin[2] else pin[1])]
    if extras["previous"]:
        arguments["previous"] = [
            (k, date(duties[n]["day"]), n) for n, k in enumerate(extras["previous"])
        ]
    return arguments | {"start": FRIDAY, "days": DAYS, "allow_uncovered": extras["open"]}


def assert_agrees(seed, method):
    case = tiny(seed)
    best, result = brute_force(*case), mbap.roster(**tables(*case), method=method)
    if best is None:
        assert result.status == "infeasible"
        assert "layer" not in result.explanation
    else:
        assert result.status == "optimal"
        assert (len(result.uncovered), result.changed or 0, result.objective) == (
            *best[:2],
            float(60 * best[2]),
        )


@examples(40)
@given(seeds)
def test_auto(seed):
    assert_agrees(seed, "auto")


@pytest.mark.parametrize("method", ["m1", "m2", "cpsat"])
@examples(8)
@given(seeds)
def test_each_exact_engine(method, seed):
    assert_agrees(seed, method)
