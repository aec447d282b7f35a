"""`mbap rota` and `mbap dated`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags
from mbap_plugin.cli.rosters import duty_source
from mbap_plugin.core.errors import Fault, InputError
from mbap_plugin.tables.times import show_minutes

_LINES_SHOWN = 30
_DUTIES_HELP = (
    "A weekly table of duties, or one file for each kind of day: Mon-Fri=a.csv Sat=b.csv."
)
_DATING = (
    flags.Flag("start", str, "DATE", "The first date."),
    flags.Flag("weeks", int, "N", "How many weeks."),
    flags.Flag("drivers", str, "FILE|A,B", "One for each line, in order. [default: 1, 2, ...]"),
    flags.Flag("since", str, "DATE", "When they had those lines. [default: the first date]"),
    flags.Flag("out", Path, "FILE", "Write a .csv file, instead of printing it."),
    flags.Flag("history", Path, "FILE", "Also write the weeks before and after, as a .csv file."),
)


@flags.with_flags(flags.ROTA, flags.OUTPUTS, flags.READING, flags.SOLVING, flags.COMMON)
def rota(
    duties: Annotated[list[str], typer.Argument(help=_DUTIES_HELP)], settings: dict[str, Any]
) -> int:
    """Deal a week's duties into lines, through which every driver rotates."""
    is_saved = bool({"out", "report"} & settings.keys())

    def describe(result: mbap.RotaResult) -> str:
        if not result.solved:
            return str(result)
        grid = result.main_table().assign(load=list(map(result.show, result.loads["load"])))
        parts = [str(result), grid.head(_LINES_SHOWN).to_string(index=False)]
        if len(grid) > _LINES_SHOWN:
            parts[-1] += f"\n... and {len(grid) - _LINES_SHOWN} more"
        hint = [] if is_saved else ["Save it with --out rota.xlsx or --report rota.html."]
        return "\n\n".join(parts + hint)

    with advice.corrected(duties, settings, _load):
        settings = _of_a_rota(settings)
        call = partial(mbap.rota, source := duty_source(duties, settings))
        return console.solve_and_deliver(
            call, settings, sources=[source], show=show_minutes, describe=describe
        )


def _of_a_rota(settings: dict[str, Any]) -> dict[str, Any]:
    from mbap_plugin.domains.rota.problem import refuse_dated

    settings = refuse_dated(settings)
    if "lines" not in settings:
        message = "give --lines: a number, or auto for the fewest"
        raise InputError(Fault(message, fix={"lines": "auto"}))
    return settings


def _load(words: list[str], settings: dict[str, Any]) -> None:
    keywords = advice.keywords_of(mbap.RotaProblem, _of_a_rota(settings))
    mbap.RotaProblem(duties=duty_source(words, settings), **keywords)


@flags.with_flags(_DATING, tuple(x for x in flags.READING if x.name in ("column", "encoding")))
def dated(
    file: Annotated[str, typer.Argument(help="A saved rota: .csv, .json or .xlsx.")],
    settings: dict[str, Any],
) -> int:
    """Lay a rota over dates, as driver, date and duty: a roster for `--previous`."""
    from mbap_plugin.domains.rota.reading.published import read_published
    from mbap_plugin.domains.rota.results.dating import date_published
    from mbap_plugin.tables import saving, writing
    from mbap_plugin.tables.reading import Style, is_path, split_sheet

    if not {"start", "weeks"} <= settings.keys():
        raise InputError("give the first date as --start, and the number of weeks as --weeks")
    out, history = settings.pop("out", None), settings.pop("history", None)
    inputs = [split_sheet(each)[0] for each in (file, settings.get("drivers", 0)) if is_path(each)]
    for path in filter(None, (out, history)):
        saving.check_output(Path(path), (".csv",), inputs)
    if out and history and Path(out).resolve() == Path(history).resolve():
        raise InputError("--out and --history name the same file; give each its own")
    published = read_published(
        file, Style(settings.pop("columns", {}), settings.pop("encoding", None))
    )
    frames = date_published(published, **{"drivers": None, "since": None} | settings)
    text, around = map(writing.to_csv, frames)
    if history:
        saving.write_file(Path(history), around)
    for note in published.table.reader.notes:
        console.say(f"Note: {note}", aside=True)
    if out:
        saving.write_file(out, text)
    else:
        console.say(text.removeprefix("\ufeff").rstrip("\n"))
    return console.SOLVED
