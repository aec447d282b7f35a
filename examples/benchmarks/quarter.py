"""February to April at the depot of --data, each month with the earlier ones as its history."""

import time
import tomllib
from functools import cache, partial

import pandas as pd
from harness import Settings, Trial

import mbap_plugin as mbap

MONTHS = {"2027-02-01": 28, "2027-03-01": 31, "2027-04-01": 30}
ZONE = {"drivers": 170, "start": "2027-01-04", "days": 28, "max_days_per_week": 5}


def months(folder, tolerance, seed: int) -> dict:
    duties, drivers, leave = (folder / f"{name}.csv" for name in ("duties", "drivers", "leave"))
    rules = tomllib.loads((folder / "local.toml").read_text()) | {"absences": leave}
    started, done = time.perf_counter(), []
    for start, days in MONTHS.items():
        month = {"start": start, "days": days, "history": done, "carry_over": bool(done)}
        month |= {"look_ahead": 7, "tolerance": tolerance}
        done = [*done, mbap.roster(duties, drivers, **rules, **month, seed=seed)]
        if not done[-1].solved:
            return {"status": done[-1].status, "note": start}
    seconds = round(time.perf_counter() - started, 1)
    broken = mbap.check_roster(done, duties, drivers, **rules)
    note = (
        f"{len(broken)} rules broken; {_fairness(done, pd.read_csv(drivers), pd.read_csv(leave))}"
    )
    return {"status": done[-1].status, "seconds": seconds, "note": note}


def _fairness(done: list, drivers: pd.DataFrame, leave: pd.DataFrame) -> str:
    """Among full-timers. Leave adds its credit, and scales the weekends up to the whole time."""
    full = drivers["driver"][drivers["contract"] == drivers["contract"].max()]
    line, weeks = (pd.concat([getattr(x, name) for x in done]) for name in ("timeline", "weeks"))
    hours = weeks.groupby("driver")[["work", "credit"]].sum().sum(axis=1)[full]
    weekend = line[line["date"].dt.day_of_week > 4]
    worked = weekend["date"].dt.isocalendar().week.groupby(weekend["driver"].to_numpy()).nunique()
    worked, count = (
        worked.reindex(full, fill_value=0),
        weekend["date"].dt.isocalendar().week.nunique(),
    )
    away = leave["driver"].value_counts().reindex(full, fill_value=0)  # each row is one week
    scaled = worked * count / (count - away)
    return (
        f"hours within {(hours.max() - hours.min()) / hours.mean():.2%}; weekends "
        f"{worked.min()} to {worked.max()}, or {scaled.min():.1f} to {scaled.max():.1f} with leave"
    )


@cache
def _published(duties: str) -> pd.DataFrame:
    return mbap.roster(duties, **ZONE).assignments


def swaps(duties: str, seed: int) -> dict:
    wanted = _published(duties).sample(random_state=seed).iloc[0]
    started = time.perf_counter()
    found = mbap.swaps(_published(duties), duties, driver=wanted.driver, date=wanted.date, **ZONE)
    seconds = round(time.perf_counter() - started, 3)
    return {"status": "listed", "seconds": seconds, "note": f"{len(found)} swaps"}


def quarter(settings: Settings):
    if settings.data is None:
        return
    for tolerance in ("1h", 0):
        for seed in range(1 if settings.quick else 5):
            measure = partial(months, settings.data / "depot", tolerance, seed)
            yield Trial(f"tolerance {tolerance}", f"seed {seed}", "auto", measure)
    duties = str(settings.data / "dublin/tables/zone1_weekly.csv")
    for seed in range(2 if settings.quick else 20):
        yield Trial("swaps", f"seed {seed}", "auto", partial(swaps, duties, seed))
