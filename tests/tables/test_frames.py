"""What pandas does with indexes, repeated names and short floats."""

import json

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap

DUTIES = pd.DataFrame({"duty": ["B", "A"], "date": "2027-03-01", "start": "8:00", "end": "9:00"})
SHORT_FLOATS = {
    "float32": lambda values: pd.Series(values, dtype="float32"),
    "Float32": lambda values: pd.Series(values, dtype="Float32"),
    "arrow": lambda values: pd.Series(values, dtype="float32[pyarrow]"),
    "float16": lambda values: pd.Series(values, dtype="float16"),
    "category": lambda values: pd.Series(values, dtype="float32").astype("category"),
    "objects": lambda values: pd.Series([np.float32(x) for x in values], dtype=object),
}


@pytest.mark.parametrize(
    "duties",
    [
        DUTIES.set_index("duty"),
        DUTIES.set_index("duty", drop=False),
        DUTIES.set_index(["date", "duty"]),
        DUTIES.rename_axis("driver"),
    ],
)
def test_an_index_is_kept_and_makes_no_name_ambiguous(duties):
    names = list(duties.index.names)
    rows = mbap.roster(duties, 2).assignments
    assert rows.sort_values(["date", "duty", "driver"])["duty"].tolist() == ["A", "B"]
    assert (rows.index.tolist(), duties.index.names) == (duties.index.tolist(), names)


def test_the_drivers_go_back_to_a_frame_with_levels_and_no_join_repeats_rows():
    duties = DUTIES.assign(line=7).set_index(["line", "duty"])
    drivers = mbap.roster(duties, 2).assignments["driver"]
    assert duties.assign(driver=drivers)["driver"].tolist() == drivers.tolist()
    assert len(duties.join(drivers.rename_axis(duties.index.names))) == 2
    with pytest.raises(ValueError, match="index names"):
        duties.join(drivers)


def test_an_index_of_another_name_keeps_it():
    assert mbap.roster(DUTIES.rename_axis("line"), 2).assignments.index.name == "line"


def test_repeated_columns_all_reach_the_json():
    names = ["job", "duration", "note", "note", "note (2)", 1, "1"]
    problem = mbap.MachineProblem(
        jobs=pd.DataFrame([["a", 1, *"vwxyz"]], columns=names), machines=1
    )
    kept = {"note": "v", "note (3)": "w", "note (2)": "x", "1": "y", "1 (2)": "z"}
    assert json.loads(problem.to_json())["jobs"] == [{"job": "a", "duration": 1} | kept]
    stored = mbap.Result.from_json(mbap.run(problem).to_json())
    assert stored.assignments.loc[0, list(kept)].to_dict() == kept


@pytest.mark.parametrize("column", SHORT_FLOATS.values(), ids=SHORT_FLOATS)
def test_a_short_float_is_the_decimal_that_it_prints_as(column):
    result = mbap.schedule(pd.DataFrame({"job": ["a", "b"], "duration": column([0.1, 0.2])}), 1)
    assert result.objective == 0.3
    assert [row["duration"] for row in result.to_dict()["assignments"]] == [0.1, 0.2]
    frame = pd.DataFrame({"short": column([0.1, 0.2]), "long": [0.1, 0.2]})
    assert mbap.solve(mbap.Instance(frame)).objective == 0.3
    problem = mbap.Problem.from_json('{"kind": "risk", "samples": [{"a": 1}]}')
    assert problem.replace(samples=frame).values.tolist() == [[0.1, 0.2]] * 2


def test_short_floats_in_lists_limits_and_beside_a_blank():
    tenth, fifth = np.float32(0.1), np.float32(0.2)
    limit = mbap.Limit({(0, 0): tenth, (1, 0): fifth}, 0.3)
    assert mbap.solve(mbap.Instance([[tenth], [0.2]], limits=[limit])).objective == 0.3
    machines = pd.DataFrame({"machine": [1, 2], "available_from": pd.array([0.1, None], "Float32")})
    assert mbap.schedule([("a", fifth), ("b", fifth)], machines).objective == 0.3
    assert mbap.schedule({"job": ["a", "b"], "duration": [tenth, 0.2]}, 1).objective == 0.3


def test_a_short_float_as_the_level_of_a_risk():
    samples = pd.DataFrame(np.arange(200).reshape(100, 2))
    short, long = (mbap.var_bounds(samples, level) for level in (np.float32(0.9), 0.9))
    assert (short.level, short.worst, short.best) == (0.9, long.worst, long.best)


def test_a_result_keeps_a_frames_class_its_attributes_and_its_kind_of_header():
    class Tagged(pd.DataFrame):
        _metadata = ["tag"]  # noqa: RUF012
        _constructor = property(lambda self: Tagged)

    jobs = Tagged({"job": ["a", "b"], "duration": [1, 2]})
    jobs.tag = "north"
    assert mbap.schedule(jobs, 2).assignments.tag == "north"
    jobs = pd.DataFrame([["a", 1]], columns=pd.Index(["job", "duration"], dtype=object))
    assert mbap.schedule(jobs, 2).assignments.columns.dtype == object
