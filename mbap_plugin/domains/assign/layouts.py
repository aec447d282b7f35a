"""The columns of the tables, and the other words that people use for them."""

from dataclasses import replace

from mbap_plugin.tables.table import Clue, Layout

NODES = Layout(
    "nodes",
    ("layer", "node", "weight"),
    clues={
        "layer": Clue("words", "level, stage, station, step, phase, period, day, shift, set"),
        "node": Clue("ids", "id, name, item, task, job, worker, vertex"),
        "weight": Clue("lengths", "time, duration, minutes, hours, seconds, cost, load, value, w"),
    },
    by_place=True,
)
WIDE = Layout("nodes", (), ("node",))  # each other column is a layer
EDGES = Layout("edges", ("from", "to"), ("layer", "to_layer"))
CONFLICTS = replace(EDGES, name="conflicts")
ASSIGNMENTS = Layout("assignments", ("layer", "node", "group"))


def with_clues(pairs: Layout) -> Layout:
    """For matching the headers only: a layout with clues has its last row tried as a total."""
    clues = {
        "from": Clue("ids", "source, tail, before, predecessor, first, u, a"),
        "to": Clue("ids", "target, head, after, successor, next, second, v, b"),
        "layer": NODES.clues["layer"],
    }
    return replace(pairs, clues=clues, rule_words="weight, cost")
