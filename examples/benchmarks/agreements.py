"""The Dublin duties in --data, under the rules of an agreement and under each sample law."""

from functools import partial
from pathlib import Path

from comfort import figures
from harness import Settings, Trial, command, isolated, timed

import mbap_plugin as mbap

HORIZON = {"start": "2027-01-04", "days": 28}
RUNS = {
    "max_days_per_week": 5,
    "min_consecutive_days": 3,
    "min_days_off": 2,
    "max_days_off": 4,
    "reduced_rest": "9h",
    "max_reduced_rests": 1,
    "max_rolling_work": "46h",
}
CASES = {
    "runs": RUNS,
    "runs, weekends and nights": RUNS
    | {
        "weekly_rest": "35h",
        "max_weekends_worked": "3/4",
        "kinds": "night.min_run=2,night.max_run=4,night.rest_after=24h",
        "never_after": "night:early,night:OFF:early",
    },
    **{name: mbap.sample_rules(name) for name in ("gb-domestic", "eu-561", "us-395")},
}


def whole_command(duties: str, rules: dict, folder: Path) -> dict:
    flags = [x for name, value in rules.items() for x in (f"--{name.replace('_', '-')}", value)]
    row = command("roster", duties, *flags, "--out", folder / "roster.json")
    result = mbap.Result.from_json((folder / "roster.json").read_text())
    return row | {"note": figures(result.timeline) if result.solved else result.explanation}


def fewest(duties: str, name: str) -> dict:
    found = []

    def search():
        found.append(mbap.min_drivers(duties, comfort=False, **HORIZON, **CASES[name]))
        return found[0]

    row = timed(search)
    return row | {"note": f"{found[0].drivers} drivers, at least {found[0].drivers_lower_bound}"}


def agreements(settings: Settings):
    if settings.data is None:
        return
    duties = str(settings.data / "dublin/tables/zone1_weekly.csv")

    def trial(name: str, case: str, **more) -> Trial:
        rules = HORIZON | CASES[name] | more
        return Trial(name, case, "auto", partial(whole_command, duties, rules, settings.out))

    for name in list(CASES)[:1] if settings.quick else CASES:
        yield trial(name, "180 drivers", drivers=180)
        yield Trial(name, "the fewest drivers", "auto", partial(isolated, fewest, duties, name))
    yield trial("runs, weekends and nights", "173 drivers", drivers=173)
