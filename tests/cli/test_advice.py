"""Each proposed command is run."""

import json
import re
import shlex

import pytest

from tests.sheets import MONDAY, sheet

pytestmark = pytest.mark.usefixtures("scratch")


@pytest.fixture
def follow(python):
    def run(line):
        refusal = python("-m", "mbap_plugin", *shlex.split(line))
        assert refusal.returncode == 2
        proposed = re.search(r"^  mbap (.*)", refusal.stderr, re.MULTILINE)[1]
        done = python("-m", "mbap_plugin", *shlex.split(proposed), "--json")
        assert done.returncode == 0, done.stderr
        return proposed, json.loads(done.stdout)

    return run


@pytest.mark.parametrize("command", ["roster", "rota"])
def test_one_command_mends_all_that_is_missing(follow, command):
    header = "run,sign on,startbreak,sign off,paid"
    sheet(f"{header} / 1,6:00,8:00,9:00,2:30 / 1,15:00,16:00,18:00,3:00", "north weekdays.csv")
    sheet(f"{header} / 1,8:00,10:00,12:00,4:00", "SAT_north.csv")
    proposed, result = follow(f"{command} 'north weekdays.csv' SAT_north.csv")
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
