"""Swaps against brute force, and the reasons for refused requests."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from tests.agreements import broken_rules, draw, keywords
from tests.oracles import examples, seeds
from tests.sheets import MONDAY

DUTIES = [
    {"duty": "E", "days": "Mon,Tue", "start": "05:30", "end": "13:30"},
    {"duty": "L", "days": "Wed", "start": "15:00", "end": "22:00"},
    {"duty": "N", "days": "Thu", "start": "18:00", "end": "23:00"},
]
ROWS = [("Ida", MONDAY, "E"), ("Jo", "2027-05-04", "E"), ("Jo", "2027-05-05", "L")]
ROWS += [("Kit", "2027-05-06", "N")]


def legal_lines(case, seed):
    """Each duty goes to some driver whose line stays legal, if there is one."""
    random, lines = np.random.default_rng(seed), [[] for _ in case.people]
    for at in range(len(case.duties)):
        for k in random.permutation(len(lines)):
            if not broken_rules(case, case.people[k], [case.duties[x] for x in [*lines[k], at]]):
                lines[k].append(at)
                break
    return lines


@pytest.mark.logic
@examples(40)
@given(seeds)
def test_the_swaps_are_those_of_brute_force(seed):
    case = draw(seed, drivers=4, most_duties=14)
    lines = legal_lines(case, seed)

    def is_legal(k, line):
        return not broken_rules(case, case.people[k], [case.duties[at] for at in line])

    def date(at):
        return case.first + dt.timedelta(case.duties[at].day)

    assume(lines[0] and all(is_legal(*each) for each in enumerate(lines)))
    mine, *kept = lines[0]
    expected = {
        (k, date(at), at, 60 * (case.duties[at].work - case.duties[mine].work))
        for k, line in list(enumerate(lines))[1:]
        for at in line
        if date(at) != date(mine)
        and is_legal(0, [*kept, at])
        and is_legal(k, [mine, *{*line} - {at}])
    }
    rows = [(k, date(at), at) for k, line in enumerate(lines) for at in line]
    found = mbap.swaps(rows, driver=0, date=date(mine), **keywords(case))
    found["takes_date"] = found["takes_date"].dt.date
    assert sorted(found.iloc[:, :4].itertuples(index=False, name=None)) == sorted(expected)


def trades(driver="Ida", date=MONDAY, **more):
    return mbap.swaps(ROWS, DUTIES, driver=driver, date=date, **more)


def test_the_most_even_comes_first_unless_it_has_a_catch():
    found = trades()
    assert found["load_change"].tolist() == [0, -60, -180]
    assert found["partner_load_change"].tolist() == [0, 60, 180]
    asked = trades(requests=[{"driver": "Jo", "date": MONDAY, "duty": "OFF"}])
    assert asked["partner"].tolist() == ["Kit", "Jo", "Jo"]
    assert asked["provided"][1] == "Jo waives a request"


def test_pay_ranks_them():
    drivers = [{"driver": x, "rate": rate} for x, rate in (("Ida", 20), ("Jo", 30), ("Kit", 10))]
    assert trades(drivers=drivers, pay={})["cost"].tolist() == [-30, 0, 10]


def test_frozen_days_and_pins_are_not_traded():
    later = {"driver": "Kit", "date": "2027-05-06"}
    assert len(trades(**later)) == 3
    assert trades(**later, frozen_until=MONDAY, pins=[ROWS[1]])["takes_duty"].tolist() == ["L"]
    assert "pinned" in trades(pins=ROWS[:1]).attrs["notes"][0]


@pytest.mark.parametrize(("driver", "words"), [("Kit", "has no duty on Mon"), ("Ina", '"Ida"')])
def test_the_driver_must_have_a_duty(driver, words):
    with pytest.raises(mbap.InputError, match=words):
        trades(driver)


def reason(request, drivers=("Ida", "Jo"), days=1, duties=DUTIES, also=(), **more):
    asked = [{"driver": "Ida", "date": MONDAY} | request, *also]
    result = mbap.roster(duties, drivers, start=MONDAY, days=days, requests=asked, **more)
    assert not result.requests["granted"][0]
    return result.requests.iloc[0, -1]


LATE = {"date": "2027-05-02", "start": "15:00", "end": "23:00"}


@pytest.mark.parametrize(
    ("request_", "more", "words"),
    [
        (
            {"duty": "E"},
            {"history": [LATE | {"driver": "Ida"}]},
            "A rule bars it. With it: Driver Ida rests 6:30",
        ),
        (
            {"duty": "E"},
            {"duties": [DUTIES[0] | {"requires": "coach"}], "allow_uncovered": True},
            "lacks coach",
        ),
        ({"kind": "night"}, {}, "No such duty runs on Mon"),
        ({"duty": "OFF"}, {"pins": ROWS[:1]}, "is pinned"),
        (
            {"duty": "OFF"},
            {"absences": [{"driver": "Jo", "date": MONDAY}]},
            "No other driver is free",
        ),
        (
            {"duty": "OFF"},
            {"history": [LATE | {"driver": "Jo"}]},
            "1 would break min_rest. If Jo took E",
        ),
        (
            {"duty": "OFF"},
            {"previous": ROWS[:1]},
            "if Jo took E on Mon 2027-05-03. That would make 1 more change.",
        ),
        ({"duty": "OFF"}, {"previous": ROWS[:1], "frozen_until": MONDAY}, "is frozen"),
        (
            {"duty": "OFF"},
            {"drivers": [{"driver": "Ida"}, {"driver": "Jo", "carry_in": "2h"}]},
            "put Jo 2:00 above the heaviest load",
        ),
        (
            {"duty": "OFF", "reason": "wedding"},
            {"also": [{"driver": "Jo", "date": MONDAY, "duty": "OFF", "weight": 5}]},
            "refuse a request of Jo",
        ),
        (
            {"duty": "OFF", "cost": 10},
            {"drivers": [{"driver": "Ida", "rate": 1}, {"driver": "Jo", "rate": 5}], "pay": {}},
            "cost 22 more",
        ),
    ],
)
def test_a_refused_request_has_its_reason(request_, more, words):
    assert words in reason(request_, **more)


def test_a_granted_request_has_no_reason_and_the_callers_own_is_kept():
    asked = [{"driver": "Ida", "date": MONDAY, "duty": "OFF", "reason": "wedding"}]
    frame = mbap.roster(DUTIES, ["Ida", "Jo"], start=MONDAY, days=1, requests=asked).requests
    assert frame[["reason", "reason_refused"]].to_numpy().tolist() == [["wedding", None]]


def test_a_plugins_rule_bars_a_swap_and_does_not_see_a_course():
    class NoLatesForIda:
        @mbap.hookimpl
        def mbap_restrict(self, translation):
            restriction = mbap.Restriction()
            for item in (each for each in translation.items if each.duty in ("L", "N")):
                restriction.forbid(item, "Ida")
            return restriction

    course = {"driver": "Kit", "date": "2027-05-04", "counts_as": "work"}
    given = {"plugins": [NoLatesForIda()], "absences": [course]}
    assert trades(**given)["takes_duty"].tolist() == ["E"]
    result = mbap.roster(DUTIES, ["Ida", "Kit"], start=MONDAY, **given)
    assert result.assignments["driver"].tolist() == ["Ida", "Ida", "Kit", "Kit"]
