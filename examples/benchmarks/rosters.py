"""The least load on the Dublin Bus duties in --data, with comfort off; and the bundled demo."""

from functools import partial

import numpy as np
import pandas as pd
from harness import Settings, Trial, command, isolated, timed

import mbap_plugin as mbap

MONDAY = pd.Timestamp("2027-01-04")


def depots(settings: Settings):
    """Whole commands, from start to exit."""
    yield Trial("demo", "46 drivers", "auto", partial(command, "demo"))
    if settings.data is None:
        return
    cases = [(3, 7, 20), (1, 7, 168), (1, 7, 180), (1, 28, 170), (1, 7, 160), (1, 7, "auto")]
    for zone, days, drivers in cases:
        file = (
            settings.data / "dublin/tables" / f"zone{zone}_{'dated' if days == 7 else 'weekly'}.csv"
        )
        rules = (
            f"--drivers {drivers} --min-rest 11h --max-days-per-week 5 --start {MONDAY.date()} "
            f"--days {days} --no-comfort"
        )
        yield Trial(
            f"zone {zone}",
            f"{days} days, {drivers} drivers",
            "auto",
            partial(command, "roster", file, *rules.split()),
        )


def _zone_1(data: str, weeks: int, copies: int) -> pd.DataFrame:
    week = pd.read_csv(f"{data}/dublin/tables/zone1_dated.csv", parse_dates=["date"])
    return pd.concat(
        [
            week.assign(date=week.date + pd.Timedelta(weeks=w), duty=week.duty + f"-{copy}")
            for w in range(weeks)
            for copy in range(copies)
        ],
        ignore_index=True,
    )


def _real_life(duties: pd.DataFrame, count: int) -> dict:
    """10% of duties need a skill that a third hold; 5% of driver-days are absent; 50 pins."""
    random = np.random.default_rng(1)
    duties["requires"] = np.where(random.random(len(duties)) < 0.1, "coach", "")
    drivers = pd.DataFrame(
        {"driver": range(count), "skills": ["" if k % 3 else "coach" for k in range(count)]}
    )
    days = pd.MultiIndex.from_product(
        [range(count), duties.date.unique()], names=["driver", "date"]
    )
    absences = days.to_frame(index=False).sample(frac=0.05, random_state=1)
    pins = duties[duties.requires == ""].sample(50, random_state=1)[["date", "duty"]]
    pins["driver"] = random.permutation(count)[:50]
    pinned = pd.MultiIndex.from_frame(pins[["driver", "date"]])
    absences = absences[~pd.MultiIndex.from_frame(absences).isin(pinned)]
    return {"drivers": drivers, "absences": absences, "pins": pins, "max_weekly_work": "48h"}


def _textbook(duties: pd.DataFrame, count: int, rules: dict, seconds: float) -> dict:
    from peers import roster_model

    def minutes(column):
        return (pd.to_timedelta(duties[column] + ":00").dt.total_seconds() // 60).astype(int)

    day, start = (duties.date - MONDAY).dt.days, minutes("start")
    end = minutes("end") + 1440 * (minutes("end") < start)
    table = pd.DataFrame(
        {"day": day, "start": start + 1440 * day, "end": end + 1440 * day, "work": minutes("work")}
    )
    barred, pins = set(), []
    if "pins" in rules:
        barred = {
            (row, k) for row in duties.index[duties.requires != ""] for k in range(count) if k % 3
        }
        for k, date in rules["absences"].itertuples(index=False):
            barred |= {(row, k) for row in duties.index[duties.date == date]}
        pins = list(rules["pins"].driver.items())
    return roster_model(table, count, barred, pins, 60 * (48 if pins else 168), seconds)


def solve_hard(data: str, weeks: int, copies: int, count: int, solver: str, seconds: float) -> dict:
    duties = _zone_1(data, weeks, copies)
    rules = _real_life(duties, count) if weeks > 1 else {"drivers": count}
    if solver != "auto":
        return _textbook(duties, count, rules, seconds)
    return timed(
        mbap.roster, duties, max_days_per_week=5, comfort=False, time_limit=seconds, **rules
    )


def real_life(settings: Settings):
    if settings.data is None:
        return
    data = str(settings.data)
    for case, size, seconds in (
        ("4 weeks, real rules", (4, 1, 185), 30),
        ("ten times the zone", (1, 10, 1700), 60),
    ):
        for solver in ("auto",) if settings.quick else ("auto", "textbook CP-SAT"):
            yield Trial(
                "zone 1",
                case,
                solver,
                partial(
                    isolated, solve_hard, data, *size, solver, 5 if settings.quick else seconds
                ),
            )
