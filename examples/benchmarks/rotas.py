"""Rotas in --data: the rotating workforce benchmark beside CP-SAT, and the Dublin depots."""

import json
import re
import time
from functools import partial
from pathlib import Path

import pandas as pd
from harness import Settings, Trial, isolated, listing, summary, timed

import mbap_plugin as mbap
from mbap_plugin.domains.rota.audit import audit

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SECONDS = 30
FEW_LINES = {7: "duties.csv", 8: "rota_duties.csv"}  # as in the manual
# The two sets of files spell their keys differently.
_KEYS = {
    "lines": ("numberEmployees", "nb_workers"),
    "min_days_off": ("minDaysOff", "min_daysoff"),
    "max_days_off": ("maxDaysOff", "max_daysoff"),
    "min_consecutive_days": ("minDaysWork", "min_work"),
    "max_consecutive_days": ("maxDaysWork", "max_work"),
}


def read_dzn(path: str) -> tuple[list[dict], dict]:
    """The duties and the keywords. Rest is stated by barred successions, so min_rest is off."""
    text = dict(re.findall(r"(\w+)\s*=([^;]*);", Path(path).read_text()))

    def numbers(*names: str) -> list[int]:
        value = next((text[name] for name in names if name in text), "")
        return [] if "array2d" in value else list(map(int, re.findall(r"\d+", value)))

    kinds = re.findall(r'"(\w+)"', text.get("shiftNames") or text["shift_name"])
    starts = numbers("shift_start") or [360 + 480 * at for at in range(len(kinds))]
    lengths = numbers("shift_length") or [480] * len(kinds)
    duties = [
        {"duty": kind, "kind": kind, "days": day, "drivers_needed": needed}
        | {"start": _clock(start), "end": _clock(start + length)}
        for at, needed in enumerate(numbers("requirements", "temp_req"))
        for kind, start, length, day in [
            (kinds[at // 7], starts[at // 7], lengths[at // 7], WEEKDAYS[at % 7])
        ]
    ]
    barred = [
        (a, b, over_a_day_off)
        for over_a_day_off, pairs in enumerate(
            map(numbers, ("forbiddenShifts2", "forbiddenShifts3"))
        )
        for a, b in zip(pairs[::2], pairs[1::2], strict=True)
    ]
    flags = [word == "true" for word in re.findall("true|false", text.get("forbidden_daysoff", ""))]
    barred += zip(numbers("forbidden_before"), numbers("forbidden_after"), flags, strict=True)
    least, most = (
        numbers("minDaysShift", "shift_block_min"),
        numbers("maxDaysShift", "shift_block_max"),
    )
    return duties, {name: numbers(*keys)[0] for name, keys in _KEYS.items()} | {
        "min_rest": None,
        "kinds": {
            x: {"min_run": a, "max_run": b} for x, a, b in zip(kinds, least, most, strict=True)
        },
        "never_after": [(kinds[a - 1], *["OFF"] * off, kinds[b - 1]) for a, b, off in barred],
    }


def _clock(minutes: int) -> str:
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def ours(path: str) -> dict:
    duties, keywords = read_dzn(path)
    row = timed(mbap.rota, duties, **keywords, comfort=False, gap=1, time_limit=SECONDS)
    return _as_decision(row)


def _as_decision(row: dict) -> dict:
    """The benchmark asks only whether there is a rota, so finding one closes a case."""
    status = "optimal" if row["status"] == "feasible" else row["status"]
    return {"status": status, "seconds": row["seconds"], "note": row["status"]}


def textbook(path: str) -> dict:
    """A literal for each day of the cycle and each shift, with the rules on runs as clauses."""
    from ortools.sat.python import cp_model

    (duties, rules), started = read_dzn(path), time.perf_counter()
    model, days = cp_model.CpModel(), 7 * rules["lines"]
    x = {kind: [model.new_bool_var("") for _ in range(days)] for kind in (*rules["kinds"], "OFF")}
    for day in range(days):
        model.add_exactly_one(each[day] for each in x.values())
    for duty in duties:
        model.add(sum(x[duty["kind"]][WEEKDAYS.index(duty["days"]) :: 7]) == duty["drivers_needed"])

    def bar(rows: list) -> None:
        for day in range(days):
            model.add_bool_or(~row[(day + at) % days] for at, row in enumerate(rows))

    def bound_runs(row: list, least: int, most: int) -> None:
        others = [~each for each in row]
        bar([row] * (most + 1))
        for length in range(1, least):
            bar([others, *[row] * length, others])

    bound_runs(x["OFF"], rules["min_days_off"], rules["max_days_off"])
    bound_runs(
        [~off for off in x["OFF"]], rules["min_consecutive_days"], rules["max_consecutive_days"]
    )
    for kind, runs in rules["kinds"].items():
        bound_runs(x[kind], runs["min_run"], runs["max_run"])
    for kinds in rules["never_after"]:
        bar([x[kind] for kind in kinds])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 2
    status = solver.status_name(solver.solve(model)).lower().replace("optimal", "feasible")
    return _as_decision({"status": status, "seconds": round(time.perf_counter() - started, 3)})


def rotating(settings: Settings):
    files = sorted((settings.data / "rotating").glob("*.dzn")) if settings.data else []
    for path in files[:3] if settings.quick else files:
        for name, solver in (("auto", ours), ("CP-SAT", textbook)):
            yield Trial("rotating", path.stem, name, partial(isolated, solver, str(path)))


def by_solver(rows):
    return [listing(rows), summary(rows, [])]


def zone3(data: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The depot's own rota as a grid, and the duties that are in it."""
    weeks = json.loads((data / "dublin/raw/zone3_shift_10week_roster.json").read_text())["weeks"]
    grid = pd.DataFrame([week["days"] for week in weeks], columns=["Sun", *WEEKDAYS[:6]])
    table = pd.read_csv(data / "dublin/tables/zone3_weekly.csv")
    by_day = (
        table[
            (table["days"] == (day if day[0] == "S" else "Mon-Fri")) & table["duty"].isin(grid[day])
        ].assign(days=day)
        for day in grid
    )
    return grid, pd.concat(by_day, ignore_index=True)


def _figures(comfort: pd.DataFrame) -> str:
    pairs = comfort["next_days"].sum()
    return (
        f"start change {(comfort['start_change'] * comfort['next_days']).sum() / pairs:.1f}, "
        f"same duty {1 - comfort['duty_changes'].sum() / pairs:.1%}, "
        f"{comfort['free_weekends'].sum()} free weekends, "
        f"{comfort['lone_work_days'].sum()} lone work days"
    )


def as_published(data: str) -> dict:
    grid, duties = zone3(Path(data))
    found = audit(grid, duties)
    work = duties.set_index(["days", "duty"])["work"].map(lambda x: pd.Timedelta(f"{x}:00"))
    loads = sum(work[day].reindex(grid[day]).fillna(pd.Timedelta(0)).to_numpy() for day in grid)
    status = "feasible" if found.violations.empty else "broken"
    heaviest = loads.max() / pd.Timedelta(minutes=1)
    return {"status": status, "objective": heaviest, "note": _figures(found.comfort)}


def depot(data: str, case: str, seed: int) -> dict:
    grid, duties = zone3(Path(data))
    given = {"duties": duties, "lines": 10, "week_starts": "sun"}
    if case == "zone 3 on its own days off":
        given["pattern"] = grid.where(grid == "R")
    if case.startswith("zone 1"):
        given = {"duties": Path(data, "dublin/tables/zone1_weekly.csv"), "lines": 168}
    if case.endswith("5 days a week"):
        given["max_days_per_week"] = 5
    rota, found = mbap.rota, []
    row = timed(lambda: found.append(rota(**given, tolerance="1h", seed=seed)) or found[0])
    return row | {"note": _figures(found[0].comfort)}


def few_lines(lines: int, seed: int) -> dict:
    """With the defaults. The first call of a process also loads the kernels."""
    duties = Path(__file__).parent.parent / "depot" / FEW_LINES[lines]
    call = partial(mbap.rota, duties, lines, seed=seed)
    first, found = timed(call), []
    row = timed(lambda: found.append(call()) or found[0])
    return row | {"note": f"first call {first['seconds']:.2f} s, {_figures(found[0].comfort)}"}


def dublin(settings: Settings):
    for lines in FEW_LINES:
        for seed in range(1 if settings.quick else 3):
            yield Trial(
                f"{lines} lines", f"seed {seed}", "auto", partial(isolated, few_lines, lines, seed)
            )
    if settings.data is None:
        return
    data = str(settings.data)
    yield Trial("zone 3", "its own rota", "the depot", partial(isolated, as_published, data))
    for case in ("zone 3", "zone 3 on its own days off", "zone 1", "zone 1, 5 days a week"):
        for seed in range(1 if settings.quick else 10):
            yield Trial(case, f"seed {seed}", "auto", partial(isolated, depot, data, case, seed))
