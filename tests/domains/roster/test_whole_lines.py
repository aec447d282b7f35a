"""Repairs, shortages and their causes under an agreement, in depots too large for a solver."""

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.depot import Booking
from mbap_plugin.domains.roster.model.translate import translate
from mbap_plugin.domains.rota.model.counting import least_by_lines
from mbap_plugin.engines.annealing.comfort import seconds_wanted
from mbap_plugin.engines.repair.undoing import undo_needless
from tests.domains.roster.test_counting import depot
from tests.lines import MONDAY, SHIFTS, on
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]

QUICK = {"start": MONDAY, "comfort": False, "gap": 1, "workers": 1}
RUNS = {"max_days_per_week": 5, "min_consecutive_days": 3, "min_days_off": 2, "max_days_off": 4}


def worked(drivers, days, shift="D"):
    return [{"driver": k, "date": on(day)} | SHIFTS[shift] for k in drivers for day in days]


def test_a_depot_with_no_slack_gets_a_roster():
    """Each week takes two days off, so each of the 70 works exactly 20 days."""
    result = mbap.roster(depot(D=50), 70, days=28, weekly_rest="45h", **QUICK)
    assert result.solved
    assert set(result.assignments["driver"].value_counts()) == {20}


def test_the_fewest_open_duties_are_proven_under_runs():
    duties = depot(E=[30, 30, 30, 30, 30, 20, 20], L=[30, 30, 30, 30, 30, 20, 20])
    rules = RUNS | {"max_consecutive_days": 4, "days": 28, "allow_uncovered": True}
    result = mbap.roster(duties, 72, **rules, **QUICK)
    assert len(result.uncovered) == result.uncovered_lower_bound > 28 * 380 // 7 - 72 * 20


@pytest.fixture(scope="module")
def morning():
    duties = depot(E=[28, 28, 28, 28, 28, 18, 18], L=[28, 28, 28, 28, 28, 18, 18])
    rules = RUNS | QUICK | {"drivers": 76, "days": 28}
    previous = mbap.roster(duties, **rules).assignments
    ill = [{"driver": k, "date": on(9), "end_date": on(12)} for k in range(1, 6)]
    return duties, rules | {"previous": previous, "absences": ill, "frozen_until": on(8)}


def test_the_fewest_changes_are_proven_under_runs(morning):
    duties, rules = morning
    result = mbap.roster(duties, **rules)
    lost = rules["previous"].query("driver <= 5 and '2027-03-10' <= date <= '2027-03-13'")
    assert result.changed == result.changes_lower_bound > len(lost)


@examples(25)
@given(seeds)
def test_no_change_is_left_that_could_be_undone_alone_or_with_all_of_its_drivers(seed):
    """From a roster that has nothing to do with the previous one."""
    random = np.random.default_rng(seed)
    duties = [SHIFTS[x] | {"duty": x, "days": "daily"} for x in "EDL"]
    rules = {"duties": duties, "drivers": 6, "start": MONDAY, "days": 6, "comfort": False}
    rules |= {"max_consecutive_days": 4, "min_days_off": int(random.integers(1, 3))}
    slots = [(on(day), x) for day in range(6) for x in "EDL"]
    dealt = np.hstack([random.permutation(6)[:3] + 1 for _ in range(6)])
    had = dict(zip(slots, dealt, strict=True))
    problem = mbap.RosterProblem(**rules, previous=[(k, *slot) for slot, k in had.items()])
    translation = translate(problem)
    run = mbap.Run(translation.instance, Options(), hints=translation.hints)
    far = mbap.solve(translation.instance.replace(penalties=None), seed=seed, gap=1, workers=1)
    run.offer(far.tuples)
    holders = undo_needless(run, run.best).T.argsort(axis=1)[1:, :3] + 1
    has = dict(zip(slots, holders.ravel(), strict=True))
    changed = [slot for slot in slots if has[slot] != had[slot]]
    assert run.penalty == len(changed) <= translation.instance.penalty(far.tuples)
    of_drivers = [[x for x in changed if k in (had[x], has[x])] for k in range(1, 7)]
    for undone in filter(None, [*zip(changed), *of_drivers]):
        rows = [((had if slot in undone else has)[slot], *slot) for slot in slots]
        assert len({x[:2] for x in rows}) < len(rows) or violations(problem, rows)


def violations(problem, rows):
    number = {(problem.depot.date(x.day), x.label): at for at, x in enumerate(problem.depot.duties)}
    bookings = [Booking(k - 1, (date - MONDAY).days, number[date, x]) for k, date, x in rows]
    return check.violations(problem.depot, bookings)


def test_a_repair_holds_back_time_only_for_the_comfort_that_it_can_use(morning):
    def wanted(**changes):
        duties, rules = morning
        given = {k: v for k, v in rules.items() if k not in ("gap", "workers")} | changes
        translation = translate(mbap.RosterProblem(duties=duties, **given | {"comfort": True}))
        run = mbap.Run(translation.instance, Options(), hints=translation.hints)
        return seconds_wanted(run, run.instance.comfort_table)

    assert wanted() < wanted(previous=None, frozen_until=None) / 10


FOUR_ON = QUICK | {"days": 21, "max_consecutive_days": 4, "min_days_off": 2}


def test_history_is_named_where_it_makes_the_shortage():
    """Those who have just worked four days are off for two, and others have only just stopped."""
    history = worked(range(1, 7), range(-4, 0)) + worked(range(7, 13), range(-3, -1))
    said = mbap.roster(depot(D=20), 31, history=history, **FOUR_ON).explanation
    assert said.startswith(
        "Too few drivers. On Mon 2027-03-01 there are 20 duties, and under max_consecutive_days "
        "and min_days_off the 31 drivers can take at most 19."
    )
    assert "This would not arise without the history. At least 32 drivers" in said
    assert mbap.roster(depot(D=20), 31, **FOUR_ON).solved


def test_the_holiday_is_named_that_makes_the_shortage():
    holidays = [{"date": on(16), "runs": "Sun"}, {"date": on(5), "runs": "Sun"}]
    duties, rules = depot(D=[20, 20, 20, 20, 20, 8, 8]), QUICK | {"days": 21, "min_days_off": 2}
    said = mbap.roster(duties, 26, holidays=holidays, **rules).explanation
    assert "From Tue 2027-03-16 to Thu 2027-03-18" in said
    assert "under min_days_off." in said
    assert "without the holiday on Wed 2027-03-17. At least 32 drivers" in said


def test_only_the_table_that_matters_is_named():
    away = [{"driver": 1, "date": on(2)}]
    pins = [(2, on(4), "D")]
    said = mbap.roster(depot(D=3), 3, absences=away, pins=pins, max_consecutive_days=None, **QUICK)
    assert "Wed 2027-03-03 needs 3 drivers and has 2 free." in said.explanation
    assert "This would not arise without the absences." in said.explanation
    plain = mbap.roster(depot(D=3), 2, absences=away, max_consecutive_days=None, **QUICK)
    assert "would not arise" not in plain.explanation


def test_a_method_with_its_own_search_still_gets_the_refutation():
    result = mbap.roster(depot(D=40), 69, method="m1", **FOUR_ON | {"min_days_off": 3})
    assert (result.status, result.proved_by) == ("infeasible", "lines")


def test_whole_lines_refute_counts_of_a_rota():
    rules = {"lines": 1, "max_consecutive_days": 4, "min_days_off": 3}
    assert least_by_lines(mbap.RotaProblem(duties=depot(D=8), **rules).week, 10, lambda: 9) == 14
    # One line's only long rest is from Saturday into Monday, and each week uses the one before.
    duties = [SHIFTS["D"] | {"duty": "D", "days": "Tue-Sat"}]
    rota = mbap.RotaProblem(duties=duties, lines=1, weekly_rest="60h")
    assert least_by_lines(rota.week, 1, lambda: 9) == 1
    assert mbap.rota(duties, 1, weekly_rest="60h", comfort=False).solved


# look_ahead


def test_a_month_that_looks_ahead_can_be_followed():
    """With no slack, only a third of the drivers may end it on any one day of their cycle."""
    duties, rules = depot(D=8), FOUR_ON | {"drivers": 12, "days": 7}
    result = mbap.roster(duties, look_ahead=7, **rules | {"comfort": True})
    assert (result.days, len(result.assignments)) == (7, 56)
    assert result.loads["work"].sum() == 56 * 480
    assert mbap.roster(duties, history=result.timeline, **rules | {"start": on(7)}).solved


def test_days_ahead_that_cannot_be_covered_are_named():
    away = [{"driver": k, "date": on(8)} for k in (1, 2)]
    for more in ({}, {"allow_uncovered": True}):
        said = mbap.roster(depot(D=2), 3, absences=away, look_ahead=2, **QUICK, **more).explanation
        assert "Tue 2027-03-09 needs 2 drivers and has 1 free" in said
        assert "without the absences, or without look_ahead." in said
        assert "allow_uncovered" not in said


def test_the_fewest_drivers_look_ahead_too():
    rules = {"start": MONDAY, "days": 4, "max_consecutive_days": 4, "min_days_off": 4}
    counts = [mbap.min_drivers(depot(D=2), look_ahead=x, **rules).drivers for x in (None, 4)]
    assert counts == [2, 4]


@examples(12)
@given(seeds)
def test_looking_ahead_against_brute_force(seed):
    """One duty a day and two drivers: both the horizon and the longer stretch must be legal."""
    random = np.random.default_rng(seed)
    rules = [
        {"weekly_rest": "45h"},
        {"min_consecutive_days": 3, "max_days_off": 3},
        {"min_days_off": 3, "max_consecutive_days": 3},
        {"max_weekends_worked": "1/2", "max_days_per_week": 4},
    ][seed % 4] | {"drivers": 2, "start": MONDAY, "comfort": False}
    shifts = random.choice(list("EL"), 7)
    days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
    duties = [SHIFTS[x] | {"duty": "A", "days": day} for x, day in zip(shifts, days, strict=True)]
    horizon = int(random.integers(5, 8))
    short, long = (mbap.RosterProblem(duties=duties, days=x, **rules) for x in (horizon, 8))
    loads = [
        480 * max(holders[:horizon].count(k) for k in (1, 2))
        for holders in ((1, *np.add(rest, 1).tolist()) for rest in np.ndindex(*[2] * 7))
        if (rows := [(k, on(day), "A") for day, k in enumerate(holders)])
        and not violations(short, rows[:horizon])
        and not violations(long, rows)
    ]
    result = mbap.roster(duties, days=horizon, look_ahead=8 - horizon, **rules)
    assert result.status == ("optimal" if loads else "infeasible")
    assert result.objective == min(loads, default=None)


def test_a_repair_looks_ahead_and_counts_no_changes_there(morning):
    duties, rules = morning
    previous = rules["previous"].query("date < '2027-03-22'")
    result = mbap.roster(duties, **rules | {"previous": previous, "days": 21, "look_ahead": 3})
    assert result.changed == len(result.changes) == result.changes_lower_bound


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duties": [SHIFTS["D"] | {"duty": "D", "date": MONDAY}]}, "needs duties by days of the"),
        ({"history": worked([1], [8])}, "history has duties after the horizon"),
        ({"look_ahead": -1}, "look_ahead"),
    ],
)
def test_look_ahead_is_refused_where_it_has_no_meaning(changes, words):
    with pytest.raises(mbap.InputError, match=words):
        mbap.roster(**{"duties": depot(D=1), "drivers": 2, "look_ahead": 7} | QUICK | changes)


def test_a_check_says_that_it_does_not_look_ahead():
    rows = [(1 + day % 2, on(day), "D") for day in range(7)]
    found = mbap.check_roster(rows, depot(D=1), look_ahead=7)
    assert found.empty
    assert any("look_ahead is not used" in note for note in found.attrs["notes"])
