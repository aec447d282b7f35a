"""What an editor sees of the package."""

import inspect
import pkgutil
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import pydantic
import pytest

import mbap_plugin as mbap
from mbap_plugin import _public
from mbap_plugin.core.options import Options
from mbap_plugin.domains.roster.keywords import ProblemKeywords

pytestmark = pytest.mark.logic

ROOT = Path(__file__).parent.parent

PROGRAM = """
import datetime as dt
from decimal import Decimal
from pathlib import Path
from typing import assert_type

import numpy as np
import pandas as pd

import mbap_plugin as mbap

frame = pd.DataFrame()
result = mbap.roster(frame, 8, min_rest="11h", start=dt.date(2027, 3, 1), time_limit=5)
assert_type(result, mbap.RosterResult)
mbap.roster({"Mon": "a.csv"}, ["Ann"], pins=[{"driver": "Ann"}], min_rest=dt.timedelta(hours=9))
mbap.check_roster(result, Path("duties.csv"), max_weekly_work=None, columns={"start": "report"})
mbap.min_drivers("duties.csv", max_days_per_week=5, seed=1)
assert_type(mbap.rota(frame, [4, 6], pattern=["RRLLLLL"], min_days_off=2), mbap.RotaResult)
mbap.check_rota(mbap.rota(frame, "auto").grid, frame, week_starts="sun")
mbap.run(mbap.RosterProblem(duties="duties.csv", drivers=8, min_rest="9h", sheet="A"), gap=0.1)
assert_type(mbap.schedule([("a", 1)], np.int64(2), [("a", "b")]), mbap.ScheduleResult)
mbap.MachineProblem(jobs=frame, machines=2).replace(machines=3)
mbap.RiskProblem(samples=frame)
assert_type(mbap.assign(frame, [("a", "b")], conflicts="c.csv", seed=1), mbap.AssignResult)
mbap.AssignProblem(nodes=frame, edges=Path("edges.csv"), strict=True)
assert_type(mbap.var_bounds([lambda p: p], 0.9), mbap.VarBounds)
instance = mbap.Instance([[1, 2.5], [3, Decimal(4)]], [[(0, 1)]], allowed={(1, 0): [0]})
mbap.solve(mbap.Instance(np.ones((2, 2)), np.ones((1, 2, 2), bool)), start=mbap.solve(instance))
mbap.Instance(frame).replace(limits=[mbap.Limit([(1, 0)], 1)])
mbap.instances.paper_instance(10, 5, "sparse", 1)

mbap.solve(instance, time_limt=5)  # wrong
mbap.solve(instance, time_limit="5")  # wrong
mbap.run_many([instance], workers="2")  # wrong
mbap.roster(frame, 8, min_rest=11)  # wrong
mbap.roster(frame, 8, absences=3)  # wrong
mbap.roster(8, frame)  # wrong
mbap.rota(frame, 8, absences=frame)  # wrong
mbap.check_roster(result, frame, max_days_per_weak=5)  # wrong
mbap.min_drivers(frame, absences=frame)  # wrong
mbap.RosterProblem(duties=frame, drivers=8, min_rst="9h")  # wrong
mbap.schedule(frame, 2.5)  # wrong
mbap.check_schedule(frame, frame, objectiv="flowtime")  # wrong
mbap.assign(frame, edge=frame)  # wrong
mbap.rooster  # wrong
"""


def test_a_type_checker_passes_right_calls_and_refuses_wrong_ones(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    line = [sys.executable, "-m", "mypy", tmp_path / "program.py"]
    output = subprocess.run(line, cwd=ROOT, capture_output=True, text=True).stdout
    refused = {int(number) for number in re.findall(r"program\.py:(\d+): error", output)}
    wrong = {at for at, text in enumerate(PROGRAM.splitlines(), 1) if text.endswith("# wrong")}
    assert refused == wrong, output


def public_calls():
    for name in mbap.__all__:
        value = getattr(mbap, name)
        if inspect.isfunction(value):
            yield value
        elif inspect.isclass(value):
            if not is_dataclass(value):
                yield value.__init__
            own = (each for each in dir(value) if not hasattr(pydantic.BaseModel, each))
            yield from (getattr(value, each, None) for each in own if each[0] != "_")


def test_no_public_call_takes_or_gives_a_bare_any():
    untyped = {
        f"{call.__qualname__}: {name}"
        for call in public_calls()
        if inspect.isroutine(call) and getattr(call, "__module__", None) is not None
        if call.__module__.startswith("mbap_plugin")
        for name, kind in call.__annotations__.items()
        if kind is Any
    }
    assert untyped == set()


def test_the_keywords_are_those_that_are_taken():
    assert list(mbap.SolveOptions.__annotations__) == [each.name for each in fields(Options)]
    taken = {*mbap.RosterProblem.model_fields, "sheet", "encoding"} - {"version", "kind"}
    assert {"duties", "drivers", *ProblemKeywords.__annotations__} == taken


@pytest.mark.parametrize("has_source", [True, False])
def test_the_names_at_run_time_are_those_on_the_list(has_source, monkeypatch, request):
    if not has_source:
        monkeypatch.setattr(pkgutil, "get_data", lambda *_: None)
    mbap._homes.cache_clear()
    request.addfinalizer(mbap._homes.cache_clear)
    listed = {name: value for name, value in vars(_public).items() if name[0] != "_"}
    assert {name: getattr(mbap, name) for name in mbap.__all__} == listed


def test_a_host_may_validate_a_call_by_its_annotations():
    def validated(call):
        return pydantic.validate_call(call, config={"arbitrary_types_allowed": True})

    duties = [{"duty": "A", "days": "Mon", "start": "8:00", "end": "9:00"}]
    result = validated(mbap.roster)(duties, 2, start="2027-03-01", min_rest="9h", time_limit=5)
    assert (result.objective, result.rules[0]) == (60, "min_rest 9:00")
    assert validated(mbap.check_roster)(result, duties).empty
    assert validated(mbap.schedule)([("a", 1), ("b", 2)], 2, [("a", "b")]).objective == 2
    assert validated(mbap.solve)(mbap.Instance([[1, 2], [3, 4]]), seed=1).objective == 5


@pytest.mark.parametrize(("slip", "meant"), [("driver", "drivers"), ("min_rst", "min_rest")])
def test_a_slip_in_a_keyword_is_named(slip, meant):
    with pytest.raises(mbap.InputError, match=f'did you mean "{meant}"'):
        mbap.roster([], **{slip: 1})
