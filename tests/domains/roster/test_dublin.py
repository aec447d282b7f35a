import json
from functools import partial

import pandas as pd
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.logic

RULES = {"start": "2027-01-04", "max_days_per_week": 5}


@pytest.mark.parametrize(
    ("zone", "days", "drivers", "minutes"),
    [(3, 7, 20, 2141), (1, 7, 168, 2201), (1, 7, 180, 2077), (1, 28, 170, 8694)],
)
def test_the_files_as_published_give_the_known_optima(data, zone, days, drivers, minutes):
    kinds = {"Mon-Fri": "M-F", "Sat": "SAT", "Sun": "SUN"}
    files = {when: data / f"dublin/raw/{name}_DUTIES_PZ{zone}.csv" for when, name in kinds.items()}
    columns = {"duty": "shift", "start": "report", "end": "signoff"}
    result = mbap.roster(files, drivers, days=days, columns=columns, **RULES)
    assert (result.status, result.objective) == ("optimal", minutes)


def test_zone_1_needs_168_drivers(data):
    file = data / "dublin/tables/zone1_dated.csv"
    assert "168 drivers are needed" in mbap.roster(file, 160, **RULES).explanation
    assert mbap.min_drivers(file, **RULES).drivers == 168


def test_the_real_rotating_roster(data):
    weeks = json.loads((data / "dublin/raw/zone3_shift_10week_roster.json").read_text())["weeks"]
    cycle = [duty for week in weeks for duty in week["days"]]
    rows = [
        (line, date, cycle[(7 * line + day) % 70].replace("R", "OFF"))
        for line in range(10)
        for day, date in enumerate(pd.date_range("2027-01-03", periods=70))
    ]
    file = data / "dublin/tables/zone3_weekly.csv"
    assert set(mbap.check_roster(rows, file, min_rest="11h")["rule"]) == {"uncovered"}
    found = mbap.check_roster(rows, file, min_rest="14h", allow_uncovered=True)
    assert set(found["rule"]) == {"min_rest"}
    assert found["message"].str.contains("rests 13:11 between PZ3/").any()


def test_zone_3s_own_rota_has_a_weekly_rest_but_not_over_every_day_off(data):
    """One driver goes round its ten lines, with the lines before and after as history."""
    weeks = json.loads((data / "dublin/raw/zone3_shift_10week_roster.json").read_text())["weeks"]
    cycle = [duty for week in weeks for duty in week["days"]]
    dates = pd.date_range("2027-01-03", periods=84)
    line = pd.DataFrame({"driver": 1, "date": dates, "duty": (2 * cycle)[:84]})
    duties = data / "dublin/tables/zone3_weekly.csv"
    times = mbap.RosterProblem(duties=duties, drivers=1, start=dates[0], days=84).timetable()
    line = line.merge(times).drop(columns="work")
    inside = line["date"].between(dates[7], dates[76])
    rules = {"start": dates[7], "days": 70, "week_starts": "sun", "allow_uncovered": True}
    check = partial(mbap.check_roster, line[inside], duties, history=line[~inside], **rules)
    assert check(weekly_rest="35h").empty
    assert not check(min_rest_over_day_off="35h").empty
