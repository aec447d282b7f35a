"""Lists all that a program may rely on, one fact a line: python -m tests.surface

A release stores its list in samples/, and every later version must still state each line.
"""

import dataclasses
import importlib
import inspect

import pydantic
import typer

import mbap_plugin as mbap
from mbap_plugin.cli import console
from mbap_plugin.cli.main import app
from mbap_plugin.core.options import Options
from mbap_plugin.hooks import specs
from mbap_plugin.hooks.manager import Plugins

# Classes that users are handed, though they may not be able to import them from the package.
HANDED_OUT = {
    "RosterResult": "domains.roster.result",
    "ScheduleResult": "domains.machines.result",
    "VarBounds": "domains.risk.api",
    "RiskProblem": "domains.risk.problem",
    "Obstacle": "core.solution",
    "PluginInfo": "hooks.manager",
    "Options": "core.options",
}
DUTIES = [{"duty": "A", "days": "Mon", "start": "8:00", "end": "9:00"}]


def facts():
    found = {name: getattr(mbap, name) for name in mbap.__all__}
    found |= {f"instances.{n}": getattr(mbap.instances, n) for n in mbap.instances.__all__}
    for name, home in HANDED_OUT.items():
        found[name] = getattr(importlib.import_module(f"mbap_plugin.{home}"), name)
    found |= {f"hook {n}": hook for n, hook in vars(specs).items() if n.startswith("mbap_")}
    yield from (f"mbap.{name}" for name in mbap.__all__)
    for name, value in found.items():
        if inspect.isclass(value):
            yield from _class(name, value)
        elif inspect.isfunction(value):
            yield from _call(name, value)
    yield from _passed_on()
    yield from _objects()
    yield from _commands()


def _call(name, function):
    parameters = [
        each
        for each in inspect.signature(function).parameters.values()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        and each.name != "self"
        and not each.name.startswith("_")
    ]
    yield f"{name} requires ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for position, each in enumerate(parameters):
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{name} takes {each.name}"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} at {position}"
        if isinstance(each.default, str | int | float | tuple | None):
            yield f"{name} defaults to {each.name}={each.default!r}"


def _class(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("mbap_plugin")]
    bases = (base.__name__ for base in cls.__mro__[1:])
    yield from (f"{name} is a {b}" for b in bases if b in (*mbap.__all__, "ValueError", "tuple"))
    members = {member for base in ours for member in vars(base) if member[0] != "_"}
    if dataclasses.is_dataclass(cls):
        members |= {each.name for each in dataclasses.fields(cls) if each.name[0] != "_"}
    if issubclass(cls, pydantic.BaseModel):
        members -= {*dir(pydantic.BaseModel)}
        yield from (f"{name} has {key}={f.default!r}" for key, f in cls.model_fields.items())
    elif not issubclass(cls, Exception | str | dict):
        yield from _call(name, cls)
    for member in members:
        if inspect.isroutine(value := getattr(cls, member, None)) and callable(value):
            yield from _call(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}"


def _passed_on():
    """Keywords that a signature may gather with **, or spell out."""
    options = [each.name for each in dataclasses.fields(Options)]
    rules, shop = (
        [
            each.name
            for each in inspect.signature(call).parameters.values()
            if each.name != "options"
        ]
        for call in (mbap.roster, mbap.schedule)
    )
    named = {"drivers", "absences", "pins", "history", "previous"}
    keywords = dict.fromkeys(("solve", "run", "run_many", "roster", "schedule"), options)
    keywords |= {"check_roster": rules + options, "check_schedule": shop + options}
    keywords |= {"min_drivers": [name for name in rules + options if name not in named]}
    keywords |= {"RosterProblem": rules, "MachineProblem": shop, "var_bounds": options}
    for name, wanted in keywords.items():
        parameters = inspect.signature(getattr(mbap, name)).parameters
        gathers = any(each.kind == each.VAR_KEYWORD for each in parameters.values())
        yield from (f"{name} takes {each}" for each in wanted if gathers or each in parameters)


def _objects():
    """What only a live object shows: its attributes, and its tables' columns."""
    instance = mbap.Instance([[1]])
    for each in (instance, mbap.Run(instance, Options()), mbap.Restriction(), mbap.InputError("")):
        yield from (f"{type(each).__name__}.{name}" for name in vars(each) if name[0] != "_")
    roster, schedule = mbap.roster(DUTIES, 1, start="2027-03-01"), mbap.schedule([("a", 1)], 1)
    for result in (roster, schedule):
        for name, frame in result.tables.items():
            yield from (f"{result.kind} table {name} has {column}" for column in frame.columns)
    yield from (f"check_roster gives {column}" for column in mbap.check_roster(roster, DUTIES))
    yield from (f"check_schedule gives {c}" for c in mbap.check_schedule(schedule, [("a", 1)]))
    for engines in Plugins().hook.mbap_engines():
        yield from (f"method {name}" for name in engines)
    yield from (f"plugin {each.name}" for each in mbap.list_plugins() if each.source == "built in")
    yield from (f"status {status.name}={status}" for status in mbap.Status)


def _commands():
    root = typer.main.get_command(app)
    yield from (f"mbap {flag}" for each in root.params for flag in each.opts)
    for name, command in root.commands.items():
        yield f"mbap {name} requires {[each.name for each in command.params if each.required]}"
        for each in command.params:
            if each.param_type_name == "option":
                value = "" if each.is_flag else " VALUE..." if each.multiple else " VALUE"
                yield from (f"mbap {name} {flag}{value}" for flag in each.opts)
    yield from (f"exit {code} when {status}" for status, code in console.EXIT_STATUS.items())
    for name in ("BAD_INPUT", "FAILED", "INTERRUPTED"):
        yield f"exit {getattr(console, name)} when {name}"


if __name__ == "__main__":
    print("\n".join(sorted(set(facts()))))  # noqa: T201
