"""`replacements`, and calendars."""

import datetime as dt
import itertools

import pandas as pd
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from tests.agreements import broken_rules, draw, keywords
from tests.oracles import examples, seeds

DUTIES = [
    {"duty": "late", "date": "2027-05-03", "start": "15:00", "end": "23:00"},
    {"duty": "early", "date": "2027-05-04", "start": "05:00", "end": "11:00"},
    {"duty": "mid", "date": "2027-05-04", "start": "10:00", "end": "14:00"},
]
ROSTER = [("al", "2027-05-03", "late"), ("bo", "2027-05-04", "early"), ("cy", "2027-05-04", "mid")]
WANTED = {"date": "2027-05-04", "duty": "early"}
DRIVERS = pd.DataFrame(
    {"driver": ["al", "bo", "cy", "di", "ed", "fi"], "carry_in_hours": [0, 0, 0, 2, 1, 0]}
)


def test_the_best_come_first_and_the_rest_have_a_reason():
    away = [{"driver": "fi", "date": "2027-05-04"}]
    rules = {"absences": away, "frozen_until": "2027-05-02"}
    found = mbap.replacements(ROSTER, DUTIES, DRIVERS, **rules, **WANTED).set_index("driver")
    assert found.index.tolist() == ["ed", "di", "al", "cy", "bo", "fi"]
    assert found["changes"].tolist() == [1, 1, 2, 2, pd.NA, pd.NA]
    assert found["load"].tolist()[:4] == [420, 480, 360, 360]
    assert found["provided"]["al"] == "fi takes late on Mon 2027-05-03"
    reasons = ["rests 6:00", "already has mid", "has this duty now", "is absent"]
    assert all(words in text for words, text in zip(reasons, found["reason"].dropna(), strict=True))


def test_a_request_to_be_off_ranks_a_driver_lower():
    wish = [{"driver": "fi", "date": "2027-05-04", "duty": "OFF"}]
    found = mbap.replacements(ROSTER, DUTIES, DRIVERS, requests=wish, **WANTED).query(
        "changes == 1"
    )
    assert found["driver"].tolist() == ["ed", "di", "fi"]


@pytest.mark.parametrize("rules", [{}, {"frozen_until": "2027-05-03"}])
def test_yesterday_is_not_offered_for_a_change(rules):
    found = mbap.replacements(ROSTER, DUTIES, DRIVERS, **rules, **WANTED).set_index("driver")
    assert found["changes"].dropna().to_dict() == {"fi": 1, "ed": 1, "di": 1, "cy": 2}


def test_pins_frozen_days_and_plugins_bind():
    class NotEd:
        @mbap.hookimpl
        def mbap_check(self, result):
            return ["Ed is in training."] * ("ed" in set(result.assignments["driver"]))

    rules = {"pins": [("di", "2027-05-04", "OFF")], "plugins": [NotEd()]}
    rules |= {"previous": ROSTER, "frozen_until": "2027-05-03"}
    found = mbap.replacements(ROSTER, DUTIES, DRIVERS, **rules, **WANTED).set_index("driver")
    assert found["changes"].dropna().to_dict() == {"fi": 1, "cy": 2}
    assert "pinned" in found["reason"]["di"]
    assert "training" in found["reason"]["ed"]


@pytest.mark.parametrize(
    ("wanted", "message"),
    [({"duty": "erly"}, 'did you mean "early"'), ({"date": "2027-06-01"}, "outside the horizon")],
)
def test_a_duty_that_is_not_there(wanted, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.replacements(ROSTER, DUTIES, **WANTED | wanted)


@examples(12)
@given(seeds)
def test_the_changes_agree_with_an_independent_judge(seed):
    case = draw(seed, drivers=3, most_duties=6)
    arguments = keywords(case)
    result = mbap.roster(**arguments, comfort=False, gap=1)
    assume(result.solved)
    holder = dict(zip(result.assignments["duty"], result.assignments["driver"], strict=True))
    wanted = seed % len(holder)
    others = set(range(3)) - {holder[wanted]}

    def is_legal(moves):
        own = [[case.duties[x] for x, to in (holder | moves).items() if to == k] for k in range(3)]
        return not any(broken_rules(case, case.people[k], own[k]) for k in moves.values())

    def changes(k):
        handed = itertools.product((x for x in holder if holder[x] == k), others - {k})
        if is_legal({wanted: k}):
            return 1
        near = (pair for pair in handed if 0 <= case.duties[pair[0]].day - day <= 7)
        return 2 if any(is_legal({wanted: k, x: to}) for x, to in near) else None

    day = case.duties[wanted].day
    found = mbap.replacements(result, **arguments, date=case.first + dt.timedelta(day), duty=wanted)
    expected = {k: changes(k) for k in others if changes(k)}
    assert found.set_index("driver")["changes"].dropna().to_dict() == expected
