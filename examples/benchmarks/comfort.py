"""Comfort on the Dublin duties in --data, beside a CP-SAT model with the same costs and time."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from harness import Settings, Trial, command, isolated, timed

import mbap_plugin as mbap
from mbap_plugin.domains.roster.model.map_back import map_back

RULES = {"start": "2027-01-04", "max_days_per_week": 5}


class Case(NamedTuple):
    zone: int
    days: int
    drivers: int
    tolerance: str
    seconds: float  # the peer's time
    requests: int = 0


CASES = {
    "zone 1, 28 days": Case(1, 28, 170, "0h", 10),
    "zone 1, 28 days, 1 h": Case(1, 28, 170, "1h", 10),
    "zone 1, 7 days": Case(1, 7, 168, "0h", 5),
    "zone 3, 28 days, 1 h": Case(3, 28, 20, "1h", 5),
    "zone 3, 7 days, 1 h": Case(3, 7, 20, "1h", 5),
    "zone 1, 28 days, 1 h, 300 requests": Case(1, 28, 170, "1h", 10, 300),
}


def figures(line: pd.DataFrame, first: str = RULES["start"]) -> str:
    """Counted here from a timeline, and not by the product. A late ends after 20:00."""
    line = line.astype(dict.fromkeys(("date", "start", "end"), "datetime64[s]"))
    line = line.assign(
        day=(line.date - pd.Timestamp(first)).dt.days,
        minute=(line.start - line.date).dt.total_seconds() / 60,
        late=line.end - line.date > pd.Timedelta(hours=20),
    )
    start, duty = (line.pivot(index="driver", columns="day", values=x) for x in ("minute", "duty"))
    busy, duty = start.notna().to_numpy(), duty.to_numpy()
    pairs, lates = busy[:, 1:] & busy[:, :-1], line.groupby("driver").late.sum()
    left, middle, right = busy[:, :-2], busy[:, 1:-1], busy[:, 2:]
    free = (~busy[:, 5::7] & ~busy[:, 6::7]).sum(axis=1)
    return (
        f"start change {np.abs(np.diff(start))[pairs].mean():.1f}, "
        f"same duty {(duty[:, 1:] == duty[:, :-1])[pairs].mean():.1%}, "
        f"lone work days {(middle & ~left & ~right).sum()}, "
        f"lone days off {(~middle & left & right).sum() / len(line):.1%} of duties, "
        f"free weekends {free.min()}-{free.max()}, lates {lates.min()}-{lates.max()}"
    )


def _keywords(data: str, case: Case, folder: Path) -> dict:
    duties = f"{data}/dublin/tables/zone{case.zone}_weekly.csv"
    keywords = RULES | {"duties": duties, "drivers": case.drivers, "days": case.days}
    if case.requests:  # from another valid roster of the same load: duties, and days off
        other = mbap.roster(**keywords, comfort=False, seed=7).grid.fillna("OFF")
        cells = other.melt(ignore_index=False, value_name="duty").reset_index()
        cells.sample(case.requests, random_state=1).to_csv(folder / "requests.csv", index=False)
        keywords["requests"] = folder / "requests.csv"
    return keywords | {"tolerance": case.tolerance}


def _described(result: mbap.RosterResult) -> str:
    granted = f", granted {result.requests.granted.mean():.1%}" if len(result.requests) else ""
    return f"{figures(result.timeline)}, spread {result.spread}{granted}"


def whole_command(keywords: dict, folder: Path, *more: str) -> dict:
    flags = [
        x for k, v in keywords.items() if k != "duties" for x in (f"--{k}".replace("_", "-"), v)
    ]
    row = command("roster", keywords["duties"], *flags, *more, "--out", folder / "roster.json")
    result = mbap.Result.from_json((folder / "roster.json").read_text())
    return row | {"note": _described(result)}


class WithThePeer:
    """Lets the peer make the roster comfortable, from the same instance and the same start."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    @mbap.hookimpl(wrapper=True)
    def mbap_translate(self):
        translation = yield
        self.instance = translation.instance
        return replace(translation, instance=self.instance.replace(comfort=None))

    @mbap.hookimpl(wrapper=True)
    def mbap_map_back(self, problem, translation, solution):
        from comfort_peer import comfort_model

        yield
        self.row, tuples = comfort_model(self.instance, solution, self.seconds - solution.runtime)
        heaviest = float(self.instance.heaviest(tuples))
        found = replace(solution, _tuples=tuples, objective=heaviest)
        return map_back(problem, translation, found)


def peer(data: str, name: str, folder: str, seconds: float) -> dict:
    plugin = WithThePeer(seconds)
    result = mbap.roster(**_keywords(data, CASES[name], Path(folder)), plugins=[plugin])
    note = f"{plugin.row}; {_described(result)}"
    return {"status": "feasible", "objective": result.objective, "note": note}


def own_rota(data: Path) -> dict:
    """Zone 3's own ten lines, each driver going once round them."""
    weeks = json.loads((data / "dublin/raw/zone3_shift_10week_roster.json").read_text())["weeks"]
    cycle = [duty for week in weeks for duty in week["days"]]
    dates = pd.date_range(RULES["start"], periods=70)
    rows = pd.DataFrame(
        [
            (k, date, cycle[(7 * k + day + 1) % 70])
            for k in range(10)
            for day, date in enumerate(dates)
        ],
        columns=["driver", "date", "duty"],
    )
    duties = data / "dublin/tables/zone3_weekly.csv"
    times = mbap.RosterProblem(duties=duties, drivers=1, days=70, **RULES).timetable()
    return {"status": "published", "seconds": 0, "note": figures(rows.merge(times))}


def large(data: str, copies: int, days: int, drivers: int) -> dict:
    week = pd.read_csv(f"{data}/dublin/tables/zone1_weekly.csv")
    duties = pd.concat([week.assign(duty=week.duty + f"-{copy}") for copy in range(copies)])
    results = []

    def solve():
        results.append(mbap.roster(duties, drivers, days=days, **RULES))
        return results[0]

    return timed(solve) | {"note": _described(results[0])}


def comfort(settings: Settings):
    if settings.data is None:
        return
    data, folder = str(settings.data), settings.out
    yield Trial("zone 3", "its own rota", "the depot", partial(own_rota, settings.data))
    for name, case in list(CASES.items())[2:4] if settings.quick else CASES.items():
        ours = partial(whole_command, _keywords(data, case, folder), folder)
        yield Trial(name, "comfort off", "auto", partial(ours, "--no-comfort"))
        yield Trial(name, "comfort", "auto", ours)
        theirs = partial(isolated, peer, data, name, str(folder), case.seconds)
        yield Trial(name, "comfort", "CP-SAT", theirs)
    sizes = {"ten times the zone": (10, 7, 1700), "a year": (1, 364, 175)}
    for name, size in () if settings.quick else sizes.items():
        yield Trial(name, "comfort", "auto", partial(isolated, large, data, *size))
