"""Prices as a planner gives them, and what the result says of them."""

import math

import openpyxl
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.usefixtures("kept_workers")
MARCH = {"start": "2027-03-01", "comfort": False}


def duty(name="A", days="Mon-Fri", start="09:00", end="17:00", **more):
    return {"duty": name, "days": days, "start": start, "end": end} | more


def test_an_earlier_priority_is_covered_though_it_is_longer():
    duties = [
        duty("School", "Mon", "07:00", "16:30"),
        duty("Extra", "Mon", end="13:00", priority=9),
    ]
    result = mbap.roster(duties, 1, allow_uncovered=True, **MARCH)
    assert (result.status, result.uncovered["duty"].tolist()) == ("optimal", ["Extra"])


def test_more_priorities_than_can_be_ranked_get_a_note():
    duties = [duty(x, "Mon", priority=x, drivers_needed=3) for x in range(1, 41)]
    result = mbap.roster(duties, 3, allow_uncovered=True, days=1, gap=1, **MARCH)
    assert any("priorit" in note for note in result.notes)


SICK_CALL = {
    "duties": [duty("A", "Mon"), duty("Standby", "Mon", standby="yes")],
    "drivers": ["Ann", "Free", "Spare"],
    "days": 1,
    "start": "2027-03-01",
}
PUBLISHED = [("Ann", "2027-03-01", "A"), ("Spare", "2027-03-01", "Standby")]


def test_a_repair_takes_the_standby_driver_and_calls_nobody_in_to_replace_them():
    result = mbap.roster(
        **SICK_CALL, previous=PUBLISHED, absences=[{"driver": "Ann", "date": "2027-03-01"}]
    )
    assert result.assignments[["driver", "duty"]].to_numpy().tolist() == [["Spare", "A"]]
    assert (result.status, result.changed) == ("optimal", 1)


@pytest.mark.parametrize("ill", [[], ["Ann"]])
def test_standby_is_not_cancelled_for_its_wages(ill):
    result = mbap.roster(
        **SICK_CALL | {"drivers": [{"driver": x, "contract": "7h"} for x in ("Ann", "Spare")]},
        previous=PUBLISHED,
        absences=[{"driver": name, "date": "2027-03-01"} for name in ill],
        pay={"rate": 10, "overtime": 1.5, "premiums": {"Mon": 2}},
        change_cost=1,
    )
    held = dict(result.assignments[["driver", "duty"]].to_numpy())
    assert held == ({"Spare": "A"} if ill else {"Ann": "A", "Spare": "Standby"})
    assert "standby" not in set(result.costs["what"])


def test_standby_that_a_rule_takes_away_is_an_item():
    given = SICK_CALL | {"duties": [SICK_CALL["duties"][1] | {"work": "8h"}], "pay": {"rate": 10}}
    result = mbap.roster(**given, previous=PUBLISHED[1:], change_cost=1, max_daily_work="7h")
    assert result.costs[["what", "driver", "cost"]].to_numpy().tolist() == [
        ["standby", "Spare", 80]
    ]


def test_replacements_list_standby_first():
    found = mbap.replacements(PUBLISHED, **SICK_CALL, date="2027-03-01", duty="A")
    assert found[["driver", "changes"]][:2].to_numpy().tolist() == [["Spare", 1], ["Free", 1]]


def test_replacements_are_ranked_by_cost_and_name_the_rule_that_bends():
    duties = [duty("A", "Tue", "06:00", "14:00"), duty("L", "Mon", "20:00", "23:00")]
    rates = {"Ann": 10, "Late": 10, "Dear": 20, "Cheap": 10}
    found = mbap.replacements(
        [("Ann", "2027-03-02", "A"), ("Late", "2027-03-01", "L")],
        duties,
        [{"driver": name, "rate": rate} for name, rate in rates.items()],
        **MARCH
        | {"date": "2027-03-02", "duty": "A", "soft": {"min_rest": 100}, "pay": {"rate": 1}},
    )
    ranked = found[["driver", "cost"]][:3].to_numpy().tolist()
    assert ranked == [["Cheap", 80], ["Dear", 160], ["Late", 480]]
    assert found["provided"][2].startswith("a rule bends for 400: Driver Late rests 7:00")


def test_overtime_is_the_least_week_by_week():
    drivers = [{"driver": name, "contract": "20:00"} for name in ("Ann", "Bo")]
    result = mbap.roster([duty()], drivers, start="2027-03-01", days=28, pay={"overtime": 1.5})
    assert set(result.pay["paid"]) == {16 * 60, 24 * 60}
    assert result.cost == result.cost_lower_bound == 4 * (20 + 24 + 4 / 2)


def test_the_highest_premium_is_paid_on_paid_time_at_the_drivers_rate():
    pay = {"rate": 99, "premiums": {"holiday": 3, "Tue": 2, "day": 1.25}}
    result = mbap.roster(
        [duty(days="Mon-Wed", paid="10h")],
        [{"driver": "Ann", "rate": 20.01}],
        pay=pay,
        holidays={"2027-03-02": "Mon"},
        **MARCH,
    )
    assert result.cost == pytest.approx(20.01 * 10 * (1.25 + 3 + 1.25))


def test_the_fewest_drivers_and_lines_cover_a_duty_that_has_a_price():
    duties = [duty(), duty("B", open_cost=5)]
    roster, rota = mbap.min_drivers(duties, **MARCH), mbap.rota(duties, "auto", comfort=False)
    assert (roster.drivers, tuple(rota.lines), roster.cost, rota.cost) == (2, (2,), None, None)
    for result in (roster, rota):
        assert result.assignments["open_cost"].count() == 5
        assert [note[:21] for note in result.notes] == ["open_cost is not used"]


def test_days_looked_ahead_to_are_not_priced():
    given = {"max_days_per_week": 4, "soft": {"max_days_per_week": 7}, "pay": {"rate": 1}}
    assert mbap.roster([duty()], 1, look_ahead=7, **given, **MARCH).cost == 40 + 7


@pytest.mark.parametrize(("own", "status"), [(None, "optimal"), (5, "optimal"), (4, "infeasible")])
def test_a_waived_rule_gives_way_to_the_drivers_own_value(own, status):
    drivers = [{"driver": "Ann", "waives": "max_days_per_week", "max_days_per_week": own}]
    assert mbap.roster([duty()], drivers, max_days_per_week=3, **MARCH).status == status


def test_a_part_of_a_rule_can_be_a_drivers_own_and_soft():
    drivers = [{"driver": "Ann", "day.max_total": 3}]
    result = mbap.roster([duty()], drivers, soft={"day.max_total": 2.5}, **MARCH)
    assert result.costs[["what", "amount", "cost"]].to_numpy().tolist() == [["day.max_total", 2, 5]]


@pytest.mark.parametrize(
    "rules",
    [
        {"max_days_per_week": 4},
        {"max_weekly_work": "30h"},
        {"min_rest": "17h"},
        {"min_weekly_work": "41h"},
        {"kinds": {"day": {"max_run": 3}}},
    ],
    ids=str,
)
def test_the_offer_of_soft_works_as_written(rules):
    explanation = mbap.roster([duty()], 1, **rules, **MARCH).explanation
    offer = explanation.partition("--soft ")[2].partition(")")[0]
    assert mbap.roster([duty()], 1, **rules, soft=offer, **MARCH).cost > 0


def test_the_offer_of_soft_reaches_a_rule_that_the_named_one_hides():
    rules = {"min_rest": "17h", "max_days_per_week": 4, "max_weekly_work": "30h", **MARCH}
    cause, _, offer = mbap.roster([duty()], 1, **rules).explanation.partition("bends the rules")
    assert not all(name in cause for name in ("min_rest", "max_days_per_week", "max_weekly_work"))
    bent = mbap.roster([duty()], 1, **rules, soft=offer.partition("--soft ")[2].partition(")")[0])
    assert set(bent.costs["what"]) == {"min_rest", "max_days_per_week", "max_weekly_work"}


@pytest.mark.parametrize("price", [-1, math.inf, "dear"])
@pytest.mark.parametrize(
    ("place", "given"),
    [
        ("soft", lambda x: {"soft": {"min_rest": x}}),
        ("pay", lambda x: {"pay": {"rate": x}}),
        ("open_cost", lambda x: {"open_cost": x}),
        ("change_cost", lambda x: {"change_cost": x, "previous": [(1, "2027-03-01", "A")]}),
        ("cost_tolerance", lambda x: {"cost_tolerance": x}),
        ("extra_cost", lambda x: {"duties": [duty(extra_cost=x)], "open_cost": 1}),
        ("open_cost", lambda x: {"duties": [duty(open_cost=x)], "strict": True}),
        ("rate", lambda x: {"drivers": [{"driver": 1, "rate": x}], "pay": {"overtime": 2}}),
    ],
)
def test_a_bad_price_is_named(place, given, price):
    with pytest.raises(mbap.InputError, match=f"(?s){place}.*{price}"):
        mbap.roster(**{"duties": [duty()], "drivers": 1} | MARCH | given(price))


def test_a_column_that_a_release_passed_over_gets_a_note_where_no_cost_is_asked_for():
    result = mbap.roster([duty(open_cost="ask")], 1, **MARCH)
    assert result.solved
    assert any("open_cost" in note and "ask" in note for note in result.notes)


ILL = {"previous": [(1, "2027-03-01", "A")], "absences": [{"driver": 1, "date": "2027-03-01"}]}
DEAR = {"previous": ILL["previous"], "pay": {"rate": 10}, "change_cost": 99}


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({"duties": [duty(priority=2)]}, '"priority" is not used without allow_uncovered'),
        ({"duties": [duty(paid="9:00", start="10:00")]}, '"paid" is not used without pay'),
        ({"pay": {"premiums": {"holiday": 2}}}, "no holidays are given"),
        (
            {"duties": [duty(open_cost=9), duty("B", priority=2)], "allow_uncovered": True},
            "gives way to any priority",
        ),
        (ILL | {"open_cost": 1000}, "give change_cost"),
        (DEAR | {"open_cost": 50}, "left open at its price: A on Mon 2027-03-01"),
    ],
)
def test_a_note_says_why_a_price_or_a_priority_does_not_do_what_it_seems_to(given, note):
    result = mbap.roster(**{"duties": [duty()], "drivers": 2, "days": 1} | MARCH | given)
    assert note in " ".join(result.notes)


def test_an_unknown_rule_is_named():
    with pytest.raises(mbap.InputError, match=r'"min_dayz_off".*did you mean "min_days_off"'):
        mbap.roster([duty()], 1, soft={"min_dayz_off": 1}, **MARCH)
    with pytest.raises(mbap.InputError, match=r"waives.*min_rezt"):
        mbap.roster([duty()], [{"driver": 1, "waives": "min_rezt"}], strict=True, **MARCH)
    with pytest.raises(mbap.InputError, match="put semicolons"):
        mbap.roster([duty()], [{"driver": 1, "waives": "min_rest,max_span"}], strict=True, **MARCH)


BENT = MARCH | {
    "duties": [duty(), duty("B", "Mon", open_cost=30)],
    "drivers": [{"driver": "Ann", "contract": "38h"}],
    "pins": [("Ann", "2027-03-01", "A")],
    "max_days_per_week": 4,
    "soft": {"max_days_per_week": 50},
    "pay": {"rate": 20, "overtime": 1.5},
}


def test_the_summary_the_workbook_and_the_page_say_what_is_paid_for(tmp_path):
    result = mbap.roster(**BENT)
    assert "900, proven the least" in str(result).replace(".00", "")
    assert dict(result.costs[["what", "cost"]].to_numpy()) == {
        "max_days_per_week": 50,
        "open": 30,
        "pay": 800,
        "overtime": 20,
    }
    result.save(tmp_path / "roster.xlsx")
    book = openpyxl.load_workbook(tmp_path / "roster.xlsx")
    for message in result.costs["message"]:
        assert any(message in row for row in book["Costs"].values)
    assert book["Pay"]["A2"].value == "Ann"
    assert all(x in result.to_html() for x in (result.costs["message"][0], "Pay by week"))


def test_anyones_roster_gets_the_same_frame_and_the_check_lists_hard_breaches_only():
    result = mbap.roster(**BENT)
    assert mbap.price_roster(result.assignments, **BENT).equals(result.costs)
    assert mbap.check_roster(result, **BENT).empty


def test_prices_survive_json():
    result = mbap.run(mbap.Problem.from_json(mbap.RosterProblem(**BENT).to_json()))
    again = mbap.Result.from_json(result.to_json())
    assert (again.cost, str(again)) == (900, str(result))
    assert again.pay["overtime"].tolist() == [120]


def test_the_summary_says_what_the_tolerance_bought():
    drivers = [{"driver": "Ann", "rate": 10}, {"driver": "Bo", "rate": 10.05}]
    given = MARCH | {"duties": [duty(days="Mon-Thu")], "drivers": drivers, "pay": {"rate": 10}}
    assert mbap.roster(**given, cost_tolerance=0).loads["duties"].tolist() == [4, 0]
    result = mbap.roster(**given)
    assert (result.cost, result.cost_lower_bound, result.status) == (320.8, 320, "feasible")
    assert "0.80 of 1.60 used, for heaviest load 16:00 in place of 32:00" in str(result)


def test_the_tolerance_is_not_spent_on_a_gain_that_nobody_would_notice():
    drivers = [{"driver": "Ann", "rate": 10, "carry_in": "0:01"}, {"driver": "Bo", "rate": 10.01}]
    duties = [duty(days="Mon"), duty("B", "Mon", end="16:00")]
    result = mbap.roster(duties, drivers, pay={"rate": 10}, **MARCH)
    assert (result.status, result.objective, result.cost) == ("optimal", 481, 150.07)


def test_the_tolerance_buys_no_bent_rule_and_no_open_duty():
    drivers = [{"driver": "Ann"}, {"driver": "Bo", "max_days_per_week": 1}]
    cheap = {"soft": {"max_days_per_week": 1}, "open_cost": 1, "cost_tolerance": 100}
    assert mbap.roster([duty()], drivers, **cheap, **MARCH).loads["duties"].tolist() == [4, 1]


@pytest.mark.parametrize(("cost", "paid"), [(2, 2), (9, 5)])
def test_a_plugins_rule_with_a_cost_is_traded_like_any_other(cost, paid):
    class NotOnMonday:
        @mbap.hookimpl
        def mbap_restrict(self):
            return mbap.Restriction().forbid(("2027-03-01", "A"), 1, cost=cost)

    result = mbap.roster([duty()], 1, open_cost=5, plugins=[NotOnMonday()], **MARCH)
    assert (result.status, result.cost, result.costs["cost"].sum()) == ("optimal", paid, paid)
