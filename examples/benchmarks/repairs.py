"""A morning in zone 1 of --data: four weeks, 178 drivers, and from 3 to 15 of them ill."""

import time
from functools import cache, partial

import numpy as np
import pandas as pd
from harness import Settings, Trial, timed

import mbap_plugin as mbap

MONDAY = pd.Timestamp("2027-01-04")
SIMPLE = {"drivers": 178, "start": MONDAY, "days": 28, "max_days_per_week": 5}
RULES = {
    "simple": SIMPLE,
    "runs": SIMPLE | {"min_consecutive_days": 3, "min_days_off": 2, "max_days_off": 4},
    "eu-561": SIMPLE | mbap.sample_rules("eu-561"),
}


@cache
def _published(duties: str, name: str) -> pd.DataFrame:
    """With comfort, whose runs of like duties leave fewer easy swaps."""
    return mbap.roster(duties, **RULES[name]).assignments


def _morning(seed: int) -> dict:
    """Each is ill for 1 to 5 days from the same date. Mostly the days before it are frozen."""
    random = np.random.default_rng(seed)
    today = MONDAY + pd.Timedelta(days=random.integers(1, 22))
    ill = random.choice(np.arange(1, 179), random.integers(3, 16), replace=False)
    last = today + pd.to_timedelta(random.integers(5, size=len(ill)), "D")
    absences = pd.DataFrame({"driver": ill, "date": today, "end_date": last})
    return {
        "absences": absences,
        "frozen_until": today - pd.Timedelta(days=1) if seed % 4 else None,
    }


def repair(duties: str, name: str, seed: int) -> dict:
    rules, results = RULES[name] | _morning(seed) | {"previous": _published(duties, name)}, []

    def call():
        results.append(mbap.roster(duties, **rules, time_limit=10))
        return results[0]

    row, ill = timed(call), len(rules["absences"])
    changes, bound = results[0].changed, results[0].changes_lower_bound
    return row | {"note": f"{ill} ill; {changes} changes, at least {bound}"}


def replacements(duties: str, seed: int) -> dict:
    published = _published(duties, "simple")
    wanted = published.sample(random_state=seed).iloc[0]
    started = time.perf_counter()
    found = mbap.replacements(published, duties, date=wanted.date, duty=wanted.duty, **SIMPLE)
    seconds, changes = round(time.perf_counter() - started, 3), found["changes"]
    note = f"{(changes == 1).sum()} with 1 change, {(changes == 2).sum()} with 2"
    return {"status": "listed", "seconds": seconds, "note": note}


def repairs(settings: Settings):
    if settings.data is None:
        return
    duties = str(settings.data / "dublin/tables/zone1_weekly.csv")
    seeds = range(1, 3 if settings.quick else 21)
    for name in RULES:
        for seed in seeds:
            yield Trial(name, f"seed {seed}", "auto", partial(repair, duties, name, seed))
    for seed in seeds:
        yield Trial("replacements", f"seed {seed}", "auto", partial(replacements, duties, seed))
