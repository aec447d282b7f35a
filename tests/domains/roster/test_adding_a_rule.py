"""Follows docs/contributing.md on a copy of the package: one file, one line and one keyword."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import mbap_plugin as mbap
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.model import explain, statement
from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.constraints import Cap, Rest, Total
from mbap_plugin.domains.roster.rules.rule import Rule
from mbap_plugin.domains.roster.rules.units import COUNT

pytestmark = pytest.mark.logic

ROOT = Path(__file__).parents[3]
# Left to fairness alone, one driver takes all three short nights and the other the long day.
DUTIES = "duty,days,start,end\nNight,Mon-Wed,22:00,01:00\nDay,Fri,06:00,15:00\n"
CALLS = """
import json, mbap_plugin as mbap

rules = {"start": "2027-03-01", "max_nights": 2}
own = [{"driver": name, "max_nights": 2} for name in "AB"]
free = mbap.roster("duties.csv", 2, start="2027-03-01")
ruled = mbap.roster("duties.csv", 2, **rules)
stored = mbap.RosterProblem(duties="duties.csv", drivers=2, **rules).to_json()
print(json.dumps({
    "loads": [free.objective, ruled.objective, mbap.run(mbap.Problem.from_json(stored)).objective],
    "summary": ruled.rules,
    "check": mbap.check_roster(free, "duties.csv", **rules)["message"].tolist(),
    "explanation": mbap.roster("duties.csv", 1, **rules).explanation,
    "fewest": mbap.min_drivers("duties.csv", **rules | {"max_nights": 1}).drivers,
    "own": mbap.roster("duties.csv", own, start="2027-03-01").objective,
    "schema": "max_nights" in mbap.json_schema("problem")["oneOf"][-1]["properties"],
}))
"""


@pytest.fixture
def extended(tmp_path, python):
    shutil.copytree(Path(mbap.__file__).parent, tmp_path / "mbap_plugin")
    roster = tmp_path / "mbap_plugin/domains/roster"
    shutil.copy(ROOT / "examples/new_rule/max_nights.py", roster / "rules")
    for file, beside, line in (
        ("rules/__init__.py", '    "min_rest",\n', '    "max_nights",\n'),
        ("keywords.py", "    min_rest: LengthLike | None\n", "    max_nights: int | None\n"),
    ):
        (roster / file).write_text((roster / file).read_text().replace(beside, line + beside))
    (tmp_path / "duties.csv").write_text(DUTIES)
    return lambda *arguments: python(*arguments, env=os.environ | {"PYTHONPATH": str(tmp_path)})


def test_a_made_up_rule_is_kept_checked_stored_explained_and_given_a_flag(extended):
    done = extended("-c", CALLS)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["loads"] == [540, 720, 720]
    assert "max_nights 2" in found["summary"]
    assert [text.split(" ", 2)[2] for text in found["check"]] == [
        "works 3 nights; max_nights is 2."
    ]
    assert "without max_nights" in found["explanation"]
    assert (found["fewest"], found["own"], found["schema"]) == (3, 720, True)

    flags = "roster duties.csv --drivers 2 --start 2027-03-01 --max-nights 2 --json"
    assert json.loads(extended("-m", "mbap_plugin", *flags.split()).stdout)["objective"] == 720


WEEK = [{"duty": "A", "days": "Mon-Sun", "start": "8:00", "end": "16:00"}]


@pytest.fixture
def roster_under(monkeypatch):
    """Two drivers for a week, under one more rule that is always on."""

    def roster(state, check_line=lambda line, value: [], **more):
        rule = Rule(name="made_up", unit=COUNT, help="", state=state, check=check_line)
        for module in (check, explain, statement):
            monkeypatch.setattr(module, "RULES", (*RULES, replace(rule, when_off=3)))
        return mbap.roster(WEEK, start="2027-03-01", **{"drivers": 2} | more)

    return roster


def test_pins_alone_do_not_refute_a_rule_that_asks_for_more_work(roster_under):
    result = roster_under(
        lambda depot, least: [Total(dict.fromkeys(range(7), -1), -least)],
        lambda line, least: (
            [(line.duties[0], "works too little")] if 0 < len(line.duties) < least else []
        ),
        pins=[(1, "2027-03-01", "A")],
    )
    assert (result.status, sorted(result.loads["duties"])) == ("optimal", [3, 4])


def test_a_cap_on_scattered_days_is_refused_rather_than_misread(roster_under):
    with pytest.raises(ValueError, match="days in a row"):
        roster_under(lambda depot, most: [Cap(range(0, 7, 2), most)])


def test_the_longest_rest_is_the_one_that_is_blamed(roster_under):
    result = roster_under(lambda *_: [Rest(45 * 3600)])
    assert "under made_up of 45:00" in result.explanation
