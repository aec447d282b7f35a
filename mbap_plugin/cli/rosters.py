"""`mbap roster` and `mbap demo`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import console, flags
from mbap_plugin.core.errors import InputError
from mbap_plugin.tables.times import MINUTE, show_length

_DEMO: dict[str, Any] = {
    "drivers": 46,
    "start": "2027-03-01",
    "days": 28,
    "max_days_per_week": 5,
    "min_rest_over_day_off": "35h",
}
_LINES_SHOWN, _DAYS_SHOWN = 12, 14
_DUTIES_HELP = (
    "A table of duties, a TODS folder or zip, or one file for each kind of day: Mon-Fri=a.csv "
    "Sat=b.csv."
)


@flags.with_flags(flags.ROSTER, flags.OUTPUTS, flags.READING, flags.SOLVING, flags.COMMON)
def roster(
    duties: Annotated[list[str], typer.Argument(help=_DUTIES_HELP)], settings: dict[str, Any]
) -> int:
    """Give every duty a driver, within the rules, as fairly as possible."""
    source = duty_source(duties, settings)
    call: Any = mbap.roster
    if settings.get("drivers") == "auto":
        call = mbap.min_drivers
        del settings["drivers"]
    suffixes = (".csv", ".json", ".xlsx", *([".txt"] if hasattr(source, "columns") else []))
    files = [] if hasattr(source, "columns") else [source]
    if hasattr(source, "columns") and Path(duties[0]).is_dir():
        files = [
            each for each in Path(duties[0]).iterdir() if each.name != "employee_run_dates.txt"
        ]
    return _deliver(partial(call, source), settings, files, suffixes, 0)


@flags.with_flags(flags.COMFORT, flags.OUTPUTS, flags.SOLVING, flags.COMMON)
def demo(settings: dict[str, Any]) -> int:
    """Roster four weeks of a bundled depot: 46 drivers, with earlies, lates and nights."""
    duties = Path(__file__).with_name("demo_duties.csv")
    return _deliver(
        partial(mbap.roster, duties, **_DEMO),
        settings,
        [duties],
        (".csv", ".json", ".xlsx"),
        _LINES_SHOWN,
    )


def duty_source(words: list[str], settings: dict[str, Any]) -> Any:
    """A path, a path for each kind of day, or the duties of a TODS feed."""
    from mbap_plugin.domains.roster.tods import is_feed

    unpaid = settings.pop("unpaid", ())
    if len(words) == 1 and is_feed(Path(words[0])):
        shared = {name: settings.get(name) for name in ("start", "days", "timezone", "date_order")}
        return mbap.read_tods(words[0], unpaid=unpaid, **shared)
    if unpaid:
        raise InputError("--unpaid applies only to a TODS folder or zip")
    if len(words) == 1 and ("=" not in words[0] or Path(words[0]).exists()):
        return words[0]
    by_days = dict(word.split("=", 1) for word in words if "=" in word)
    if len(by_days) < len(words):
        raise InputError(
            "give each of several files its own days, as Mon-Fri=weekdays.csv Sat=saturday.csv"
        )
    return by_days


def _deliver(
    call: Any, settings: dict[str, Any], files: list[Any], suffixes: tuple[str, ...], rows: int
) -> int:
    hint = not {"out", "report"} & set(settings)

    def describe(result: Any) -> str:
        parts = [str(result)]
        if result.solved:
            grid = (
                result.sheets()["Roster"]
                .iloc[:, : 1 + _DAYS_SHOWN]
                .rename(columns=lambda name: name[:3] if name[-1].isdigit() else name)
            )
            grid["load"] = result.loads["load"].map(result.show)
            refused = result.requests[result.requests["dates_missed"] > 0]
            tables = {
                f"The first {_DAYS_SHOWN} days:\n": (grid, rows),
                "Left open:\n": (result.uncovered, _LINES_SHOWN),
                "Changes:\n": (result.changes, _LINES_SHOWN),
                "Requests not granted:\n": (refused.drop(columns="granted"), _LINES_SHOWN),
            }
            for title, (table, most) in tables.items():
                if most and len(table):
                    more = f"\n... and {len(table) - most} more" if len(table) > most else ""
                    parts.append(
                        title
                        + table.head(most).astype(object).map(_cell).to_string(index=False)
                        + more
                    )
            parts += ["Save it with --out roster.xlsx or --report roster.html."] if hint else []
        return "\n\n".join(parts)

    return console.solve_and_deliver(
        call,
        settings,
        sources=files,
        suffixes=suffixes,
        show=show_load,
        describe=describe,
    )


def show_load(minutes: float) -> str:
    return show_length(round(minutes * MINUTE))


def _cell(value: Any) -> str:
    return "-" if value is None or value != value else str(value).removesuffix(" 00:00:00")
