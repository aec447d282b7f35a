"""The measures against a separate count, and the search against brute force by that count."""

import datetime as dt
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import mbap_plugin as mbap
from tests.oracles import examples, seeds

pytestmark = pytest.mark.logic

# By the letter that stands for it in a driver's line: start and end in hours, and kind.
DUTIES = {
    "a": (5, 12, "early"),
    "b": (7, 13, "early"),
    "c": (9, 17, "day"),
    "d": (14, 22, "late"),
    "e": (22, 30, "night"),
}


def date(first, day):
    return first + dt.timedelta(int(day))


def table(first, lines):
    """Lines are text, with a letter or a dot for each day."""
    return [
        {"driver": k, "date": date(first, day), "duty": x}
        | {"start": f"{DUTIES[x][0]}:00", "end": f"{DUTIES[x][1]}:00"}
        for k, line in enumerate(lines)
        for day, x in enumerate(line)
        if x != "."
    ]


def random_lines(random, drivers, days):
    letters = [random.permutation([*DUTIES, *"..."])[:drivers] for _ in range(days)]
    return ["".join(line) for line in zip(*letters, strict=True)]


def weekends(first, line):
    """The letters of each weekend, which may have only one day in the line."""
    found = {}
    for day, x in enumerate(line):
        if date(first, day).weekday() > 4:
            found.setdefault(date(first, day).isocalendar().week, []).append(x)
    return ["".join(each) for each in found.values()]


def count(first, line):
    pairs = re.findall(r"(?=(\w)(\w))", line)
    moves = [60 * abs(DUTIES[x][0] - DUTIES[y][0]) for x, y in pairs]
    return {
        "next_days": len(pairs),
        "start_change": sum(moves) / len(moves) if moves else -1,
        "duty_changes": sum(x != y for x, y in pairs),
        "lone_work_days": len(re.findall(r"(?=\.\w\.)", line)),
        "lone_days_off": len(re.findall(r"(?=\w\.\w)", line)),
        "weekends_worked": sum(each.strip(".") != "" for each in weekends(first, line)),
        "free_weekends": weekends(first, line).count(".."),
    } | {
        f"{kind}_duties": sum(DUTIES[x][2] == kind for x in line if x != ".")
        for kind in ("early", "day", "late", "night")
    }


@examples(20)
@given(seeds)
def test_the_measures_of_any_roster(seed):
    random = np.random.default_rng(seed)
    first, days = dt.date(2027, 3, int(random.integers(1, 8))), int(random.integers(1, 25))
    lines = random_lines(random, 4, days)
    rows = pd.DataFrame(table(first, lines))
    duties = rows.drop(columns="driver")
    found = mbap.measure_roster(rows, duties, range(4), start=first, days=days)
    for row, line in zip(found.fillna(-1).to_dict("records"), lines, strict=True):
        expected = count(first, line)
        assert {name: row.get(name, 0) for name in expected} == pytest.approx(expected)


def cost(first, lines, before, wishes):
    """By the prices in docs/comfort.md. `before` is each driver's history, of two days."""
    n, total, start = len(lines), 0, date(first, -2)
    whole = [count(start, old + new) for old, new in zip(before, lines, strict=True)]
    for k, (old, line) in enumerate(zip(before, lines, strict=True)):
        own, joined = count(first, line), count(start, old[-1] + line)
        known = count(start, (old[-1] if old != ".." else "") + line)
        total += max(0, joined["start_change"]) * joined["next_days"] + 30 * own["duty_changes"]
        total += 1000 * known["lone_work_days"] + 40 * known["lone_days_off"]
        missed = sum(
            abs(weight)
            for who, day, x, weight in wishes
            if who == k and (line[day] == x) != (weight > 0)
        )
        total += 1000 * missed * (missed + 1)
    for name in (f"{kind}_duties" for kind in ("early", "day", "late", "night")):
        if any(count(first, line)[name] for line in lines):  # the target only adds a constant
            total += 15 * sum(each[name] ** 2 for each in whole)
    days = zip(*("".join(weekends(first, line)) for line in lines), strict=True)
    least = max((n - day.count(".") for day in days), default=0)
    earlier = sum(count(start, old)["weekends_worked"] for old in before)
    cap = max(0, (least + earlier) // n - 1)
    return total + 120 * sum(max(0, each["weekends_worked"] - cap) ** 2 for each in whole)


def is_rested(line):
    pairs = re.findall(r"(?=(\w)(\w))", line)
    return all(24 + DUTIES[y][0] - DUTIES[x][1] >= 11 for x, y in pairs)


@examples(15)
@given(seeds)
def test_tiny_rosters_are_as_comfortable_as_can_be(seed):
    random = np.random.default_rng(seed)
    n, days = [(2, 6), (3, 4)][random.integers(2)]
    first = dt.date(2027, 3, int(random.integers(1, 8)))
    drawn = random_lines(random, n, days)
    before = random_lines(random, n, 2) if random.random() < 0.5 else [".."] * n
    wishes = [
        (int(random.integers(n)), day, drawn[0][day], int(random.choice([-1, 1, 2])))
        for day in random.integers(days, size=random.integers(3))
    ]
    each_day = [set(itertools.permutations(day)) for day in zip(*drawn, strict=True)]
    rosters = (["".join(x) for x in zip(*way, strict=True)] for way in itertools.product(*each_day))
    legal = [x for x in rosters if all(is_rested(before[k][-1] + x[k]) for k in range(n))]
    result = mbap.roster(
        pd.DataFrame(table(first, drawn)).drop(columns="driver"),
        range(n),
        start=first,
        days=days,
        history=table(date(first, -2), before),
        requests=[
            {"driver": k, "date": date(first, day), "duty": x.replace(".", "OFF"), "weight": weight}
            for k, day, x, weight in wishes
        ],
        max_consecutive_days=None,
        tolerance="200h",
    )
    assert result.solved == bool(legal)
    if legal:
        ours = ["".join(row) for row in result.grid.fillna(".").to_numpy()]
        least = min(cost(first, lines, before, wishes) for lines in legal)
        assert cost(first, ours, before, wishes) == pytest.approx(least)


@pytest.mark.parametrize(
    ("start", "end", "kind"),
    [
        ("03:01", "11:00", "early"),
        ("07:59", "20:00", "early"),
        ("08:00", "20:00", "day"),
        ("12:00", "20:01", "late"),
        ("17:00", "01:59", "late"),
        ("17:00", "02:00", "night"),
        ("03:00", "11:00", "night"),
        ("24:30", "31:00", "night"),
    ],
)
def test_a_duty_has_a_kind_by_its_times_unless_it_states_one(start, end, kind):
    duties = pd.DataFrame(
        {"duty": ["A", "B"], "kind": [None, " Split"], "start": start, "end": end}
    )
    result = mbap.roster(duties.assign(date="2027-03-01"), 2)
    assert result.timeline["kind"].tolist() == [kind, "split"]
    assert result.comfort[[f"{kind}_duties", "split_duties"]].sum().tolist() == [1, 1]
