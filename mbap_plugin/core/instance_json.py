"""The JSON form of an instance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools
from mbap_plugin.core.comfort import Comfort, PricedLimit, StepPrice
from mbap_plugin.core.cycle import Cycle, Window
from mbap_plugin.core.documents import dump_document, load_document
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.limit_sums import counted_limits
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.wording import suggestion

_KEYS = (
    "version",
    "weights",
    "edges",
    "allowed",
    "limits",
    "counted_limits",
    "penalties",
    "comfort",
    "cycle",
)
_WINDOWS = ("windows", "events", "priced")


def dumps(
    weights: Array,
    edges: Bools | None,
    allowed: NodeTable | None,
    limits: Sequence[Limit],
    penalties: NodeTable | None,
    comfort: Comfort | None,
    cycle: Cycle | None,
) -> str:
    data: dict[str, Any] = {"weights": weights}
    if edges is not None:
        data["edges"] = [np.argwhere(cut) for cut in edges]
    if allowed is not None:
        rows = allowed.entries(True).items()
        data["allowed"] = [[j, i, np.flatnonzero(row)] for (j, i), row in rows]
    if penalties is not None:
        data["penalties"] = [[j, i, row] for (j, i), row in penalties.entries(0).items()]
    number = {limit: q for q, limit in enumerate(counted_limits(limits))}
    for key, each in (("limits", limits), ("counted_limits", number)):
        if each:
            data[key] = [_plain_limit(limit, number) for limit in each]
    if comfort is not None:
        data["comfort"] = _plain_comfort(comfort)
    if cycle is not None:
        data["cycle"] = _plain_cycle(cycle)
    return dump_document(data)


def _plain_cycle(cycle: Cycle) -> dict[str, Any]:
    def plain(window: Window) -> dict[str, Any]:
        return vars(window) | {"amounts": [[*place, x] for place, x in window.amounts.items()]}

    windows = {part: list(map(plain, getattr(cycle, part))) for part in _WINDOWS}
    return {"lengths": cycle.lengths, "edges": cycle.edges} | windows


def _plain_limit(limit: Limit, number: dict[Limit, int]) -> dict[str, Any]:
    return {
        "nodes": [[j, i, value] for (j, i), value in limit.coefficients.items()],
        "cap": limit.cap,
        "tuples": limit.tuples,
        "name": limit.name,
    } | ({"counting": [number[each] for each in limit.counting]} if limit.counting else {})


def _plain_comfort(comfort: Comfort) -> dict[str, Any]:
    def listed(values: Any) -> Any:
        return None if values is None else np.asarray(values).tolist()

    steps = [
        vars(step) | {"values": np.where(np.isnan(step.values), np.array(None), step.values)}
        for step in comfort.steps
    ]
    limits = [
        vars(limit)
        | {
            "nodes": [[j, i, value] for (j, i), value in limit.coefficients.items()],
            "cap": listed(limit.cap),
            "tuples": listed(limit.tuples),
            "steps": list(limit.steps.items()),
        }
        for limit in comfort.limits
    ]
    return vars(comfort) | {"steps": steps, "limits": limits, "tuples": listed(comfort.tuples)}


def arguments(text: str | bytes, source: str) -> dict[str, Any]:
    """The constructor's arguments, read from JSON."""
    data = load_document(text, source)
    for key in data:
        if key not in _KEYS:
            raise InputError(
                f'{source}: "{key}" is not part of an instance{suggestion(key, _KEYS)}'
            )
    if "weights" not in data:
        raise InputError(f'{source} has no "weights"')
    found = {"weights": data["weights"], "edges": data.get("edges")}
    try:
        for key in ("allowed", "penalties"):
            if data.get(key) is not None:
                found[key] = _by_node(data[key])
        counted: list[Limit] = []
        for limit in data.get("counted_limits", ()):
            counted.append(_limit(limit, counted, source))
        found["limits"] = [_limit(limit, counted, source) for limit in data.get("limits", ())]
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, AttributeError):
        raise InputError(
            f'{source}: "allowed", "penalties" and the "nodes" of a limit are lists of '
            '[layer, node, value], and each limit has a "cap"'
        ) from None
    parts = {"comfort": _comfort, "cycle": _cycle}
    return found | {key: parts[key](data[key]) for key in parts if data.get(key) is not None}


def _limit(data: Any, counted: list[Limit], source: str) -> Limit:
    numbers = data.get("counting", ())
    for number in numbers:
        if type(number) is not int or not 0 <= number < len(counted):
            raise InputError(
                f'{source}: "counting" has {number!r}, which is not the position of an earlier '
                'entry of "counted_limits"'
            )
    parts = {"nodes": _by_node(data["nodes"]), "counting": [counted[at] for at in numbers]}
    return Limit(**data | parts)


def _comfort(data: Any) -> Comfort:
    try:
        steps = [StepPrice(**step) for step in data.get("steps", ())]
        limits = [
            PricedLimit(**x | {"nodes": _by_node(x["nodes"]), "steps": dict(x.get("steps", ()))})
            for x in data.get("limits", ())
        ]
        return Comfort(**data | {"steps": steps, "limits": limits})
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f'"comfort" is malformed: {error!r}') from None


def _cycle(data: Any) -> Cycle:
    def window(data: Any) -> Window:
        return Window(**data | {"amounts": _by_node(data["amounts"])})

    try:
        return Cycle(**data | {part: list(map(window, data.get(part, ()))) for part in _WINDOWS})
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f'"cycle" is malformed: {error!r}') from None


def _by_node(entries: Any) -> dict[tuple[int, int], Any]:
    return {(j, i): value for j, i, value in entries}
