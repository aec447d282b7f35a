"""For each clause of each sample file, a line just inside it and one a minute or a day outside."""

import datetime as dt
import json
import tomllib

import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.lines import MONDAY, SHIFTS, broken, duties_of

pytestmark = pytest.mark.logic

OURS = {"max_consecutive_days": None}  # our own default is no clause of a law


def shift(start, end, driving="1h", work="1h"):
    return {"start": start, "end": end, "driving": driving, "work": work}


def starts(time):
    return shift(time, "17:00")


def ends(time):
    return shift("6:00", time)


def drives(time):
    return shift("6:00", "18:00", driving=time)


def works(time):
    return shift("6:00", "22:00", work=time)


def by_day(time):
    return shift("7:00", "20:00", work=time)


USUAL = SHIFTS | {
    "Q": ends("14:00"),
    "S": shift("7:30", "22:00"),  # 9:30 after an L or another S
    "T": shift("7:30", "20:00"),  # the same, with a shorter span
    "U": drives("9h"),
    "V": drives("8h"),
    "W": works("10h"),
    "Y": by_day("10h"),
}
# Either two lines, just inside and just outside; or one line, with two times for its duty X.
CLAUSES = {
    "gb-domestic": {
        "min_rest": ("LSSSX", starts, "8:00", "7:59"),
        "reduced_rest": ("LX", starts, "6:30", "6:29"),
        "max_reduced_rests": ("LSSS", "LSSSS"),
        "max_span": ("X", ends, "22:00", "22:01"),
        "max_daily_driving": ("X", drives, "10:00", "10:01"),
        "weekly_rest": ("EEEXLLL", ends, "14:00", "14:01"),
    },
    "eu-561": {
        "min_rest": ("LTLX", starts, "9:00", "8:59"),
        "reduced_rest": ("LX", starts, "7:00", "6:59"),
        "max_reduced_rests": ("LTL", "LTLT"),
        "max_span": ("X", ends, "19:00", "19:01"),
        "max_daily_driving": ("X", drives, "9:00", "9:01"),
        "max_consecutive_days": ("QQQQQ", "QQQQQQ"),
        "max_days_between_weekly_rests": ("Q.QQQ", "Q.QQQQ"),
        "max_night_work": ("X", lambda time: shift("6:59", "19:00", work=time), "10:00", "10:01"),
        "max_weekly_work": ("YYYYX", by_day, "10:00", "10:01"),
        "max_fortnight_work": ("YYYYY..YYYYX..", by_day, "4:00", "4:01"),
        "weekly_rest": (".EEEEX.", lambda time: shift("2:00", time), "3:00", "3:01"),
        "max_weekly_driving": (
            "VVVVV.X",
            lambda time: shift("15:00", "23:00", time),
            "7:00",
            "7:01",
        ),
        "max_fortnight_driving": ("UUUUU..VVVVX..", drives, "4:00", "4:01"),
    },
    "us-395": {
        "min_rest": ("LX", starts, "6:00", "5:59"),
        "max_daily_driving": ("X", drives, "10:00", "10:01"),
        "max_daily_work": ("X", works, "15:00", "15:01"),
        "max_rolling_work": ("WWWWW..X", works, "10:00", "10:01"),
        "rolling_days": ("WWWWWW..W", "WWWWWW.W"),
    },
}
REPORTED_AS = {"rolling_days": "max_rolling_work"}


@pytest.mark.parametrize("name", CLAUSES)
def test_every_setting_has_a_case(name):
    assert mbap.sample_rules(name).keys() - {"week_starts"} == CLAUSES[name].keys()


@pytest.mark.parametrize(("name", "clause"), [(name, x) for name in CLAUSES for x in CLAUSES[name]])
def test_just_inside_and_just_outside(name, clause):
    rules = OURS | mbap.sample_rules(name)
    match CLAUSES[name][clause]:
        case (inside, outside):
            cases = [(inside, USUAL), (outside, USUAL)]
        case (line, duty, *times):
            cases = [(line, USUAL | {"X": duty(time)}) for time in times]
    rule = REPORTED_AS.get(clause, clause)
    if clause == "min_rest" and "reduced_rest" in rules:
        rule = "max_reduced_rests"  # the minute makes one reduced rest too many
    also = ["max_days_between_weekly_rests"] if clause == "max_consecutive_days" else []
    for (line, shifts), wanted in zip(cases, ([], [*also, rule]), strict=True):
        assert broken(line, shifts=shifts, **rules)["rule"].tolist() == wanted
        duties = duties_of(line, shifts=shifts)
        result = mbap.roster(duties, 1, start=MONDAY, days=len(line), comfort=False, **rules)
        assert result.status == ("infeasible" if wanted else "optimal")


def test_five_long_days_with_little_driving_are_too_much_work_in_europe():
    shifts = {"X": by_day("12:15")}
    assert broken("XXXXX", shifts=shifts, **mbap.sample_rules("eu-561"))["rule"].tolist() == [
        "max_weekly_work"
    ]


def test_a_driver_may_come_back_after_one_sick_day_in_europe():
    sick = [{"driver": 1, "date": MONDAY + dt.timedelta(1)}]
    assert broken("D.DDD..", absences=sick, **mbap.sample_rules("eu-561")).empty


def test_a_sample_is_used_by_name_and_other_settings_win(tmp_path, python):
    def command(words):
        return python("-m", "mbap_plugin", *words.split()).stdout

    pd.DataFrame(duties_of("DD")).to_csv(tmp_path / "duties.csv", index=False)
    roster = "roster duties.csv --drivers 1 --json --no-comfort --max-span 12h"
    rules = json.loads(command(f"{roster} --rules gb-domestic"))["rules"]
    assert {"min_rest 10:00", "max_span 12:00"} < set(rules)
    assert tomllib.loads(command("rules eu-561")) == mbap.sample_rules("eu-561")
    with pytest.raises(mbap.InputError, match="they are eu-561, gb-domestic and us-395"):
        mbap.sample_rules("561")
