"""Curtois and Qu's shift scheduling benchmark, through `roster` and through a plain CP-SAT model.

Both are scored here, from the instance's own file.
"""

import datetime as dt
import itertools
import re
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from harness import Settings, Trial, isolated

MONDAY = dt.date(2027, 3, 1)
LARGEST_FOR_THE_PEER = 19


class Person(NamedTuple):
    caps: dict
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    fewest_off: int
    most_weekends: int


class Ward(NamedTuple):
    days: int
    minutes: dict
    barred_after: dict
    staff: dict
    days_off: list  # (person, day)
    requests: list  # (person, day, shift, weight); below 0 to avoid it
    cover: list  # (day, shift, wanted, each short, each over)


def read(path) -> Ward:
    text = re.sub(r"#.*", "", Path(path).read_text())
    parts = re.split(r"SECTION_(\w+)", text)[1:]
    rows = {
        x: [row.split(",") for row in y.split()]
        for x, y in zip(parts[::2], parts[1::2], strict=True)
    }
    staff = {
        name: Person({x: int(y) for x, y in re.findall(r"(\w+)=(\d+)", caps)}, *map(int, rest))
        for name, caps, *rest in rows["STAFF"]
    }
    wishes = (("SHIFT_ON_REQUESTS", 1), ("SHIFT_OFF_REQUESTS", -1))
    return Ward(
        int(rows["HORIZON"][0][0]),
        {shift: int(minutes) for shift, minutes, _ in rows["SHIFTS"]},
        {shift: set(filter(None, later.split("|"))) for shift, _, later in rows["SHIFTS"]},
        staff,
        [(name, int(day)) for name, *days in rows["DAYS_OFF"] for day in days],
        [(x, int(day), y, sign * int(w)) for part, sign in wishes for x, day, y, w in rows[part]],
        [(int(day), shift, *map(int, rest)) for day, shift, *rest in rows["COVER"]],
    )


def score(ward: Ward, worked: dict) -> int:
    """`worked` has the shift of each (person, day). It must be legal."""
    assert not any(place in worked for place in ward.days_off)
    for name, person in ward.staff.items():
        line = [worked.get((name, day)) for day in range(ward.days)]
        assert all(line.count(shift) <= cap for shift, cap in person.caps.items())
        minutes = sum(ward.minutes[shift] for shift in line if shift)
        assert person.least_minutes <= minutes <= person.most_minutes
        assert not any(x and y in ward.barred_after[x] for x, y in itertools.pairwise(line))
        weekends = sum(any(line[day : day + 2]) for day in range(5, ward.days, 7))
        assert weekends <= person.most_weekends
        runs = [(is_on, len(list(run))) for is_on, run in itertools.groupby(line, bool)]
        assert all(length <= person.longest_run for is_on, length in runs if is_on)
        assert all(x >= (person.shortest_run if on else person.fewest_off) for on, x in runs[1:-1])
    cost = sum(
        abs(w) for x, day, shift, w in ward.requests if (worked.get((x, day)) == shift) != (w > 0)
    )
    taken = Counter((day, shift) for (_, day), shift in worked.items())
    for day, shift, wanted, short, over in ward.cover:
        cost += short * max(0, wanted - taken[day, shift]) + over * max(
            0, taken[day, shift] - wanted
        )
    return cost


def keywords(ward: Ward) -> dict:
    """Each shift is a kind of its own. Its clock times do not matter, so all start at six."""

    def date(day):
        return MONDAY + dt.timedelta(day)

    duties = [
        {"duty": shift, "kind": shift, "date": date(day), "start": "06:00"}
        | {"end": f"{6 + ward.minutes[shift] // 60}:{ward.minutes[shift] % 60:02}"}
        | {"drivers_needed": wanted, "open_cost": short, "extra_cost": over}
        for day, shift, wanted, short, over in ward.cover
    ]
    drivers = [
        {"driver": name, "max_weekends_worked": f"{x.most_weekends}/{ward.days // 7}"}
        | {"max_total_work_minutes": x.most_minutes, "min_total_work_minutes": x.least_minutes}
        | {"max_consecutive_days": x.longest_run, "min_consecutive_days": x.shortest_run}
        | {"min_days_off": x.fewest_off}
        | {f"{shift}.max_total": cap for shift, cap in x.caps.items()}
        for name, x in ward.staff.items()
    ]
    requests = [(x, date(day), shift, w, abs(w)) for x, day, shift, w in ward.requests]
    return {
        "duties": duties,
        "drivers": drivers,
        "pins": [(name, date(day), "OFF") for name, day in ward.days_off],
        "requests": pd.DataFrame(requests, columns=["driver", "date", "duty", "weight", "cost"]),
        "never_after": [(x, y) for x, later in ward.barred_after.items() for y in sorted(later)],
        "min_rest": None,
        "max_consecutive_days": None,
        "comfort": False,
    }


def ours(path: str, seconds: float, seed: int = 0) -> dict:
    import mbap_plugin as mbap

    ward, started = read(path), time.perf_counter()
    result = mbap.roster(**keywords(ward), time_limit=seconds, seed=seed)
    row = {"status": str(result.status), "seconds": round(time.perf_counter() - started, 1)}
    if not result.solved:
        return row
    cells = result.assignments[["driver", "date", "duty"]].itertuples(index=False)
    cost = score(ward, {(name, (date - MONDAY).days): shift for name, date, shift in cells})
    assert cost == result.cost
    status = "optimal" if result.cost_lower_bound == cost else "feasible"  # of the cost alone
    return row | {"status": status, "objective": cost, "bound": result.cost_lower_bound}


def plain_cpsat(path: str, seconds: float) -> dict:
    from ortools.sat.python import cp_model

    ward, started, model = read(path), time.perf_counter(), cp_model.CpModel()
    days = range(ward.days)
    x = {key: model.new_bool_var("") for key in itertools.product(ward.staff, days, ward.minutes)}
    on = {key: model.new_bool_var("") for key in itertools.product(ward.staff, days)}
    for name, day in on:
        model.add_exactly_one([~on[name, day], *(x[name, day, shift] for shift in ward.minutes)])
        for shift, later in ward.barred_after.items() if day + 1 in days else ():
            model.add_at_most_one([x[name, day, shift], *(x[name, day + 1, y] for y in later)])
    for name, day in ward.days_off:
        model.add(on[name, day] == 0)
    for name, person in ward.staff.items():
        _add_rules(model, ward, person, [on[name, day] for day in days], partial(_of, x, name))
    costs = [
        abs(w) * (1 - x[key] if w > 0 else x[key])
        for *each, w in ward.requests
        for key in [tuple(each)]
    ]
    for day, shift, wanted, short, over in ward.cover:
        under, beyond = model.new_int_var(0, wanted, ""), model.new_int_var(0, len(ward.staff), "")
        model.add(sum(x[name, day, shift] for name in ward.staff) + under - beyond == wanted)
        costs.append(short * under + over * beyond)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = seconds - (time.perf_counter() - started)
    status = solver.solve(model)
    row = {
        "status": solver.status_name(status).lower(),
        "seconds": round(time.perf_counter() - started, 1),
    }
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return row
    cost = score(ward, {key[:2]: key[2] for key, taken in x.items() if solver.value(taken)})
    return row | {"objective": cost, "bound": round(solver.best_objective_bound)}


def _of(x, name, day, shift):
    return x[name, day, shift]


def _add_rules(model, ward: Ward, person: Person, on: list, takes) -> None:
    counts = {shift: sum(takes(day, shift) for day in range(ward.days)) for shift in ward.minutes}
    for shift, cap in person.caps.items():
        model.add(counts[shift] <= cap)
    minutes = sum(ward.minutes[shift] * count for shift, count in counts.items())
    model.add_linear_constraint(minutes, person.least_minutes, person.most_minutes)
    for first in range(ward.days - person.longest_run):
        model.add_bool_or(~each for each in on[first : first + person.longest_run + 1])
    for line, least in ((on, person.shortest_run), ([~each for each in on], person.fewest_off)):
        for length, first in itertools.product(range(1, least), range(1, ward.days)):
            if first + length < ward.days:
                run = (~each for each in line[first : first + length])
                model.add_bool_or([line[first - 1], *run, line[first + length]])
    weekends = [model.new_bool_var("") for _ in range(5, ward.days, 7)]
    for week, worked in enumerate(weekends):
        model.add_max_equality(worked, on[7 * week + 5 : 7 * week + 7])
    model.add(sum(weekends) <= person.most_weekends)


def shifts(settings: Settings):
    """Each trial has a process of its own, as the largest take gigabytes."""
    if settings.data is None:
        return
    seconds = 5 if settings.quick else 60
    known = pd.read_csv(settings.data / "shifts/best.csv")[: 2 if settings.quick else None]
    for row in known.itertuples():
        path = str(settings.data / f"shifts/Instance{row.instance}.txt")
        published = "" if pd.isna(row.best_in_10_minutes) else f", {row.best_in_10_minutes:.0f}"
        group, case = f"best {row.best_known}{published}", str(row.instance)
        yield Trial(group, case, "auto", partial(isolated, ours, path, seconds))
        if row.instance <= LARGEST_FOR_THE_PEER:
            yield Trial(group, case, "CP-SAT", partial(isolated, plain_cpsat, path, seconds))
