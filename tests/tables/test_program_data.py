"""Rows, dicts and JSON are taken as they are. Only a sheet is guessed at."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbap_plugin as mbap
from tests.oracles import examples
from tests.sheets import MONDAY, noted, sheet

WORDS = ["sum", "Total", "all", "Summe", "3 total", "-", "NA", "none", "x", "OFF", "r", "#N/A"]
WORDS += ["job", "duration", "jobs", "duty", "1900-01-01", "1900-01-01T06:00:00", "a;b", "a + b"]
WORDS += ["007", "7.0", "=1+1", "```", "False", "Mon", "a\nb"]
IDS = st.lists(
    st.sampled_from(WORDS) | st.integers(-3, 9) | st.integers(2**53, 2**65) | st.text(min_size=1),
    min_size=1,
    max_size=5,
    unique_by=lambda each: str(each).strip(),
).filter(lambda ids: str(ids[-1]).strip())


def summing(count):
    """The last is the sum of the others, as in a row of totals."""
    return [1] * (count - 1) + [max(1, count - 1)]


def jobs(ids):
    rows = [{"job": x, "duration": n} for x, n in zip(ids, summing(len(ids)), strict=True)]
    return rows, {"kind": "machines", "machines": 2}, "jobs"


def duties(ids):
    rows = [
        {"duty": x, "date": MONDAY, "start": "06:00", "end": "14:00", "work": f"{hours}h"}
        for x, hours in zip(ids, summing(len(ids)), strict=True)
    ]
    return rows, {"kind": "roster", "drivers": len(ids), "comfort": False}, "duties"


def nodes(ids):
    rows = [
        {"node": x, "layer": 1, "weight": n} for x, n in zip(ids, summing(len(ids)), strict=True)
    ]
    return rows, {"kind": "assign"}, "nodes"


CLASSES = {"jobs": mbap.MachineProblem, "duties": mbap.RosterProblem, "nodes": mbap.AssignProblem}


@pytest.mark.parametrize("case", [jobs, duties, nodes])
@examples(20)
@given(IDS, st.sampled_from(["rows", "columns", "by key", "request", "file"]))
def test_every_row_is_in_the_result_whatever_its_id(tmp_path_factory, case, ids, form):
    rows, others, name = case(ids)
    table, first = rows, next(iter(rows[0]))
    if form == "columns":
        table = {column: [row[column] for row in rows] for column in rows[0]}
    elif form == "by key" and name == "jobs":
        table = {row["job"]: row["duration"] for row in rows}
    elif form == "file":
        table = tmp_path_factory.mktemp("table") / "table.json"
        table.write_text(json.dumps(rows), encoding="utf-8")
    try:
        if form == "request":
            problem = mbap.Problem.from_json(json.dumps(others | {name: rows}))
        else:
            problem = CLASSES[name](**others, **{name: table})
    except mbap.InputError:
        assert not set(ids) <= set(WORDS) - {"job"}  # it takes a blank, or two ids that are one
        return
    result = mbap.run(problem, workers=1)
    assert result.status == "optimal"
    assert sorted(map(repr, result.assignments[first].tolist())) == sorted(map(repr, ids))


SUMMED = {"map1": 1, "map2": 1, "sum": 2}


@pytest.mark.parametrize(
    "table",
    [SUMMED, list(SUMMED.items()), {"job": list(SUMMED), "duration": list(SUMMED.values())}],
)
def test_a_job_called_sum_is_a_job(table):
    result = mbap.schedule(table, 2)
    assert (result.objective, result.notes) == (2, ())


def test_in_a_frame_it_is_a_total():
    result = mbap.schedule(pd.DataFrame(SUMMED.items(), columns=["job", "duration"]), 2)
    assert result.objective == 1
    assert noted(result, '"sum"', "left out")


def test_a_total_that_could_be_no_duty_is_still_left_out_of_rows():
    rows = [*duties(["A", "B", "C"])[0][:2], {"duty": "Total", "work": "2h"}]
    assert noted(mbap.roster(rows, 2), '"Total"', "left out")


def test_a_long_id_beside_a_float_keeps_its_digits():
    result = mbap.schedule({"job": [2**60 + 1, 1.5], "duration": [1, 1]}, 2)
    assert result.assignments["job"].tolist() == [2**60 + 1, 1.5]


def test_rows_with_and_without_names_may_be_mixed():
    machines = ["a", {"machine": "b", "available_from": 9}]
    assert mbap.schedule([("x", 1), {"job": "y", "duration": 2}], machines).objective == 3


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ('"jobs": {"a": 1, "a": 1}', "a"),
        ('"jobs": [{"job": "a", "duration": 1, "duration": 9}]', "duration"),
        ('"jobs": {"a": 1, "b": 1}, "conflicts": [["a", "b"]], "conflicts": []', "conflicts"),
    ],
)
def test_a_key_that_would_overwrite_another_is_refused(fields, key):
    with pytest.raises(mbap.InputError, match=f'"{key}" twice'):
        mbap.Problem.from_json(f'{{"kind": "machines", "machines": 2, {fields}}}')


def test_the_other_tables_of_a_json_file_get_a_note_unless_they_are_given(scratch):
    shop = {"jobs": {"a": 1, "b": 1, "c": 2}, "conflicts": [["a", "b"]]}
    Path("shop.json").write_text(json.dumps(shop), encoding="utf-8")
    assert noted(mbap.schedule("shop.json", 2), '"conflicts"', "not used")
    assert mbap.schedule("shop.json", 2, "shop.json", strict=True).objective == 3


def test_a_formulas_error_in_a_text_file_gets_a_note(scratch):
    file = sheet("job,duration,bag / a,3,#N/A / #REF!,3,#N/A / c,6,")
    result = mbap.schedule(file, 2)
    assert result.objective == 6
    assert noted(result, 'row 3, column "job": "#REF!"', "error")
    assert noted(result, 'row 2, column "bag": "#N/A"', "blank", "1 more row")
    with pytest.raises(mbap.InputError, match="#REF!"):
        mbap.schedule(file, 2, strict=True)


@pytest.mark.parametrize("cell", [{"hours": 1}, [1, [2]], 10**400, False])
def test_a_cell_of_another_shape_is_a_fault_and_no_crash(cell):
    with pytest.raises(mbap.InputError, match='row 0, column "duration"'):
        mbap.schedule([{"job": "a", "duration": cell}], 1)
    with pytest.raises(mbap.InputError, match='row 0, column "work"'):
        mbap.roster([duties(["A"])[0][0] | {"work": cell}], 1)


def test_a_machine_that_is_available_after_64_bits_stays_idle():
    machines = [{"machine": "m", "available_from": 10**30}, {"machine": "n"}]
    assert mbap.schedule({"a": 1, "b": 2}, machines).objective == 3


def test_half_a_character_is_refused_where_pandas_cannot_hold_it():
    pytest.importorskip("pandas", "3")
    pytest.importorskip("pyarrow")
    with pytest.raises(mbap.InputError, match="not valid text"):
        mbap.schedule(json.loads('{"\\ud800": 1}'), 1)


@pytest.mark.parametrize("form", [str, pd.Timestamp])
def test_times_that_pandas_parsed_with_a_zone_are_times_of_day(form):
    start, end = form("1900-01-01T06:00:00Z"), form("1900-01-01 14:30:00+00:00")
    duty = {"duty": "A", "date": MONDAY, "start": start, "end": end}
    assert mbap.roster([duty], 1).objective == 510


def test_a_bare_midnight_that_pandas_saved_as_a_date_is_still_a_time(scratch):
    file = sheet(f"duty,date,start,end / A,{MONDAY},1900-01-01,1900-01-01 05:00:00")
    assert mbap.roster(file, 1).objective == 300
