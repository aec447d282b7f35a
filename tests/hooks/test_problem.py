"""The constructors and copiers that a problem inherits from pydantic."""

import copy
import json
from types import SimpleNamespace

import pydantic
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

JOBS = [{"job": "a", "duration": 4}, {"job": "b", "duration": 3}]
DUTIES = [{"duty": "A", "days": "Mon-Tue", "start": "8:00", "end": "9:00"}]
ROSTER = {"duties": DUTIES, "drivers": 1, "start": "2027-03-01"}


def as_a_field(kind, data):
    return pydantic.create_model("Request", problem=(kind, ...))(problem=data).problem


MAKERS = {
    "from_json": lambda kind, data: kind.from_json(json.dumps(data)),
    "model_validate": lambda kind, data: kind.model_validate(data),
    "model_validate_json": lambda kind, data: kind.model_validate_json(json.dumps(data)),
    "model_construct": lambda kind, data: kind.model_construct(**data),
    "construct": lambda kind, data: kind.construct(**data),
    "parse_obj": lambda kind, data: kind.parse_obj(data),
    "parse_raw": lambda kind, data: kind.parse_raw(json.dumps(data)),
    "adapter": lambda kind, data: pydantic.TypeAdapter(list[kind]).validate_json(
        json.dumps([data])
    )[0],
    "field": as_a_field,
}
COPIERS = {
    "model_copy": lambda problem, update: problem.model_copy(update=update),
    "deep": lambda problem, update: problem.model_copy(update=update, deep=True),
    "copy": lambda problem, update: problem.copy(update=update),
}


@pytest.fixture
def secret(tmp_path):
    (path := tmp_path / "secret.csv").write_text("job,duration,duty,start,end\nx,1,A,8:00,9:00\n")
    return path


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_each_constructor_reads_rows_and_opens_no_file(make, secret):
    assert mbap.run(make(mbap.MachineProblem, {"jobs": JOBS, "machines": 1})).objective == 7
    for kind, data in [
        (mbap.MachineProblem, {"jobs": str(secret), "machines": 1}),
        (mbap.RosterProblem, ROSTER | {"duties": {"Mon": str(secret)}}),
        (mbap.RosterProblem, ROSTER | {"previous": str(secret)}),
    ]:
        with pytest.raises(ValueError, match="not the name of a file"):
            make(kind, data)


def test_strings_alone_open_no_file_and_a_path_object_does(secret):
    with pytest.raises(ValueError, match="not the name of a file"):
        mbap.MachineProblem.model_validate_strings({"jobs": str(secret), "machines": "1"})
    problem = mbap.MachineProblem.model_validate({"jobs": secret, "machines": 1})
    assert problem == problem.replace(jobs=str(secret))


@pytest.mark.parametrize("change", COPIERS.values(), ids=COPIERS)
def test_a_changed_copy_is_the_new_problem_and_is_checked(change, secret):
    shop, roster = mbap.MachineProblem(jobs=JOBS, machines=1), mbap.RosterProblem(**ROSTER)
    assert mbap.run(change(shop, {"machines": 2})).objective == 4
    assert mbap.run(change(shop, {"jobs": [("c", 9)]})).objective == 9
    assert mbap.run(change(roster, {"min_rest": "24h"})).status == "infeasible"
    assert (mbap.run(shop).objective, mbap.run(roster).objective) == (7, 120)
    for update, message in [({"machnes": 2}, "did you mean"), ({"jobs": str(secret)}, "a file")]:
        with pytest.raises(mbap.InputError, match=message):
            change(shop, update)


def test_plain_copies_and_a_dump_are_the_same_problem():
    problem = mbap.RosterProblem(**ROSTER)
    copies = [copy.copy(problem), copy.deepcopy(problem), problem.model_copy(), problem.copy()]
    for each in [*copies, mbap.RosterProblem.model_validate(problem.model_dump())]:
        assert (each, mbap.run(each).objective) == (problem, 120)


def test_a_changed_copy_keeps_what_pydantic_keeps():
    class Tagged(mbap.MachineProblem):
        _tag: int = 0

    problem = Tagged(jobs=JOBS, machines=1)
    problem._tag = 5
    changed = problem.model_copy(update={"decimal": ","})
    assert (changed._tag, changed.model_fields_set) == (5, {"jobs", "machines", "decimal"})


def test_a_problem_made_from_attributes_is_checked():
    given = SimpleNamespace(jobs=mbap.MachineProblem(jobs=JOBS, machines=1).jobs, machines=0)
    with pytest.raises(ValueError, match="at least one"):
        mbap.MachineProblem.model_validate(given, from_attributes=True)


def test_text_that_fills_a_column_is_no_file(secret):
    jobs = {"job": ["a", "b"], "duration": 2, "remark": str(secret)}
    problem = mbap.MachineProblem.model_validate({"jobs": jobs, "machines": 1})
    assert mbap.run(problem).assignments["remark"].tolist() == [str(secret)] * 2
    with pytest.raises(ValueError, match='no column "duty"'):
        mbap.RosterProblem.model_validate(ROSTER | {"duties": {"a": str(secret), "b": [1]}})


def test_no_file_is_opened_among_several_tables_of_duties(secret):
    file = str(secret)
    for duties in ([file], {"Mon": [file, file]}, {"Mon": file, "Tue": [1]}):
        with pytest.raises(ValueError, match="must hold its rows"):
            mbap.RosterProblem.model_validate(ROSTER | {"duties": duties})
        with pytest.raises(ValueError, match="must hold its rows"):
            mbap.RotaProblem.model_validate({"duties": duties, "lines": 1})
