"""`mbap batch`."""

import json
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import console, flags

_OWN = (
    flags.Flag("out", Path, "FOLDER", "Where results go. [default: FOLDER/results]"),
    flags.Flag("dask", str, "ADDRESS", "Solve on this Dask scheduler, not in local processes."),
)
_SOLVING = tuple(flag for flag in flags.SOLVING if flag.name != "progress")
_COMMON = tuple(flag for flag in flags.COMMON if flag.name != "json")


@flags.with_flags(_OWN, _SOLVING, _COMMON)
def batch(
    folder: Annotated[
        Path, typer.Argument(help="A folder of problems and instances, as .json files.")
    ],
    settings: dict[str, Any],
) -> int:
    """Solve a folder of problems. Results are written as they end, and a second run resumes."""
    from mbap_plugin.hooks.batch import as_they_end, read_item
    from mbap_plugin.tables.saving import check_output, write_file

    files, out = sorted(folder.glob("*.json")), Path(settings.pop("out", folder / "results"))
    _prepare(folder, files, out)
    statuses, items = [], {}
    for file in files:
        if status := _earlier_status(file, out / file.name):
            statuses += [
                _tell(f"{file.name}: {status}, from an earlier run"),
                console.EXIT_STATUS[status],
            ]
            continue
        if refused := console.attempt(partial(check_output, out / file.name, (".json",))):
            statuses.append(refused)  # it would be solved for nothing, on every run
            continue
        try:
            items[file] = read_item(file)
        except mbap.MbapError as error:
            statuses.append(_record_error(file, out, error))
    with ExitStack() as stack:
        executor = _dask(settings.pop("dask"), stack) if "dask" in settings else None
        waiting = list(items)
        for index, outcome in stack.enter_context(
            closing(as_they_end(items.values(), executor, settings))
        ):
            file = waiting[index]
            if isinstance(outcome, Exception):
                statuses.append(_record_error(file, out, outcome))
                continue
            statuses.append(
                console.attempt(partial(write_file, out / file.name, outcome.to_json()))
            )
            with suppress(OSError):
                (out / f"{file.stem}.error.txt").unlink()
            load = "" if outcome.objective is None else f", {outcome.show(outcome.objective)}"
            statuses.append(_tell(f"{file.name}: {outcome.status}{load}"))
            statuses.append(console.EXIT_STATUS[outcome.status])
    return max(statuses)


def _tell(line: str) -> int:
    """A log that has filled its disk must not cost the other problems their results."""
    return console.attempt(partial(console.say, line))


def _prepare(folder: Path, files: list[Path], out: Path) -> None:
    if not files:
        raise mbap.InputError(f"{folder} is not a folder with .json files")
    if out.resolve() == folder.resolve():
        raise mbap.InputError(
            f"{out} holds the problems, which are never replaced; choose another --out"
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise mbap.InputError(f"{out} cannot be made ({error.strerror})") from None


def _earlier_status(problem: Path, result: Path) -> str | None:
    """A result counts if it is whole, answers something, and is newer than its problem."""
    try:
        status = json.loads(result.read_bytes())["status"]
        fresh = result.stat().st_mtime_ns >= problem.stat().st_mtime_ns
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return status if fresh and status in ("optimal", "feasible", "infeasible") else None


def _record_error(file: Path, out: Path, error: Exception) -> int:
    from mbap_plugin.tables.saving import write_file

    text = f"{type(error).__name__}: {error}\n"
    console.attempt(partial(write_file, out / f"{file.stem}.error.txt", text))
    console.say(f"{file.name}: error: {error}", aside=True)
    return console.BAD_INPUT if isinstance(error, mbap.InputError) else console.FAILED


def _dask(address: str, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise mbap.InputError("--dask needs the extra mbap-plugin[dask]") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise mbap.InputError(f"--dask {address}: cannot connect ({error})") from None
    return stack.enter_context(client).get_executor(pure=False)
