"""Shortages under the rules of agreements, in depots far too large for any exact engine."""

import weakref

import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from mbap_plugin.engines.runtime.clock import Clock
from tests.agreements import draw, keywords
from tests.lines import MONDAY, SHIFTS
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]


def depot(**needed):
    """So many drivers on each shift: the same every day, or by weekday."""
    days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
    return [
        SHIFTS[name] | {"duty": name, "days": day, "drivers_needed": count}
        for name, counts in needed.items()
        for day, count in zip(days, np.broadcast_to(counts, 7), strict=True)
    ]


@pytest.mark.parametrize(
    ("duties", "rules", "fewest", "words"),
    [
        (
            depot(D=40),
            {"max_consecutive_days": 4, "min_days_off": 3},
            70,
            "280 duties, and under max_consecutive_days and min_days_off the 69 drivers can",
        ),
        (
            depot(D=[40, 40, 40, 40, 40, 30, 30]),
            {"max_weekends_worked": (1, 4)},
            120,
            "max_weekends_worked at least 120 times, and the 119 drivers may use it 119 in all",
        ),
        (depot(D=[40, 10, 40, 20, 20, 20, 20]), {"min_days_off": 2}, 70, "under min_days_off"),
        (
            depot(D=10, N=30),
            {"kinds": {"night": {"max_per_week": 3}}},
            70,
            "210 night duties, and under kinds the 69 drivers can take at most 207",
        ),
        # One day off is 40 h and three are 88 h, so each week takes two.
        (depot(D=51), {"weekly_rest": "45h"}, 72, "under weekly_rest"),
    ],
)
def test_one_driver_too_few_is_proven_without_a_search(duties, rules, fewest, words):
    rules |= {"start": MONDAY, "days": 28, "comfort": False}
    short = mbap.roster(duties, fewest - 1, **rules)
    assert short.status == "infeasible"
    assert short.proved_by in ("counting", "lines")
    assert words in short.explanation
    assert f"At least {fewest} drivers are needed" in short.explanation
    assert mbap.roster(duties, fewest, gap=1, **rules).solved


def test_reduced_rests_are_counted():
    duties = depot(L=[30, 0, 30, 0, 0, 0, 0], E=[0, 30, 0, 30, 0, 0, 0])
    result = mbap.min_drivers(duties, start=MONDAY, reduced_rest="8h", max_reduced_rests=1)
    assert (result.status, result.drivers) == ("optimal", 40)


def test_too_many_drivers_are_told_from_too_few():
    rules = {"start": MONDAY, "days": 14, "max_days_off": 2}
    for more in ({}, {"allow_uncovered": True}):
        explanation = mbap.roster(depot(D=20), 61, **rules, **more).explanation
        assert explanation.startswith("Too many drivers. From Mon 2027-03-01 to Wed 2027-03-03")
        assert "allow_uncovered" not in explanation
    never = mbap.min_drivers(depot(D=20), max_days_per_week=1, **rules)
    assert never.status == "infeasible"
    assert never.explanation.startswith("No number of drivers will do.")


def test_a_plugin_may_ask_each_driver_for_work():
    class ExactlyTwo:
        @mbap.hookimpl
        def mbap_restrict(self, translation):
            items = translation.items
            return mbap.Restriction().limit(items, 2).limit(dict.fromkeys(items, -1), -2)

    result = mbap.min_drivers(depot(D=[2, 2, 2, 2, 2, 2, 0]), start=MONDAY, plugins=[ExactlyTwo()])
    assert (result.status, result.drivers) == ("optimal", 6)


def test_the_advice_where_no_number_will_do_can_be_followed():
    rules = {"start": MONDAY, "max_span": "7h"}
    never = mbap.min_drivers(depot(D=1), **rules)
    assert (never.status, never.drivers_lower_bound) == ("infeasible", None)
    assert "give a number of drivers and allow_uncovered." in never.explanation
    assert mbap.min_drivers(depot(D=1), **rules, soft={"max_span": 100}).drivers == 2
    assert mbap.roster(depot(D=1), 2, allow_uncovered=True, **rules).solved


def test_a_driver_whose_pins_leave_no_line_is_named():
    pins = [(7, "2027-03-02", "OFF"), (7, "2027-03-03", "D"), (7, "2027-03-04", "OFF")]
    result = mbap.roster(depot(D=20), 40, start=MONDAY, min_consecutive_days=2, pins=pins)
    assert "There is no line for driver 7" in result.explanation
    assert "keeps min_consecutive_days." in result.explanation


def test_no_number_of_drivers_will_do_where_each_further_one_gains_ever_less():
    duties = [
        {"duty": name, "days": days, "start": start, "end": end}
        for name, days, start, end in (
            ("P", "Mon-Fri", "13:30", "21:30"),
            ("Q", "Mon-Fri", "05:30", "13:30"),
            ("R", "Mon,Wed,Fri", "05:30", "13:30"),
        )
    ]
    result = mbap.min_drivers(duties, start="2027-05-03", days=14, min_consecutive_days=4)
    assert result.status == "infeasible"
    assert result.explanation.startswith("No number of drivers will do")


@pytest.mark.parametrize(("most_off", "works"), [(None, True), (3, True), (1, False)])
def test_allow_uncovered_is_advised_only_where_it_works(most_off, works):
    duties = [
        {"duty": "A", "days": "Mon,Tue,Fri,Sun", "start": "06:00", "end": "14:00"},
        {"duty": "B", "days": "Mon", "start": "06:00", "end": "14:00"},
    ]
    rules = {"start": "2027-05-03", "max_days_off": most_off}
    explanation = mbap.roster(duties, 1, **rules).explanation
    assert ("set allow_uncovered" in explanation) == works
    assert mbap.roster(duties, 1, **rules, allow_uncovered=True).solved == works


@examples(12)
@given(seeds)
def test_the_advice_to_leave_duties_open_always_works(seed):
    arguments = keywords(draw(seed, drivers=2, most_duties=7)) | {"comfort": False, "gap": 1}
    result = mbap.roster(**arguments | {"allow_uncovered": False})
    is_advised = "set allow_uncovered" in (result.explanation or "")
    is_refused = "not be enough" in (result.explanation or "")
    assume(is_advised or is_refused)
    assert mbap.roster(**arguments | {"allow_uncovered": True}).solved == is_advised


class SlowToTranslate:
    """A plugin that makes every translation take five seconds of a call's clock."""

    def __init__(self, monkeypatch):
        self.translations, spent = 0, Clock.spent
        monkeypatch.setattr(Clock, "spent", lambda x: spent(x) + self.ahead(x))
        self._born = weakref.WeakKeyDictionary()

    def ahead(self, clock):
        return 5 * (self.translations - self._born.setdefault(clock, self.translations))

    @mbap.hookimpl
    def mbap_translate(self):
        self.translations += 1


def test_the_fewest_drivers_are_not_stated_again_when_no_time_is_left_for_it(monkeypatch):
    duties = [{"duty": "A", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}]
    slow = SlowToTranslate(monkeypatch)
    result = mbap.min_drivers(duties, start="2027-05-03", time_limit=9, plugins=[slow])
    assert slow.translations == 1
    assert result.drivers_lower_bound == 1


def test_a_duty_that_nobody_may_take_ends_the_search_for_the_fewest(monkeypatch):
    duties = [{"duty": k, "days": "daily", "start": "06:00", "end": "19:00"} for k in range(9)]
    tried = SlowToTranslate(monkeypatch)
    rules = {"start": "2027-05-03", "max_span": "12h", "time_limit": 1000}
    result = mbap.min_drivers(duties, **rules, plugins=[tried])
    assert (result.status, tried.translations) == ("infeasible", 3)  # the last tries soft


def test_an_obstacle_that_open_duties_do_not_remove_is_said_once():
    duties = [{"duty": x, "days": "Mon-Fri", "start": "06:00", "end": "14:00"} for x in "AB"]
    result = mbap.roster(duties, 1, start="2027-05-03", days=14, max_days_off=1)
    sentences = result.explanation.split(". ")
    assert "It would not be enough to leave duties open" in sentences
    assert len(set(sentences)) == len(sentences)
