"""Reads what things cost: the columns of prices, pay, and the rules that may bend."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mbap_plugin.core.errors import Fault
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.wording import counted, listed, suggestion
from mbap_plugin.domains.roster.depot import KINDS_BY_TIME, CostTolerance, Depot, Duty, Pay
from mbap_plugin.domains.roster.prices import read_price
from mbap_plugin.domains.roster.reading import layouts, size
from mbap_plugin.domains.roster.rules import rule_of, settings_for
from mbap_plugin.domains.roster.rules.units import read_kind, read_length
from mbap_plugin.domains.roster.settings import Settings
from mbap_plugin.tables.columns import Columns, TableReader
from mbap_plugin.tables.dates import parse_weekdays
from mbap_plugin.tables.numbers import parse_answer
from mbap_plugin.tables.table import Table
from mbap_plugin.tables.time_columns import read_dates, read_lengths

MOST_PAID = 4  # times its span, if a column's unit is to be inferred
_USUAL_TOLERANCE = Fraction(1, 200)  # of the pay


def unread_columns(problem: Settings) -> set[str]:
    """Those that mean nothing in this call, and so are passed over like any other."""
    unread = {"paid", "rate"} if problem.pay is None else set()
    return unread | (set() if problem.allow_uncovered else {"priority"})


def all_covered(duties: Table, depot: Depot) -> Table:
    """For a call that counts the fewest drivers, who could otherwise leave every duty open."""
    if all(duty.open_cost is None for duty in depot.duties):
        return duties
    note = "open_cost is not used, as the fewest drivers are those who can cover every duty."
    return replace(duties, unread=("open_cost",), notes=(*duties.notes, note))


def has_cost_keywords(problem: Settings) -> bool:
    """No release took such a call, so a fault in a column of prices need not be a mere note."""
    names = ("soft", "pay", "open_cost", "change_cost", "cost_tolerance")
    return any(getattr(problem, name) is not None for name in names)


def prices(table: Columns, name: str) -> list[Fraction | None]:
    number = table.number_parser(name)
    return table.parse(name, lambda value: as_fraction(read_price(number(value))))


def terms_by_row(table: Columns, spans: Iterable[int | None]) -> list[dict[str, Any]]:
    """The fields of each row's duties that are about cost and priority, where it has any."""
    column, paid = read_lengths(table, "paid", (x and x * MOST_PAID for x in spans))
    for row in (row for row, length in enumerate(paid) if length is not None and length < 0):
        table.fault(row, column, "is negative")
    columns: dict[str, list[Any]] = {
        "priority": table.parse("priority", table.number_parser("priority")),
        "standby": table.parse("standby", parse_answer),
        "open_cost": prices(table, "open_cost"),
        "extra_cost": prices(table, "extra_cost"),
        "stated_pay": paid,
    }
    terms: list[dict[str, Any]] = [{} for _ in range(table.size)]
    for name, values in columns.items():
        for row, value in enumerate(values) if values.count(None) < len(values) else ():
            terms[row] |= {} if value is None else {name: value}
    return terms


def with_open_cost(duties: list[Duty], price: float | None) -> list[Duty]:
    if price is None:
        return duties
    return [x._replace(open_cost=as_fraction(price)) if x.open_cost is None else x for x in duties]


def with_prices(problem: Settings, depot: Depot, reader: TableReader) -> Depot:
    change = problem.change_cost
    if change is not None and problem.previous is None:
        reader.notes.append("change_cost is not used, as there is no previous roster.")
    return replace(
        depot,
        soft={name: as_fraction(price) for name, price in (problem.soft or {}).items()},
        change_cost=None if change is None or problem.previous is None else as_fraction(change),
        pay=None if problem.pay is None else _pay(problem, problem.pay, depot, reader),
        cost_tolerance=_tolerance(problem.cost_tolerance),
    )


def _tolerance(given: float | str | None) -> CostTolerance:
    if given is None:
        return CostTolerance(of_pay=_USUAL_TOLERANCE)
    if isinstance(given, str):
        return CostTolerance(of_cost=as_fraction(float(given[:-1])) / 100)
    return CostTolerance(amount=as_fraction(given))


def _pay(problem: Settings, given: dict[str, Any], depot: Depot, reader: TableReader) -> Pay:
    without = [driver.label for driver in depot.drivers if driver.rate is None]
    if "rate" not in given and 0 < len(without) < len(depot.drivers):
        message = f"has no rate, and nor has {listed(without, 4)} in drivers. Give one of the two"
        reader.faults.append(Fault(message, "pay"))
    free = sum(driver.contract is None for driver in depot.drivers) * ("contract" not in given)
    if free and given.get("overtime", 1) > 1:
        reader.notes.append(
            f"No overtime is paid to {counted(free, 'driver')} with no contract"
            + ", though the loads count it" * depot.has_contracts
            + ". Give the drivers a column contract, or give one in pay."
        )
    factors: tuple[dict[Any, Fraction], ...] = {}, {}, {}
    for name, factor in given.get("premiums", {}).items():
        for each, keys in zip(factors, _fitting(name, problem, depot, reader), strict=True):
            each |= {key: max(as_fraction(factor), each.get(key, Fraction(1))) for key in keys}
    contract = read_length(given["contract"]) if "contract" in given else None
    rate, overtime = (as_fraction(given.get(name, 1)) for name in ("rate", "overtime"))
    return Pay(rate, contract, overtime, *factors)


def _fitting(
    name: str, problem: Settings, depot: Depot, reader: TableReader
) -> tuple[list[Any], ...]:
    """The weekdays, kinds and days that a premium is for."""
    if (kind := read_kind(name)) in ("holiday", "holidays"):
        if problem.holidays is None:
            unused = f"The premium {name} is not used, as no holidays are given."
            reader.notes += [unused] * (kind not in depot.kinds)
            return [], [kind], []
        dates = read_dates(reader.open(problem.holidays, layouts.HOLIDAYS), "date")
        return [], [kind], [(date - depot.first).days for date in dates if date]
    if kind in (kinds := [*depot.kinds, *KINDS_BY_TIME]):
        return [], [kind], []
    try:
        return sorted(parse_weekdays(name)), [], []
    except ValueError:
        hint = suggestion(name, [*kinds, "holiday"])
        message = f'the premium "{name}" is for no weekday, kind of duty or holiday{hint}'
        reader.faults.append(Fault(message, "pay"))
        return [], [], []


def idle_prices(problem: Settings, depot: Depot) -> list[str]:
    """Notes on those that can change nothing."""
    notes = [
        f"The price of {name} is not used, as that rule binds no driver."
        for name in depot.soft
        if not _binds(name, depot)
    ]
    if "min_rest" in depot.soft and "reduced_rest" in depot.rules.keys() - depot.soft.keys():
        notes.append(
            "While reduced_rest is on, it and max_reduced_rests keep the rests. To let those bend, "
            "price them in place of min_rest."
        )
    is_moot = problem.previous is None and not depot.allow_uncovered and size.is_to_be_solved()
    if is_moot and any(duty.standby for duty in depot.duties):
        notes.append("standby is not used without previous or allow_uncovered, so all are covered.")
    ranks = {duty.priority for duty in depot.duties}
    if len(ranks) > 1 and any(duty.open_cost is not None for duty in depot.duties):
        notes.append(
            "A duty with an open_cost goes by that price, and so gives way to any priority."
        )
    if problem.cost_tolerance and not depot.is_priced:
        notes.append("cost_tolerance is not used, as nothing has a price.")
    return notes


def _binds(name: str, depot: Depot) -> bool:
    rule = rule_of(name)
    assert rule is not None
    values = (x[rule.name] for driver in depot.drivers for x in settings_for(rule, depot, driver))
    return any(name == rule.name or (rule.parts and name in rule.parts.of(x)) for x in values)
