"""Stored formats. The files in samples/ must open in every later release."""

import json
import pickle
import re
from pathlib import Path

import jsonschema
import pytest

import mbap_plugin as mbap

SAMPLES = Path(__file__).parents[1] / "samples"
DOCS = Path(__file__).parents[2] / "docs"


def sample(name):
    return (SAMPLES / f"{name}-v1.json").read_text()


@pytest.mark.parametrize("prefix", ["", "comfort-", "counting-", "cycle-"])
def test_an_instance_and_its_solution(prefix):
    instance = mbap.Instance.from_json(sample(f"{prefix}instance"))
    solution = mbap.Solution.from_json(sample(f"{prefix}solution"))
    assert instance.discomfort(solution.tuples) == (solution.discomfort or 0)
    assert mbap.verify(instance, solution)
    assert mbap.solve(instance).objective == solution.objective


@pytest.mark.parametrize(
    "kind",
    [
        "roster",
        "roster-comfort",
        "roster-rules",
        "roster-sheets",
        "roster-costs",
        "roster-planner",
        "rota",
        "rota-costs",
        "machines",
        "machines-fleet",
        "machines-fewest",
        "risk",
        "assign",
        "assign-wide",
    ],
)
def test_problems_and_results(kind):
    problem = mbap.Problem.from_json(sample(f"{kind}-problem"))
    stored = mbap.Result.from_json(sample(f"{kind}-result"))
    assert stored.to_dict() == json.loads(sample(f"{kind}-result"))
    assert json.loads(problem.to_json()).items() >= json.loads(sample(f"{kind}-problem")).items()
    result = pickle.loads(pickle.dumps(mbap.run(pickle.loads(pickle.dumps(problem)))))
    assert (type(result), result.objective) == (type(stored), stored.objective)
    jsonschema.validate(json.loads(problem.to_json()), mbap.json_schema("problem"))
    jsonschema.validate(result.to_dict(), mbap.json_schema("result"))


@pytest.mark.parametrize("name", ["rota-v1.csv", "rota-v1.xlsx", "rota-result-v1.json"])
def test_saved_rotas(name):
    problem = mbap.Problem.from_json(sample("rota-problem"))
    assert mbap.check_rota(SAMPLES / name, problem.duties, pattern=problem.pattern).empty
    assert len(mbap.check_rota(SAMPLES / name, problem.duties, max_days_per_week=3))


@pytest.mark.parametrize("name", ["roster-planner-v1.csv", "roster-planner-v1.xlsx"])
def test_saved_rosters_with_names_and_leave(name):
    problem = mbap.Problem.from_json(sample("roster-planner-problem"))
    stored = mbap.Result.from_json(sample("roster-planner-result"))
    kept = problem.replace(previous=SAMPLES / name, look_ahead=0)
    assert (mbap.run(kept).changed, stored.solved) == (0, True)


def test_a_named_calendar_keeps_its_event_ids(tmp_path):
    def ids(path):
        return re.findall(r"^UID:.*", path.read_text(), re.MULTILINE)

    stored = mbap.Result.from_json(sample("roster-planner-result"))
    stored.save(tmp_path / "now.ics", calendar="North depot")
    assert ids(tmp_path / "now.ics") == ids(SAMPLES / "roster-planner-v1.ics") != []


@pytest.mark.parametrize("what", ["problem", "result"])
def test_the_published_schemas_are_current(what):
    published = json.loads((DOCS / f"{what}.schema.json").read_text())
    for ours, theirs in zip(mbap.json_schema(what)["oneOf"], published["oneOf"], strict=True):
        assert ours["properties"].keys() == theirs["properties"].keys()
    jsonschema.validate(json.loads(sample(f"roster-{what}")), published)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"jobs": []}, 'needs a "kind"'),
        ({"kind": "machines", "version": 2}, "version 2"),
        ({"kind": "machines", "jobs": "jobs.csv", "machines": 2}, "not the name of a file"),
        (
            {"kind": "roster", "duties": {"Mon": "duties.csv"}, "drivers": 2},
            "not the name of a file",
        ),
        (
            {"kind": "machines", "jobs": [], "machines": 2, "conflict": []},
            'did you mean "conflicts"',
        ),
    ],
)
def test_bad_documents_are_named(document, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.Problem.from_json(json.dumps(document))


def test_a_roster_stored_without_comfort_is_still_shown_and_saved(tmp_path):
    stored = mbap.Result.from_json(sample("roster-result"))
    assert stored.status in str(stored)
    assert "Who does what" in stored.to_html()
    stored.save(tmp_path / "roster.xlsx")
    with pytest.raises(mbap.MbapError, match="use measure_roster"):
        _ = stored.comfort
