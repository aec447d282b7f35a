"""The rules of agreements as a user meets them: their edge cases, words, flags and faults."""

import datetime as dt
import json

import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.lines import MONDAY, broken, duties_of, on

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]

EVERY_DAY = [{"duty": "A", "days": "Mon-Sun", "start": "8:00", "end": "16:00"}]


def roster(line, drivers=1, **rules):
    return mbap.roster(duties_of(line), drivers, start=MONDAY, days=len(line), **rules)


def history(line, first):
    return [row | {"driver": 1} for row in duties_of(line, first)]


@pytest.mark.parametrize(
    ("line", "rules", "words"),
    [
        (".DD.DDD", {"min_consecutive_days": 3}, "works only 2 days in a row from Tue 2027-03-02"),
        ("DD.DDD.", {"min_days_off": 2}, "is off for only 1 day in a row from Wed 2027-03-03"),
        ("D....DD", {"max_days_off": 3}, "is off for 4 days in a row from Tue 2027-03-02"),
        ("DN..NN.", {"kinds": {"Night": {"min_run": 2}}}, "works only 1 night duty in a row"),
        ("NNN....", {"kinds": {"night": {"max_run": 2}}}, "works 3 night duties in a row"),
        ("N.N.N..", {"kinds": {"night": {"max_per_week": 2}}}, "works 3 night duties in the week"),
        ("NN.E...", {"kinds": {"night": {"rest_after": "25h"}}}, "rests 24:00 between"),
        ("N.E....", {"never_after": [("night", "off", "early")]}, "night, then OFF, then early"),
        (".....D.......D", {"max_weekends_worked": (1, 2)}, "works 2 of the 2 weekends from Sat"),
        ("LE.LE..", {"reduced_rest": "8h", "max_reduced_rests": 1}, "has 2 rests under 11:00"),
        ("LE.....", {"reduced_rest": "9h", "max_reduced_rests": 1}, "reduced_rest is 9:00"),
        ("DDD.DDD", {"weekly_rest": "41h"}, "the longest is 40:00"),
        ("DDDDDD.", {"weekly_rest": "35h"}, "31:00 as far as is known, and history may show more"),
        ("....DDDDD.", {"max_rolling_work": "39h"}, "works 40:00 in the 7 days from Fri"),
        ("DD.....", {"max_weekly_driving": "15h"}, "drives 16:00 in the week from Mon"),
        ("D......D", {"max_fortnight_driving": "15h"}, "drives 16:00 in the fortnight from Mon"),
        ("D", {"max_span": "7:59"}, "has D on Mon 2027-03-01, which spans 8:00; max_span is 7:59"),
    ],
)
def test_a_breach_is_described_and_named_as_the_obstacle(line, rules, words):
    found = broken(line, **rules)
    assert len(found) == 1
    assert words in found["message"][0]
    result = roster(line, **rules)
    assert result.status == "infeasible"
    assert found["rule"][0] in result.explanation


def test_a_least_length_binds_only_a_run_whose_ends_are_known():
    rules = {"min_consecutive_days": 3}
    assert broken("D..DDD..D", **rules).empty
    assert broken("D..", history=history("D", -1), **rules).empty
    assert len(broken("D..", history=history("D..D", -4), **rules)) == 1
    assert len(broken("..D", history=history("..D", 3), **rules)) == 1
    assert broken("D..", history=history("D..DD", -5), **rules).empty


def test_absence_is_neither_work_nor_time_off():
    rules = {"min_consecutive_days": 3, "min_days_off": 2, "max_days_off": 2}
    for absence in ({"date": on(3)}, {"start": f"{on(2)} 18:00", "end": f"{on(4)} 06:00"}):
        assert roster(".DD.DD..", absences=[absence | {"driver": 1}], **rules).solved
    leave = [{"driver": 1, "start": on(5), "end": on(18)}]
    assert roster("DDD" + "." * 18 + "DDD", absences=leave, **rules).solved


def test_a_rest_counts_for_one_week_unless_it_is_as_long_as_two():
    rules = {"max_consecutive_days": None}
    assert broken("DDDDDD..DDDDDD", weekly_rest="32h", **rules).empty
    (message,) = broken("DDDDDD..DDDDDD", weekly_rest="32:01", **rules)["message"]
    assert "from Mon 2027-03-08 (its rest of 64:00 counts for the week before)" in message
    assert broken("DD..DD..DDDDDD", weekly_rest="45h", **rules).empty
    assert broken("D" + "." * 27, weekly_rest="45h").empty


def test_a_short_horizon_may_not_take_the_last_chance_of_a_weekly_rest():
    rules = {"weekly_rest": "45h"}
    assert len(broken("D", 6, history=history("DD.DDD", 0), **rules)) == 1
    assert len(broken("D", 0, history=history("DDD.DD", 1), **rules)) == 1
    sunday = {"duties": duties_of("D", 6), "history": history("DD.DDD", 0)}
    assert mbap.roster(drivers=1, **sunday, **rules).status == "infeasible"
    assert mbap.roster(drivers=2, **sunday, **rules).assignments["driver"].tolist() == [2]


def test_a_weekly_rest_loses_the_hour_that_the_clocks_skip():
    week = {"first": 21, "weekly_rest": "31h"}  # they go forward on its Sunday
    assert broken("DDDDDD.", **week).empty
    assert len(broken("DDDDDD.", timezone="Europe/Dublin", **week)) == 1


def test_part_timers_have_their_own_values_and_the_stricter_applies():
    drivers = pd.DataFrame({"driver": ["half", "full"], "max_days_per_week": [2, 6]})
    result = mbap.roster(EVERY_DAY, drivers, start=MONDAY, max_days_per_week=5)
    assert (result.status, result.loads["duties"].tolist()) == ("optimal", [2, 5])
    assert not mbap.roster(EVERY_DAY, drivers, start=MONDAY, max_days_per_week=4).solved


def test_a_drivers_own_rolling_cap_holds_beside_the_depots():
    def solved(work, days, **rules):
        own = [{"driver": 1, "max_rolling_work": work, "rolling_days": days}]
        return roster("DDDDD..DDDDD", own, **rules).solved

    assert solved("80h", 14, max_rolling_work="40h")
    assert not solved("79h", 14, max_rolling_work="40h")
    assert not solved("80h", 14, max_rolling_work="39h")
    assert solved("16h", 2)


def test_a_driver_may_have_no_days_at_all():
    drivers = [{"driver": 1, "max_days_per_week": 0}, {"driver": 2}]
    assert roster("DD", drivers).loads["duties"].tolist() == [0, 2]


def test_a_drivers_own_value_is_named_as_the_obstacle():
    drivers = [{"driver": 1, "Min rest (h)": 17}, {"driver": 2, "Min rest (h)": 41}]
    explanation = mbap.roster(EVERY_DAY, drivers, start=MONDAY).explanation
    assert "There is a solution without the drivers' own min_rest" in explanation


def test_a_part_timer_has_a_smaller_share_of_nights():
    shifts = [("D", "9:00", "17:00"), ("N", "22:00", "6:00")]
    duties = [dict(zip(("duty", "start", "end"), x, strict=True), days="Mon-Sun") for x in shifts]
    drivers = pd.DataFrame({"driver": range(4), "max_days_per_week": [1, 6, 6, 6]})
    result = mbap.roster(duties, drivers, start=MONDAY, days=28)
    assert result.comfort["night_duties"][0] <= 3


def test_a_long_duty_is_refused_by_name_or_left_open():
    duties = [*EVERY_DAY, {"duty": "Split", "days": "Wed", "start": "6:00", "end": "19:30"}]
    rules = {"drivers": 3, "start": MONDAY, "max_span": "13h"}
    words = "The span of Split on Wed 2027-03-03 is 13:30, which is over max_span of 13:00."
    assert mbap.roster(duties, **rules).explanation.startswith(words)
    partly = mbap.roster(duties, allow_uncovered=True, **rules)
    assert (partly.status, partly.uncovered["duty"].tolist()) == ("optimal", ["Split"])


def test_driving_is_read_only_while_a_rule_caps_it():
    duties = [EVERY_DAY[0] | {"driving": "yes"}]
    assert mbap.roster(duties, 2, start=MONDAY).solved
    with pytest.raises(mbap.InputError, match='row 0, column "driving": "yes" is not a length'):
        mbap.roster(duties, 2, start=MONDAY, max_weekly_driving="20h")
    duties = [EVERY_DAY[0] | {"driving": "5:00"}]
    assert mbap.roster(duties, 2, start=MONDAY, max_weekly_driving="20h").solved
    doubtful = mbap.roster([duties[0] | {"work": "4:00"}], 2, start=MONDAY, max_daily_driving="9h")
    assert "driving is more than work in 1 row, first in row 0" in doubtful.notes[0]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_weekly_driving": "50h"}, "all work is taken as driving"),
        ({"max_reduced_rests": 2}, "max_reduced_rests is not used, as reduced_rest is off"),
        ({"weekly_rest": "35h"}, "weekly_rest is not used, as the horizon and history hold no"),
        ({"drivers": [{"driver": 1, "Kinds": "day"}]}, 'the column "Kinds" is not used'),
        ({"rolling_days": 8}, "rolling_days is not used, as max_rolling_work is off"),
        ({"kinds": {"night": {"max_run": 2}}}, 'kinds names "night", and no duty here is of'),
        ({"drivers": [{"driver": 1, "reduced_rest": "9h"}]}, "drivers' reduced_rest is not used"),
    ],
)
def test_what_is_assumed_or_does_nothing_gets_a_note(rules, words):
    assert words in " ".join(roster("DD", **rules).notes)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"reduced_rest": "9h"}, "reduced_rest: needs max_reduced_rests"),
        ({"reduced_rest": "12h", "max_reduced_rests": 1}, "longer than min_rest of 11:00"),
        ({"kinds": {"nigth": {"max_run": 2}}}, 'kinds: "nigth" is not a kind.*mean "night"'),
        ({"kinds": {"night": {"max_runs": 2}}}, 'did you mean "max_run"'),
        ({"kinds": {"night": {"rest_after": 24}}}, '"24" as rest_after of night.*with a unit'),
        ({"kinds": {"night": {"min_run": 3, "max_run": 2}}}, "min_run above the max_run"),
        ({"kinds": {"night": {}, "Night": {}}}, "names a kind twice"),
        ({"kinds": "night"}, "must give rules by kind"),
        ({"never_after": ("night", "early")}, "must list two kinds or more in a row"),
        ({"never_after": [("night", "erly")]}, 'never_after: "erly" is not a kind'),
        ({"max_weekends_worked": 2}, "is not two whole numbers"),
        ({"max_weekends_worked": (4, 2)}, "the most weekends, and then of how many"),
        ({"min_days_off": 0}, "min_days_off"),
        (
            {"drivers": [{"driver": 1, "min_days_off": 1.5}], "strict": True},
            'row 0, column "min_days_off": "1.5"',
        ),
        (
            {"drivers": [{"driver": 1, "weekly_rest": 35}], "strict": True},
            '"weekly_rest": "35" needs a unit',
        ),
    ],
)
def test_a_bad_value_is_named(rules, words):
    with pytest.raises(mbap.InputError, match=words):
        roster("DD", **rules)


IN_PARTS = {
    "kinds": {"day": {"max_run": 3, "rest_after": dt.timedelta(hours=24)}},
    "never_after": [("day", "OFF", "day")],
    "max_weekends_worked": (1, 2),
}
AS_FLAGS = "--kinds day.max_run=3 --kinds day.rest_after=24h --never-after day:OFF:day"
AS_TOML = """
never_after = [["day", "OFF", "day"]]
max_weekends_worked = [1, 2]
kinds.day = { max_run = 3, rest_after = "24h" }
"""


def test_values_with_parts_are_the_same_as_keywords_json_flags_and_a_file(tmp_path, python):
    problem = mbap.RosterProblem(duties=EVERY_DAY, drivers=3, start=MONDAY, **IN_PARTS)
    assert mbap.Problem.from_json(problem.to_json()).depot.rules == problem.depot.rules
    shown = list(mbap.run(problem).rules)
    assert "kinds day.max_run=3, day.rest_after=24:00" in shown
    pd.DataFrame(EVERY_DAY).to_csv(tmp_path / "duties.csv", index=False)
    (tmp_path / "rules.toml").write_text(AS_TOML)
    for flags in (f"{AS_FLAGS} --max-weekends-worked 1/2", "--config rules.toml"):
        command = f"roster duties.csv --drivers 3 --start {MONDAY} --json --no-comfort {flags}"
        assert json.loads(python("-m", "mbap_plugin", *command.split()).stdout)["rules"] == shown


def test_a_horizon_without_duties_leaves_none_open():
    weekend = [{"duty": "a", "days": "Sat-Sun", "start": "6:00", "end": "12:00"}]
    result = mbap.roster(weekend, 3, start="2027-05-03", days=3, allow_uncovered=True)
    assert (result.status, len(result.uncovered)) == ("optimal", 0)
