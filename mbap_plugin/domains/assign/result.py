"""An assignment, in the caller's terms."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from mbap_plugin.core.wording import counted
from mbap_plugin.hooks.result import Result
from mbap_plugin.report.page import Block, Page
from mbap_plugin.tables.table import cells_to_write, plain
from mbap_plugin.tables.times import MINUTE, show_length

_WIDEST = 0.94  # of its layer's column, for the heaviest node
_AMBER, _BLUE = 0, 2


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AssignResult(Result):
    """Groups are numbered from 1, in the order of the first layer's nodes."""

    kind: ClassVar[str] = "assign"

    in_minutes: bool = False  # whether weights were given as times

    def show(self, load: float) -> str:
        return show_length(load * MINUTE) if self.in_minutes else super().show(load)

    @property
    def nodes(self) -> pd.DataFrame:
        """`layer`, `node`, `weight` and `group`, under those names and with weights as numbers."""
        return self.table("nodes")

    @property
    def grid(self) -> pd.DataFrame:
        """Groups by layers, with a node in each cell that has one."""
        nodes, groups = self.nodes, pd.Index(self.loads["group"], name="group")
        columns, layers = nodes["layer"].factorize()
        values = np.full((len(groups), len(layers)), None)
        values[groups.get_indexer(pd.Index(nodes["group"])), columns] = nodes["node"].astype(object)
        return pd.DataFrame(values, groups, pd.Index(layers, name="layer"), dtype=object)

    def sheets(self) -> dict[str, pd.DataFrame]:
        grid = self.grid.set_axis(self._layer_names(), axis=1).reset_index(allow_duplicates=True)
        return {"Grid": grid, "Assignments": self.assignments, "Loads": self.loads}

    def page(self) -> Page:
        words = {"holder": "group", "answer": "assignment", "load": "load"}
        if not self.solved:
            return Page("Assignment", self, words=words)
        layers, groups = self._layer_names(), list(map(str, self.loads["group"]))
        subtitle = ", ".join(
            counted(len(some), noun)
            for noun, some in (("node", self.nodes), ("layer", layers), ("group", groups))
        )
        loads, blocks = self.loads["load"].tolist(), self._blocks()
        key = ["weight below 0"] if any(block.shade == _AMBER for block in blocks) else []
        return Page(
            "Assignment", self, subtitle, words, groups, loads, blocks, shades=key, layers=layers
        )

    def _layer_names(self) -> list[str]:
        return _texts(self.nodes["layer"].drop_duplicates())

    def _blocks(self) -> list[Block]:
        """Each node is a bar in its layer's column, as long as it is heavy."""
        nodes = self.nodes
        weights, columns = nodes["weight"].tolist(), nodes["layer"].factorize()[0].tolist()
        scale = _WIDEST / (max(map(abs, weights)) or 1)
        return [
            Block(
                group - 1, j, j, j + abs(x) * scale, name, self.show(x), _AMBER if x < 0 else _BLUE
            )
            for group, j, name, x in zip(
                nodes["group"].tolist(), columns, _texts(nodes["node"]), weights, strict=True
            )
        ]


def _texts(labels: "pd.Series[str]") -> list[str]:
    """As a file has them, so that a stored result looks the same."""
    return [str(plain(label)) for label in cells_to_write(labels)]
