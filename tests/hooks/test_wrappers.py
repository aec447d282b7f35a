"""Wrappers and unusual plugin objects behave as pluggy's own documents say."""

import re
from dataclasses import dataclass, field

import numpy as np
import pydantic
import pytest

import mbap_plugin as mbap
from tests.oracles import FIGURE_1

JOBS = [("a", 3), ("b", 3), ("c", 6)]


class Apart:
    @mbap.hookimpl(wrapper=True)
    def mbap_restrict(self, problem):
        return [*(yield), mbap.Restriction().separate("a", "b")]


class OldApart:
    @mbap.hookimpl(hookwrapper=True)
    def mbap_restrict(self):
        outcome = yield
        outcome.force_result([*outcome.get_result(), mbap.Restriction().separate("a", "b")])


class Audit:
    def __init__(self, *complaints):
        self.complaints, self.seen = complaints, []

    @mbap.hookimpl(wrapper=True)
    def mbap_check(self):
        self.seen.append(answers := (yield))
        answers[-1].extend(self.complaints)  # into the built-in checker's own list
        return answers


class Fussy:
    @mbap.hookimpl
    def mbap_check(self):
        yield "too noisy"


@dataclass
class Pair:
    jobs: tuple = field(compare=False)

    @mbap.hookimpl
    def mbap_restrict(self):
        return mbap.Restriction().separate(*self.jobs)


@pytest.mark.parametrize("wrapper", [Apart, OldApart])
def test_a_lone_wrapper_restricts_and_is_named_in_the_remedy(wrapper):
    assert mbap.schedule(JOBS, 2, plugins=[wrapper()]).objective == 9
    explanation = mbap.schedule(JOBS, ["only"], plugins=[wrapper()]).explanation
    assert f'without the rules of the plugin "{wrapper.__name__}"' in explanation


def test_a_check_wrapper_runs_once_and_each_plugin_is_blamed_for_its_own():
    with pytest.raises(mbap.VerificationError) as raised:
        mbap.schedule(JOBS, 2, plugins=[inner := Audit("late"), Fussy(), Audit("dirty")])
    blamed = str(raised.value).splitlines()[1:]
    assert re.fullmatch(r"Fussy: too noisy; Audit: late; Audit-\d+: dirty", "; ".join(blamed))
    assert [answers[0] for answers in inner.seen] == [["too noisy"]]


def test_a_wrapper_neither_hides_nor_doubles_a_violation_in_a_check():
    crowded = [{"job": job, "machine": 1} for job, _ in JOBS]
    found = mbap.check_schedule(crowded, JOBS, 2, [("a", "b")], plugins=[Audit("late")])
    assert found["rule"].tolist() == ["conflict", "Audit"]


def test_a_violation_that_a_wrapper_rewords_is_listed_once():
    class Shout:
        @mbap.hookimpl(wrapper=True)
        def mbap_check(self):
            answers = yield
            return tuple([v._replace(message=v.message.upper()) for v in each] for each in answers)

    duties = [{"duty": name, "date": "2027-03-01", "start": "8:00", "end": "9:00"} for name in "AB"]
    roster = [{"driver": 1, "date": "2027-03-01", "duty": "A"}]
    assert mbap.check_roster(roster, duties, plugins=[Shout()])["duty"].tolist() == ["B"]


def test_a_wrapper_that_forgets_to_return_costs_no_rule_in_silence():
    class Forgetful:
        @mbap.hookimpl(wrapper=True)
        def mbap_restrict(self):
            yield

    with pytest.raises(mbap.PluginError, match='wrapper of "Forgetful" gave None'):
        mbap.schedule(JOBS, 2, plugins=[Pair(("a", "b")), Forgetful()])


def test_an_engine_that_a_wrapper_adds_is_its_own():
    class Swap:
        @mbap.hookimpl(wrapper=True)
        def mbap_engines(self):
            return [*(yield), {"greedy": lambda run: run.refute()}]

    assert mbap.solve(FIGURE_1, plugins=[Swap()]).objective == 17
    with pytest.raises(mbap.PluginError, match='of the plugin "Swap"'):
        mbap.solve(FIGURE_1, method="greedy", plugins=[Swap()])


def test_dataclasses_that_are_equal_and_unhashable_all_count_beside_a_wrapper():
    pairs = [Pair(("a", "c")), Pair(("b", "c"))]
    assert mbap.schedule(JOBS, 2, plugins=[*pairs, Apart()]).status == "infeasible"


def test_plugins_that_cannot_be_compared_and_pydantic_models():
    @dataclass
    class Arrays(Pair):
        table: np.ndarray

    class Model(pydantic.BaseModel):
        @mbap.hookimpl
        def mbap_restrict(self):
            return mbap.Restriction().separate("a", "b")

    plugins = [Arrays(("a", "c"), np.zeros(2)), Arrays(("a", "c"), np.ones(2)), Model()]
    assert mbap.schedule(JOBS, 2, plugins=plugins).objective == 9
