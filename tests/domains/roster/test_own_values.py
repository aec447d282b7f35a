"""A driver's own value that does not hold, or cannot be read."""

import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted

DUTIES = [{"duty": "A", "days": "Mon-Sat", "start": "08:00", "end": "15:00"}]


def roster(own, **rules):
    return mbap.roster(DUTIES, [{"driver": "Ida"} | own], start=MONDAY, **rules)


@pytest.mark.parametrize(
    ("rule", "own", "common", "is_overridden"),
    [
        ("max_days_per_week", 6, 5, True),
        ("max_days_per_week", 6, 6, False),
        ("max_days_per_week", 6, None, False),
        ("min_rest", "9h", "11h", True),
        ("min_rest", "12h", "11h", False),
        ("max_rolling_work", "60h", "50h", True),
        ("max_rolling_work", "45h", "50h", False),
        ("max_weekends_worked", "3/4", "1/2", True),
        ("max_weekends_worked", "1/2", "2/4", False),
    ],
)
def test_one_that_the_depots_overrides_gets_a_note(rule, own, common, is_overridden):
    assert noted(roster({rule: own}, **{rule: common}), rule, "Ida") == is_overridden


def test_so_does_one_that_a_default_overrides_and_its_advice_works():
    assert noted(roster({"max_consecutive_days": 7}), "max_consecutive_days of 6", "Ida (7)")
    assert roster({"max_days_per_week": 6}, max_days_per_week=5).status == "infeasible"
    assert roster({"max_days_per_week": 6}, max_days_per_week=6, strict=True).solved


@pytest.mark.parametrize(
    "own",
    [
        {"weekly_rest": "Sunday"},
        {"max_span_hours": -1},
        {"max_days_per_week": "often"},
        {"min_rest": "11h", "min_rest_minutes": 600},
    ],
)
def test_a_column_that_the_first_release_passed_over_is_no_error(own):
    result = roster(own)
    assert result.solved
    assert noted(result, "Not used", list(own)[-1])
    with pytest.raises(mbap.InputError, match=list(own)[-1]):
        roster(own, strict=True)
