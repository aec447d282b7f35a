"""Puts the commands together, and turns errors into messages."""

import atexit
import gc
import sys
from typing import Annotated

import typer

import mbap_plugin
from mbap_plugin.cli import batch, console, cover, instances, machines, risk, rosters, rotas, tools
from mbap_plugin.core.errors import InputError, MbapError

app = typer.Typer(
    help="Share out work fairly under compatibility rules.",
    epilog="Exit status: 0 solved, 1 infeasible or violations found, 2 bad input, "
    "3 no solution in time, 4 a plugin or check failed, 130 interrupted.",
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
    app.command()(command)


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
    try:
        app(prog_name="mbap")
    except MbapError as error:
        console.say(f"error: {error}", aside=True)
        sys.exit(console.BAD_INPUT if isinstance(error, InputError) else console.FAILED)
    except KeyboardInterrupt:
        sys.exit(console.INTERRUPTED)
    finally:
        console.drain()
