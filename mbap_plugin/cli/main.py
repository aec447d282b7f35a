"""Puts the commands together, and turns errors into messages."""

import atexit
import functools
import gc
import sys
from typing import Annotated

import typer

import mbap_plugin
from mbap_plugin.cli import (
    batch,
    console,
    cover,
    flags,
    instances,
    machines,
    risk,
    rosters,
    rotas,
    tools,
)


def _guarded(command: flags.Command) -> flags.Command:
    """typer would turn an `EOFError` or a broken pipe into status 1, as a plugin's exit may."""

    @functools.wraps(command)
    def call(**given: object) -> int:
        try:
            return command(**given)
        except BaseException as error:
            return console.status_of(error)

    return call


app = typer.Typer(
    help="Share out work fairly under compatibility rules.",
    epilog="Exit status: 0 solved, 1 infeasible or violations found, 2 bad input, "
    "3 no solution in time, 4 a plugin, a check or mbap itself failed, 130 interrupted.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    result_callback=lambda status, **_: sys.exit(status),
)
for command in (
    *(
        rosters.demo,
        rosters.roster,
        cover.replacements,
        cover.swaps,
        rotas.rota,
        rotas.dated,
        machines.schedule,
        tools.check,
        tools.rules,
    ),
    *(
        instances.solve,
        instances.generate,
        risk.var_bounds,
        batch.batch,
        tools.plugins,
        tools.schema,
        tools.warmup,
    ),
):
    app.command()(_guarded(command))


def _show_version(asked: bool) -> None:
    if asked:
        console.say(f"mbap-plugin {mbap_plugin.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Only here to own --version."""


def main() -> None:
    # Importing and exiting make many objects and no garbage; collecting adds a fifth to a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with console.minding_interrupts():
        try:
            app(prog_name="mbap")
        except SystemExit:
            raise
        except BaseException as error:
            sys.exit(console.status_of(error))
        finally:
            console.drain()
