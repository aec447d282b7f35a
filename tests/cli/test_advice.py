"""Each proposed command is run."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.sheets import MONDAY, sheet

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("scratch")]


@pytest.fixture
def follow(command):
    def run(line):
        status, _, refusal = command(line)
        assert status == 2
        proposed = re.search(r"^  mbap (.*)", refusal, re.MULTILINE)[1]
        status, out, err = command(f"{proposed} --json")
        assert status == 0, err
        return proposed, json.loads(out)

    return run


@pytest.mark.parametrize("verb", ["roster", "rota"])
def test_one_command_mends_all_that_is_missing(follow, verb):
    header = "run,sign on,startbreak,sign off,paid"
    sheet(f"{header} / 1,6:00,8:00,9:00,2:30 / 1,15:00,16:00,18:00,3:00", "north weekdays.csv")
    sheet(f"{header} / 1,8:00,10:00,12:00,4:00", "SAT_north.csv")
    proposed, result = follow(f"{verb} 'north weekdays.csv' SAT_north.csv")
    assert "'Mon-Fri=north weekdays.csv' Sat=SAT_north.csv" in proposed
    assert result["objective"] == 5 * 330 + 240


def test_a_column_of_weekdays_is_not_offered_as_the_date(follow):
    sheet("duty,day,start,end / A,Sun,6:00,14:00")
    proposed, result = follow(f"roster duties.csv --drivers 1 --start {MONDAY}")
    assert (proposed.endswith("--column days=day"), result["objective"]) == (True, 480)


def test_a_morning_from_a_rules_file_in_utf_16(python, tmp_path):
    sheet("duty,start,end / A,6:00,14:00", "a.csv")
    sheet(f"driver,date,duty / al,{MONDAY},A", "week.csv")
    rules = f'drivers = ["al", "bø"]\r\ndays = 1\r\nholidays = {{ {MONDAY} = "Sun" }}\r\n'
    (tmp_path / "rules.toml").write_bytes(rules.encode("utf-16"))
    line = f"replacements week.csv --duties Sun=a.csv --config rules.toml --date {MONDAY} --duty A"
    done = python("-m", "mbap_plugin", *line.split())
    assert (done.returncode, done.stdout.splitlines()[:2]) == (
        0,
        ["Can take it:", "  bø  load 8:00"],
    )


REFUSED = sorted((Path(__file__).parent / "refused").iterdir())


@pytest.mark.parametrize("file", REFUSED, ids=lambda file: file.name)
def test_the_proposed_command_loses_no_row(follow, file):
    """In these files, a line holds a duty or a job exactly if it has a digit."""
    shutil.copy(file, file.name)
    rows = [line for line in file.read_text().splitlines() if re.search(r"\d", line)]
    is_jobs = file.name.startswith("jobs")
    _, result = follow(f"schedule {file.name} --machines 2" if is_jobs else f"roster {file.name}")
    assert len({row["job" if is_jobs else "duty"] for row in result["timeline"]}) == len(rows)


def test_three_duties_without_a_header_need_three_drivers(follow):
    sheet("K1,first,05:50,14:30 / K2,second,08:45,17:00 / K3,third,14:10,22:15")
    proposed, result = follow("roster duties.csv")
    assert (result["drivers"], result["drivers_lower_bound"], "05:50" in proposed) == (3, 3, False)


@pytest.mark.parametrize("duties", ["--duties a.csv", "--duties=a.csv", "--config rules.toml"])
@pytest.mark.parametrize("verb", ["check", f"replacements --date {MONDAY} --duty A"])
def test_a_check_and_a_search_for_cover_are_mended_too(follow, verb, duties):
    sheet("Run,Sign on,Sign off / A,6:00,14:00", "a.csv")
    sheet('duties = "a.csv"', "rules.toml")
    sheet(f"Employee,Day,Run / al,{MONDAY},A / bo,{MONDAY},OFF", "week.csv")
    proposed, result = follow(f"{verb} week.csv {duties}")
    assert "--column driver=Employee --column date=Day" in proposed
    assert result.get("violations") == [] or result["replacements"][0]["driver"] == "bo"


def test_so_is_the_check_of_a_schedule(follow):
    sheet("job,duration / a,1", "jobs.csv")
    sheet("Task,Host / a,m", "plan.csv")
    assert follow("check plan.csv --jobs jobs.csv")[1]["violations"] == []
