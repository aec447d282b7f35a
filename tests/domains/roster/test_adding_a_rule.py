"""Follows docs/contributing.md on a copy of the package: one file, one line and one keyword."""

import json
import os
import shutil
from pathlib import Path

import pytest

import mbap_plugin as mbap

ROOT = Path(__file__).parents[3]
# Left to fairness alone, one driver takes all three short nights and the other the long day.
DUTIES = "duty,days,start,end\nNight,Mon-Wed,22:00,01:00\nDay,Fri,06:00,15:00\n"
CALLS = """
import json, mbap_plugin as mbap

rules = {"start": "2027-03-01", "max_nights": 2}
free = mbap.roster("duties.csv", 2, start="2027-03-01")
ruled = mbap.roster("duties.csv", 2, **rules)
stored = mbap.RosterProblem(duties="duties.csv", drivers=2, **rules).to_json()
print(json.dumps({
    "loads": [free.objective, ruled.objective, mbap.run(mbap.Problem.from_json(stored)).objective],
    "summary": ruled.rules,
    "check": mbap.check_roster(free, "duties.csv", **rules)["message"].tolist(),
    "explanation": mbap.roster("duties.csv", 1, **rules).explanation,
    "fewest": mbap.min_drivers("duties.csv", **rules | {"max_nights": 1}).drivers,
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
    assert (found["fewest"], found["schema"]) == (3, True)

    flags = "roster duties.csv --drivers 2 --start 2027-03-01 --max-nights 2 --json"
    assert json.loads(extended("-m", "mbap_plugin", *flags.split()).stdout)["objective"] == 720
