"""`mbap check`, `rules`, `plugins`, `schema` and `warmup`."""

import dataclasses
import json
import time
from functools import partial
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import advice, console, flags
from mbap_plugin.cli.rosters import duty_source, duty_words
from mbap_plugin.core.wording import counted
from mbap_plugin.domains.roster.rules.samples import SAMPLES, sample_file
from mbap_plugin.report.page import Figure

_AGAINST = (
    flags.DUTIES,
    flags.Flag("jobs", str, "FILE", "Or the jobs, as for `schedule`."),
)


@flags.with_flags(_AGAINST, flags.ROSTER, flags.LINES, flags.MACHINES, flags.READING, flags.COMMON)
def check(
    file: Annotated[str, typer.Argument(help="driver, date and duty; a rota; or job and machine.")],
    settings: dict[str, Any],
) -> int:
    """List the rules that a roster, a rota or a schedule breaks, and measure its comfort."""
    from mbap_plugin.tables.table import records

    as_json = settings.pop("json", False)
    if ("duties" in settings) == ("jobs" in settings):
        raise mbap.InputError("give --duties to check a roster, or --jobs to check a schedule")
    duties, audit = duty_words(settings), partial(_audit, file)
    with advice.corrected(duties, settings, audit):
        found, comfort, costs, figures = audit(duties, settings)
    for note in found.attrs.get("notes", ()):
        console.say(f"Note: {note}", aside=True)
    if as_json:
        measured = {} if comfort is None else {"comfort": records(comfort)}
        measured |= {"costs": records(costs)} if len(costs) else {}
        console.say(json.dumps({"version": 1, "violations": records(found)} | measured))
    else:
        lines = [
            f"{rule}: {message}"
            for rule, message in zip(found["rule"], found["message"], strict=True)
        ]
        lines.append(
            f"{counted(len(found), 'violation')}."
            if lines
            else f"No {'hard ' * bool(settings.get('soft'))}rule is broken."
        )
        if len(costs):
            from mbap_plugin.domains.roster.results.costs import in_words

            lines += ["", *in_words(costs)]
        if comfort is not None:
            lines += ["", *(f"{x.label:<14} {x.value} {x.words}" for x in figures)]
        console.say("\n".join(lines))
    return console.REFUSED if len(found) else console.SOLVED


def _audit(
    file: str, words: list[str], settings: dict[str, Any]
) -> tuple[Any, Any, Any, list[Figure]]:
    """The violations, the comfort, the costs and the figures of comfort."""
    if "jobs" in settings:
        return mbap.check_schedule(file, **settings), None, (), []
    from mbap_plugin.domains.roster import audit as roster_audit
    from mbap_plugin.domains.roster.results import comfort as roster_comfort
    from mbap_plugin.domains.rota import audit as rota_audit
    from mbap_plugin.domains.rota.reading.published import is_rota
    from mbap_plugin.domains.rota.results import comfort as rota_comfort
    from mbap_plugin.tables.reading import Style

    duties = duty_source(words, settings)
    style = Style(settings.get("columns", {}), settings.get("encoding"))
    if {"lines", "pattern"} & settings.keys() or is_rota(file, style, "start" in settings):
        found, comfort, costs = rota_audit.audit(file, duties, **settings)
        return found, comfort, costs, rota_comfort.figures(comfort)
    found, comfort, costs = roster_audit.audit(file, duties, **settings)
    return found, comfort, costs, roster_comfort.figures(comfort)


def rules(
    name: Annotated[str | None, typer.Argument(help="Without one, the samples are listed.")] = None,
) -> int:
    """Print a sample rules file for a law on drivers' hours, to use or to edit."""
    if name is not None:
        console.say(sample_file(name).read_text(encoding="utf-8").rstrip())
    for each, file in SAMPLES.items() if name is None else ():
        console.say(f"{each:<12} {file.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")
    return console.SOLVED


@flags.with_flags(flags.COMMON[:2])
def plugins(settings: dict[str, Any]) -> int:
    """List the plugins, where each comes from, and its hooks."""
    found = mbap.list_plugins(blocked=settings.get("blocked", ()))
    if settings.get("json"):
        console.say(json.dumps({"version": 1, "plugins": list(map(dataclasses.asdict, found))}))
    for each in () if settings.get("json") else found:
        console.say(f"{each.name} ({each.source}): {each.state}")
        if each.hooks:
            console.say(f"    {', '.join(each.hooks)}")
    return (
        console.FAILED if any(each.state.startswith("failed") for each in found) else console.SOLVED
    )


def schema(what: Annotated[str, typer.Argument(help="problem or result.")]) -> int:
    """Print the JSON Schema of problems or of results."""
    console.say(json.dumps(mbap.json_schema(what), indent=1))
    return console.SOLVED


def warmup(
    domains: Annotated[
        list[str] | None,
        typer.Argument(help="roster, rota, machines, assign or risk. Without any, all of them."),
    ] = None,
) -> int:
    """Compile the kernels now, so that no later call waits for them."""
    started = time.monotonic()
    console.say("Compiling whatever is not cached yet; that takes some seconds.", aside=True)
    if note := mbap.warmup(*domains or ()):
        console.say(f"Note: {note}", aside=True)
    console.say(f"Ready, after {time.monotonic() - started:.1f} s.")
    return console.SOLVED
