"""What a roster or a rota costs: the frames, and the words for them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from mbap_plugin.core.solution import Outcome, Status
from mbap_plugin.core.wording import counted, listed, show_money
from mbap_plugin.domains.common import id_column
from mbap_plugin.domains.roster.check import is_fit
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.pricing import PAY_ITEMS, Item, PayWeek
from mbap_plugin.domains.roster.results.comfort import Taken
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.roster.rules import rule_of
from mbap_plugin.report.page import Figure, Page
from mbap_plugin.tables.times import show_minutes

AT_LEAST_COST = "comfort_at_least_cost"  # a table like `comfort`
COST_FIELDS = (
    "cost",
    "cost_lower_bound",
    "cost_tolerance",
    "least_cost",
    "objective_at_least_cost",
)
PAY_MINUTES = ("paid", "overtime", "unworked")
_BOUGHT = 3  # figures of comfort that are named

_Figures = Callable[[pd.DataFrame], list[Figure]]
Places = Callable[[list[int | None], list[int | None]], dict[str, Any]]  # from drivers and days


def dated(depot: Depot) -> Places:
    def places(drivers: list[int | None], days: list[int | None]) -> dict[str, Any]:
        dates = pd.Series([None if x is None else depot.date(x) for x in days], dtype="M8[us]")
        labels = (None if k is None else depot.everyone[k].label for k in drivers)
        return {"driver": id_column(labels), "date": dates}

    return places


def cost_tables(items: list[Item], weeks: list[PayWeek], places: Places) -> dict[str, pd.DataFrame]:
    return {"costs": costs_frame(items, places)} | (
        {"pay": _pay_frame(weeks, places)} if weeks else {}
    )


def costs_frame(items: list[Item], places: Places) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "what": pd.Series([item.what for item in items], dtype=object),
            **places([item.driver for item in items], [item.day for item in items]),
            "duty": id_column(item.duty and item.duty.label for item in items),
            "amount": pd.Series([float(item.amount) for item in items], dtype=float),
            "cost": pd.Series([float(item.cost) for item in items], dtype=float),
            "message": pd.Series([item.message for item in items], dtype=object),
        }
    )


def _pay_frame(weeks: list[PayWeek], places: Places) -> pd.DataFrame:
    where = places([week.driver for week in weeks], [week.days[0] for week in weeks])
    where = {"week" if x == "date" else x: column for x, column in where.items() if x != "weekday"}
    times = {name: [minutes(getattr(week, name)) for week in weeks] for name in PAY_MINUTES}
    pay = [float(sum(item.cost for item in week.items)) for week in weeks]
    return pd.DataFrame(where | times | {"pay": pay})


def open_at_a_price(depot: Depot, taken: Taken, uncovered: list[int]) -> Iterator[str]:
    """Notes on a repair, in which to leave a duty open is no change."""
    later = (at for at in uncovered if depot.duties[at].day >= depot.frozen_days)
    priced = {at for at in later if (x := depot.duties[at]).open_cost is not None and not x.standby}
    if priced and depot.change_cost is None:
        yield (
            "The fewest changes come before the cost, so duties with an open_cost stay open. To "
            "weigh the two, give change_cost."
        )
    held = set(taken)
    lost = (x for x in depot.previous or () if x.duty in priced and (x.duty, x.driver) not in held)
    if names := [depot.show_duty(depot.duties[x.duty]) for x in lost if is_fit(depot, x)]:
        yield (
            "Taken from a driver who is not absent, and left open at its price: "
            f"{listed(names, 4)}. That counts as no change. To keep a duty, pin it."
        )


def made_of(costs: pd.DataFrame) -> str:
    """The dearest first, and how often, unless it is pay."""
    groups = costs.groupby("what", sort=False)["cost"].agg(["sum", "size"])
    parts = (
        f"{what} {show_money(cost)}"
        + f" ({count:.0f} times)" * (count > 1 and what not in PAY_ITEMS)
        for what, cost, count in groups.sort_values(
            "sum", ascending=False, kind="stable"
        ).itertuples()
    )
    return "; ".join(parts)


def beside_pay(costs: pd.DataFrame) -> pd.DataFrame:
    items = costs[~costs["what"].isin(PAY_ITEMS)].drop(columns="amount")
    return items.assign(cost=items["cost"].map(show_money))


def in_words(costs: pd.DataFrame) -> list[str]:
    """Each item but pay, and the total."""
    items = beside_pay(costs)[["what", "cost", "message"]].to_numpy().tolist()
    total = f"It costs {show_money(costs['cost'].sum())}: {made_of(costs)}."
    return [*(f"{what}, {cost}: {message}" for what, cost, message in items), total]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Priced(Outcome):
    """The part of a result that is about its cost. All are `None` if nothing has a price."""

    cost: float | None = None
    cost_lower_bound: float | None = None
    cost_tolerance: float | None = None  # as an amount
    least_cost: float | None = None  # that was found, if the tolerance was used
    objective_at_least_cost: float | None = None

    if TYPE_CHECKING:

        @property
        def tables(self) -> Mapping[str, pd.DataFrame]: ...

        def table(self, name: str) -> pd.DataFrame: ...

    def _priced_table(self, name: str, columns: Iterable[str]) -> pd.DataFrame:
        self.require_solution()
        return self.table(name) if name in self.tables else pd.DataFrame(columns=list(columns))

    def _with_proof(self) -> str:
        cost, bound = self.cost or 0, self.cost_lower_bound or 0
        if cost == bound or self.status == Status.OPTIMAL:
            return f"{show_money(cost)}, proven the least"
        gap = (cost - bound) / (cost or 1)
        return f"{show_money(cost)}, and none can be under {show_money(bound)} (gap {gap:.2%})"

    def cost_facts(self, figures: _Figures, load: str = "heaviest load") -> dict[str, str]:
        if self.cost is None:
            return {}
        facts = {"cost": self._with_proof()}
        facts |= {"made of": made_of(self.tables["costs"])} if self.cost else {}
        return facts | (
            {"cost tolerance": self._bought(figures, load)} if self.cost_tolerance else {}
        )

    def _bought(self, figures: _Figures, load: str) -> str:
        """What has changed, for better or for worse."""
        allowed = show_money(self.cost_tolerance or 0)
        if self.least_cost is None or self.cost is None:
            return f"none of {allowed} used"
        before, now = (figures(self.tables[name]) for name in (AT_LEAST_COST, "comfort"))
        loads = [self.show(each or 0) for each in (self.objective_at_least_cost, self.objective)]
        old = {figure.label: figure.value for figure in before}
        pairs = [(load, *loads), *((x.label, old.get(x.label), x.value) for x in now)]
        changed = [
            f"{label} {new} in place of {was}" for label, was, new in pairs if was and was != new
        ]
        used = f"{show_money(self.cost - self.least_cost)} of {allowed} used"
        return f"{used}, for {'; '.join(changed[: 1 + _BOUGHT]) or 'evener loads'}"

    def cost_sheets(self) -> dict[str, pd.DataFrame]:
        sheets = {
            x.title(): self.tables[x] for x in ("costs", "pay") if len(self.tables.get(x, ()))
        }
        if (pay := sheets.get("Pay")) is not None:
            times = {x: pd.to_timedelta((pay[x] * 60.0).round(), unit="s") for x in PAY_MINUTES}
            sheets["Pay"] = pay.assign(**times)
        return sheets

    def with_costs(self, page: Page) -> Page:
        """Pay comes last, and the other items first. The cost leads the verdict."""
        if (costs := self.tables.get("costs")) is None or page.headline is None:
            return page
        items, last = beside_pay(costs), {}
        if (pay := self.tables.get("pay")) is not None:
            times = {x: pay[x].map(lambda y: show_minutes(y) if y else "") for x in PAY_MINUTES}
            last["Pay by week"] = pay.assign(**times, pay=pay["pay"].map(show_money))
        bent = sum(rule_of(what) is not None for what in items["what"])
        verb = f"bends a rule {counted(bent, 'time')}" if bent else "keeps the rules"
        title = f"This {page.words['answer']} {verb}. It costs {self._with_proof()}"
        return replace(
            page,
            tables={"What is paid for": items} | {**page.tables},
            appendix=last | {**page.appendix},
            headline=(title, page.headline[1]),
        )
