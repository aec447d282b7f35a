"""`mbap roster` and `mbap demo`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.tables.times import show_minutes

_DEMO: dict[str, Any] = {
    "drivers": 46,
    "start": "2027-03-01",
    "days": 28,
    "max_days_per_week": 5,
    "min_rest_over_day_off": "35h",
}
_SUFFIXES: tuple[str, ...] = (".csv", ".json", ".xlsx", ".ics", ".zip")
_LINES_SHOWN, _DAYS_SHOWN = 12, 14
_DUTIES_HELP = (
    "A table of duties, a TODS folder or zip, or one file for each kind of day: Mon-Fri=a.csv "
    "Sat=b.csv."
)


@flags.with_flags(
    flags.ROSTER, flags.OUTPUTS, flags.CALENDAR, flags.READING, flags.SOLVING, flags.COMMON
)
def roster(
    duties: Annotated[list[str], typer.Argument(help=_DUTIES_HELP)], settings: dict[str, Any]
) -> int:
    """Give every duty a driver, within the rules, as fairly as possible."""
    with advice.corrected(duties, settings, _load), _offering_the_fewest(settings):
        source = duty_source(duties, settings)
        call: Any = mbap.roster
        if settings.get("drivers") == "auto":
            call = mbap.min_drivers
            del settings["drivers"]
        suffixes, files = _SUFFIXES, [source]
        if hasattr(source, "columns"):  # a feed
            feed = Path(duties[0])
            suffixes, files = (
                (*_SUFFIXES, ".txt"),
                list(feed.iterdir()) if feed.is_dir() else [feed],
            )
            files = [each for each in files if each.name != "employee_run_dates.txt"]
        return _deliver(partial(call, source), settings, files, suffixes, 0)


def _load(words: list[str], settings: dict[str, Any]) -> None:
    duties = duty_source(words, settings)
    settings |= {"drivers": 1} if settings.get("drivers") == "auto" else {}
    with _offering_the_fewest(settings):
        mbap.RosterProblem(duties=duties, **advice.keywords_of(mbap.RosterProblem, settings))


@contextmanager
def _offering_the_fewest(settings: dict[str, Any]) -> Iterator[None]:
    """Where no drivers are given, and no other table names any."""
    from mbap_plugin.domains.roster.reading.layouts import ABOUT_DRIVERS

    names_none = settings.keys().isdisjoint(["drivers", *(each.name for each in ABOUT_DRIVERS)])
    try:
        yield
    except InputError as error:
        if not names_none or Fault("must be given", "drivers") not in error.faults:
            raise
        message = "must be given: a number, a file, or auto for the fewest"
        offer = Fault(message, "drivers", fix={"drivers": "auto"})
        raise InputError(offer if x.table == "drivers" else x for x in error.faults) from None


@flags.with_flags(flags.COMFORT, flags.OUTPUTS, flags.CALENDAR, flags.SOLVING, flags.COMMON)
def demo(settings: dict[str, Any]) -> int:
    """Roster four weeks of a bundled depot: 46 drivers, with earlies, lates and nights."""
    duties = Path(__file__).with_name("demo_duties.csv")
    return _deliver(
        partial(mbap.roster, duties, **_DEMO),
        settings,
        [duties],
        _SUFFIXES,
        _LINES_SHOWN,
    )


def duty_words(settings: dict[str, Any]) -> list[str]:
    """Takes --duties out of the settings. In a file of settings it may be a single text."""
    words = settings.pop("duties", [])
    return [words] if isinstance(words, str) else list(words)


def duty_source(words: list[str], settings: dict[str, Any]) -> Any:
    """A path, several, those for each kind of day, or the duties of a TODS feed."""
    from mbap_plugin.domains.roster.tods import is_feed

    for_feed = {flag.name: settings.pop(flag.name) for flag in flags.FEED if flag.name in settings}
    if len(words) == 1 and is_feed(Path(words[0])):
        for_feed |= {x: settings.get(x) for x in ("start", "days", "timezone", "date_order")}
        return mbap.read_tods(words[0], **for_feed)
    for name in (name for name, value in for_feed.items() if value != []):
        raise InputError(f"--{name.replace('_', '-')} applies only to a TODS folder or zip")
    by_days: dict[str, list[str]] = {}
    for word in (word for word in words if "=" in word and not Path(word).exists()):
        by_days.setdefault(word.partition("=")[0], []).append(word.partition("=")[2])
    if not by_days:
        return words[0] if len(words) == 1 else words
    if sum(map(len, by_days.values())) < len(words):
        from mbap_plugin.domains.roster.reading.day_types import days_in_name

        message = "give each of the files its days, as Mon-Fri=weekdays.csv Sat=saturday.csv"
        raise InputError(Fault(message, fix={"duties": days_in_name}))
    return by_days


def _deliver(
    call: Any, settings: dict[str, Any], files: list[Any], suffixes: tuple[str, ...], rows: int
) -> int:
    from mbap_plugin.domains.roster.result import CALENDARS
    from mbap_plugin.domains.roster.results.costs import beside_pay

    hint, calendar = not {"out", "report"} & set(settings), settings.pop("calendar", None)
    if calendar is not None and Path(str(settings.get("out"))).suffix.lower() not in CALENDARS:
        console.say("Note: calendar is not used, as --out is no .ics or .zip file.", aside=True)

    def save(result: Any, path: Path) -> None:
        is_named = calendar is not None and path.suffix.lower() in CALENDARS
        result.save(path, **{"calendar": calendar} if is_named else {})

    def describe(result: Any) -> str:
        parts = [str(result)]
        if result.solved:
            grid = result.sheets()["Roster"].iloc[
                :, : (_DAYS_SHOWN - result.days) if result.days > _DAYS_SHOWN else None
            ]
            grid = grid.rename(columns=lambda name: name[:3] if name[-1].isdigit() else name)
            grid["load"] = result.loads["load"].map(result.show)
            refused = result.requests[result.requests["dates_missed"] > 0]
            tables = {
                f"The first {_DAYS_SHOWN} days:\n": (grid, rows),
                "Paid for:\n": (beside_pay(result.costs)[["cost", "message"]], _LINES_SHOWN),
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
        show=show_minutes,
        save=save,
        describe=describe,
    )


def _cell(value: Any) -> str:
    return "-" if value is None or value != value else str(value).removesuffix(" 00:00:00")
