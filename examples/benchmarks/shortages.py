"""Depots with little or no slack under a real agreement: the depot and zone 1 of --data."""

import tomllib
from functools import partial
from pathlib import Path

import pandas as pd
from agreements import CASES, HORIZON
from harness import Settings, Trial, timed

import mbap_plugin as mbap

ANY_ROSTER = {"comfort": False, "gap": 1}


def _measured(call, *arguments, **options) -> dict:
    found = []
    row = timed(lambda: found.append(call(*arguments, **options)) or found[0])
    (result,), figures = found, []
    if result.solved and result.uncovered_lower_bound is not None:
        figures.append(f"{len(result.uncovered)} open, at least {result.uncovered_lower_bound}")
    if result.changes_lower_bound is not None:
        figures.append(f"{result.changed} changes, at least {result.changes_lower_bound}")
    if result.cost is not None:
        figures.append(f"cost {result.cost:.2f}, at least {result.cost_lower_bound:.2f}")
        figures += [x for x in str(result).splitlines() if x.startswith("start change")]
    if result.drivers_lower_bound is not None:
        figures.append(f"{result.drivers} drivers, at least {result.drivers_lower_bound}")
    return row | {"note": result.explanation or "; ".join(figures)}


roster, min_drivers = partial(_measured, mbap.roster), partial(_measured, mbap.min_drivers)


def _march(depot: dict, before: dict) -> dict:
    """The time is that of March alone."""
    history = mbap.roster(**depot | before).timeline
    return roster(**depot | {"start": "2027-03-01"}, history=history, **ANY_ROSTER)


def february(folder: Path, agreement: str) -> dict:
    rules = tomllib.loads((folder / agreement).read_text())
    law = mbap.sample_rules(rules.pop("rules")) if "rules" in rules else {}
    tables = {"duties": folder / "duties.csv", "drivers": folder / "drivers.csv"}
    return law | rules | tables | {"start": "2027-02-01", "days": 28}


def sick_calls(folder: Path) -> dict:
    repair = {"previous": folder / "february.csv", "frozen_until": "2027-02-09", "time_limit": 10}
    return february(folder, "strict.toml") | repair | {"absences": folder / "leave-and-sick.csv"}


def _depot_cases(folder: Path) -> dict:
    depot, repair = february(folder, "strict.toml"), sick_calls(folder) | {"allow_uncovered": True}
    ninety, leave = pd.read_csv(folder / "drivers.csv")[:90], pd.read_csv(folder / "leave.csv")
    short = depot | {"drivers": ninety, "absences": leave[leave.driver.isin(ninety.driver)]}
    march, ahead = depot | {"start": "2027-03-01"}, {"absences": leave, "look_ahead": 7}
    last_days = pd.read_csv(folder / "february.csv").query("date > '2027-02-20'")
    tired = pd.concat([last_days, _further_week_end(last_days)])
    return {
        **{f"3 ill, seed {seed}": partial(roster, **repair, seed=seed) for seed in range(5)},
        "90 drivers": partial(roster, **short, allow_uncovered=True, time_limit=20),
        "March after looking ahead": partial(_march, depot, ahead),
        "March after a busy weekend": partial(roster, **march, history=tired),
        "March with a holiday": partial(roster, **march, holidays={"2027-03-17": "Sun"}),
    }


def _further_week_end(history: pd.DataFrame) -> pd.DataFrame:
    """Half of those who were off for the last two days work a night on the first of them."""
    off = sorted(set(history.driver) - set(history.query("date > '2027-02-26'").driver))
    night = {"date": "2027-02-27", "duty": "extra", "start": "22:00", "end": "06:00"}
    return pd.DataFrame({"driver": off[::2], **night, "work": "08:00"})


def _zone_cases(path: Path) -> dict:
    zone, hard = pd.read_csv(path, dtype=str), HORIZON | CASES["runs, weekends and nights"]
    tenfold = pd.concat(zone.assign(duty=zone.duty + f"-{copy}") for copy in range(10))
    day = [{"duty": "D", "days": "daily", "start": "9:00", "end": "17:00", "drivers_needed": 50}]
    fewest = partial(min_drivers, zone, **HORIZON, time_limit=20)
    return {
        "a weekly rest of 45 h": partial(fewest, weekly_rest="45h"),
        "34 h in any 7 days": partial(fewest, max_rolling_work="34h"),
        "no slack": partial(roster, day, 70, **HORIZON, weekly_rest="45h", **ANY_ROSTER),
        "a year": partial(roster, zone, 180, **hard | {"days": 364}, **ANY_ROSTER),
        "ten times the zone": partial(roster, tenfold, 1800, **hard, **ANY_ROSTER),
    }


def shortages(settings: Settings):
    if settings.data is None:
        return
    groups = {
        "depot": _depot_cases(settings.data / "depot"),
        "zone 1": _zone_cases(settings.data / "dublin/tables/zone1_weekly.csv"),
    }
    for group, cases in groups.items():
        for case, call in list(cases.items())[: 1 if settings.quick else None]:
            yield Trial(group, case, "auto", call)
