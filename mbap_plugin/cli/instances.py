"""`mbap solve` and `mbap generate`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import mbap_plugin as mbap
from mbap_plugin.cli import assign, console, flags

_OUT = (
    flags.Flag(
        "out", Path, "FILE", "Write the result: .json or .csv; for a table or a problem also .xlsx."
    ),
    flags.OUTPUTS[1],
)


@flags.with_flags(flags.PAIRS, _OUT, flags.READING_WITHOUT_DATES, flags.SOLVING, flags.COMMON)
def solve(
    file: Annotated[
        Path,
        typer.Argument(
            help="A table of layer, node and weight; or an instance or a problem, as JSON."
        ),
    ],
    settings: dict[str, Any],
) -> int:
    """Split a table of nodes into groups, or solve an instance or a problem from its JSON file."""
    from mbap_plugin.hooks.batch import answer, read_item

    if assign.is_table(file, settings):
        return assign.solve_tables(str(file), settings)
    item = read_item(file)
    if not isinstance(item, mbap.Instance):
        return console.solve_and_deliver(
            lambda **options: answer(item, options), settings, sources=[file]
        )
    if "report" in settings:
        raise mbap.InputError(
            "--report is for rosters and schedules; an instance has no names to show"
        )
    return console.solve_and_deliver(
        lambda **options: _Printable(mbap.solve(item, **options)),
        settings,
        sources=[file],
        suffixes=(".json", ".csv"),
        save=_Printable.save,
    )


class _Printable:
    """A solution whose JSON has `assignments`, like every other command's."""

    def __init__(self, solution: Any) -> None:
        self.solution, self.status, self.solved = solution, solution.status, solution.solved

    def __str__(self) -> str:
        return str(self.solution)

    def to_json(self) -> str:
        data = json.loads(self.solution.to_json())
        return json.dumps(data | {"assignments": data["tuples"] if self.solved else None})

    def save(self, path: Path) -> None:
        from mbap_plugin.tables.saving import write_file

        if path.suffix.lower() == ".json":
            return write_file(path, self.to_json())
        tuples, loads = self.solution.tuples.tolist(), self.solution.loads.tolist()
        rows = [[*(f"layer_{j}" for j in range(len(tuples[0]))), "load"]]
        rows += [[*nodes, load] for nodes, load in zip(tuples, loads, strict=True)]
        return write_file(path, "".join(",".join(map(str, row)) + "\n" for row in rows))


def generate(
    n: Annotated[int, typer.Option("--n", "-n", help="Nodes in a layer.")] = 20,
    m: Annotated[int, typer.Option("--m", "-m", help="Layers.")] = 10,
    kind: Annotated[str, typer.Option(help="sparse or dense, as in the paper.")] = "sparse",
    paths: Annotated[
        int | None, typer.Option(help="Instead of a kind: how many random paths give the edges.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The paper used 1 to 50.")] = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .json file instead of printing.")
    ] = None,
) -> int:
    """Draw a random instance, as the paper did."""
    from mbap_plugin.instances import paper_instance, random_instance
    from mbap_plugin.tables.saving import check_output, write_file

    if out:
        check_output(out, (".json",))
    instance = (
        paper_instance(n, m, kind, seed) if paths is None else random_instance(n, m, paths, seed)
    )
    if out:
        write_file(out, instance.to_json())
    else:
        console.say(instance.to_json())
    return console.SOLVED
