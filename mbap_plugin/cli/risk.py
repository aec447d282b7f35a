"""`mbap var-bounds`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import console, flags
from mbap_plugin.core.sizes import check_size
from mbap_plugin.report.live import LiveLine

_OWN = (
    flags.Flag("level", float, "SHARE", "Such as 0.99. Required."),
    flags.Flag(
        "marginal",
        list[str],
        "NAME:A,B",
        "Instead of samples: a scipy distribution, as lomax:2. May be repeated.",
    ),
    flags.Flag("copies", int, "N", "How many risks have each marginal. [default: 1]"),
    flags.Flag("points", int, "N", "Values to cut each marginal into. [default: 10000]"),
    flags.Flag("out", Path, "FILE", "Write the worst case's rearranged tail: .csv."),
)
_READING = tuple(flag for flag in flags.READING if flag.name in ("encoding", "decimal"))
_SOLVING = tuple(
    flag
    for flag in flags.SOLVING
    if flag.name in ("time_limit", "seed", "repeatable", "wait_to_compile")
)


@flags.with_flags(_OWN, _READING, _SOLVING, flags.COMMON)
def var_bounds(
    samples: Annotated[
        str | None, typer.Argument(help="A table with a column of samples for each risk.")
    ] = None,
    *,
    settings: dict[str, Any],
) -> int:
    """Bound the Value-at-Risk of a sum of risks whose dependence is unknown."""
    from mbap_plugin.tables.saving import check_output, write_file
    from mbap_plugin.tables.writing import to_csv

    named, copies = settings.pop("marginal", []), settings.pop("copies", 1)
    if bool(samples) == bool(named) or "level" not in settings:
        raise mbap.InputError("give --level, and either a file of samples or --marginal")
    check_size("risks", len(named) * copies, "--copies")
    as_json, out = settings.pop("json", False), settings.pop("out", None)
    if out:
        check_output(Path(out), (".csv",), [Path(samples)] if samples else [])
    with console.stoppable() as cancel:
        marginals = samples or list(map(_distribution, named)) * copies
        live = LiveLine(lines=False)
        bounds = mbap.var_bounds(
            marginals,
            **settings,
            cancel=cancel,
            progress=lambda e: live(e) if e.kind == "compiling" else None,
        )
        status = console.SOLVED
        if out:
            status = console.attempt(lambda: write_file(Path(out), to_csv(bounds.rearranged)))
        console.say(bounds.to_json() if as_json else bounds)
    return console.INTERRUPTED if cancel.is_set() else status


def _distribution(text: str) -> Any:
    try:
        from scipy import stats
    except ImportError:
        raise mbap.InputError(
            "--marginal needs scipy: install the extra, mbap-plugin[risk]"
        ) from None
    name, _, numbers = text.partition(":")
    family = getattr(stats, name, None)
    if not hasattr(family, "ppf"):
        raise mbap.InputError(f'--marginal {text}: scipy.stats has no distribution "{name}"')
    try:
        return family.freeze(*(float(number) for number in numbers.split(",") if number))  # type: ignore[union-attr]
    except (TypeError, ValueError) as error:
        raise mbap.InputError(
            f"--marginal {text}: these are not its parameters ({error})"
        ) from None
