"""The JSON form of an instance."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Array, Bools
from mbap_plugin.core.comfort import Comfort, PricedLimit, StepPrice
from mbap_plugin.core.costs import Charge, Costs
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
    "costs",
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
    costs: Costs | None,
) -> str:
    data: dict[str, Any] = {"weights": weights}
    if edges is not None:
        data["edges"] = [np.argwhere(cut) for cut in edges]
    if allowed is not None:
        rows = allowed.entries(True).items()
        data["allowed"] = [[j, i, np.flatnonzero(row)] for (j, i), row in rows]
    if penalties is not None:
        data["penalties"] = _plain_table(penalties)
    charged = [x.on for x in (costs.charges if costs else ()) if isinstance(x.on, Limit)]
    number = {limit: q for q, limit in enumerate(counted_limits([*limits, *charged]))}
    for key, each in (("limits", limits), ("counted_limits", number)):
        if each:
            data[key] = [_plain_limit(limit, number) for limit in each]
    if comfort is not None:
        data["comfort"] = _plain_comfort(comfort)
    if cycle is not None:
        data["cycle"] = _plain_cycle(cycle)
    if costs is not None:
        data["costs"] = _plain_costs(costs, number)
    return dump_document(data)


def _plain_table(table: Any) -> list[list[Any]]:
    return [[j, i, row] for (j, i), row in table.entries(0).items()]


def _plain_costs(costs: Costs, number: dict[Limit, int]) -> dict[str, Any]:
    """Prices are texts such as "11/30", as a price for a minute is seldom a decimal."""

    def plain(charge: Charge) -> dict[str, Any]:
        on, price = charge.on, charge.price
        given = {"price": list(map(str, price)) if isinstance(price, tuple) else str(price)}
        if isinstance(on, Limit):
            return given | {"firm": charge.firm, "limit": _plain_limit(on, number)}
        part = (
            {"window": _plain_window(on)} if isinstance(on, Window) else {"nodes": _plain_table(on)}
        )
        return given | {"firm": charge.firm} | part

    ties = None if costs.ties is None else _plain_table(costs.ties)
    charges = list(map(plain, costs.charges))
    return {"charges": charges, "fixed": str(costs.fixed), "spare": costs.spare, "ties": ties}


def _plain_window(window: Window) -> dict[str, Any]:
    return vars(window) | {"amounts": [[*place, x] for place, x in window.amounts.items()]}


def _plain_cycle(cycle: Cycle) -> dict[str, Any]:
    windows = {part: list(map(_plain_window, getattr(cycle, part))) for part in _WINDOWS}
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
    parts: dict[str, Callable[[Any], Any]] = {"comfort": _comfort, "cycle": _cycle}
    parts["costs"] = lambda costs: _costs(costs, counted, source)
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


def _costs(data: Any, counted: list[Limit], source: str) -> Costs:
    def charge(data: Any) -> Charge:
        given = data.get("price", 1)
        price = [Fraction(str(x)) for x in given] if type(given) is list else Fraction(str(given))
        if "limit" in data:
            return Charge(
                _limit(data["limit"], counted, source), price, firm=bool(data.get("firm"))
            )
        on = _window(data["window"]) if "window" in data else _by_node(data["nodes"])
        return Charge(on, price, firm=bool(data.get("firm")))

    try:
        ties = None if data.get("ties") is None else _by_node(data["ties"])
        fixed, charges = Fraction(str(data.get("fixed", 0))), map(charge, data.get("charges", ()))
        return Costs(**data | {"charges": list(charges), "fixed": fixed, "ties": ties})
    except (TypeError, ValueError, KeyError, AttributeError, ZeroDivisionError) as error:
        raise InputError(f'"costs" is malformed: {error!r}') from None


def _window(data: Any) -> Window:
    return Window(**data | {"amounts": _by_node(data["amounts"])})


def _cycle(data: Any) -> Cycle:
    try:
        return Cycle(**data | {part: list(map(_window, data.get(part, ()))) for part in _WINDOWS})
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f'"cycle" is malformed: {error!r}') from None


def _by_node(entries: Any) -> dict[tuple[int, int], Any]:
    return {(j, i): value for j, i, value in entries}
