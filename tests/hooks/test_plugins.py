import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import mbap_plugin as mbap
from tests.oracles import FIGURE_1

JOBS = [("a", 3), ("b", 3), ("c", 6)]
EXAMPLES = Path(__file__).parents[2] / "examples"


def plugin(**hooks):
    return SimpleNamespace(
        __name__="mine", **{name: mbap.hookimpl(hook) for name, hook in hooks.items()}
    )


def test_the_order_of_hooks():
    heard = []
    names = [
        "translate",
        "restrict",
        "choose_formulation",
        "engines",
        "progress",
        "map_back",
        "check",
    ]
    spy = plugin(**{f"mbap_{name}": lambda name=name: heard.append(name) for name in names})
    mbap.schedule(JOBS, 2, plugins=[spy])
    assert list(dict.fromkeys(heard[1:])) == names  # the method's name is looked up first of all


@pytest.mark.parametrize(
    ("restriction", "makespan"),
    [
        (mbap.Restriction().separate("a", "b"), 9),
        (mbap.Restriction().forbid("a", 1).forbid("c", "1"), 9),
        (mbap.Restriction().limit({"a": 0.5, "b": 1, "c": 1}, 0.5, holders=[2]), 9),
        (mbap.Restriction(), 6),
    ],
)
def test_restrictions_are_stated_in_the_users_ids_and_last_one_call(restriction, makespan):
    assert (
        mbap.schedule(JOBS, 2, plugins=[plugin(mbap_restrict=lambda: restriction)]).objective
        == makespan
    )
    assert mbap.schedule(JOBS, 2).objective == 6


def test_a_restriction_can_tell_equal_jobs_apart_under_flowtime():
    apart = plugin(mbap_restrict=lambda: mbap.Restriction().separate("a", "c").separate("a", "d"))
    assert (
        mbap.schedule([(job, 2) for job in "abcd"], 2, objective="flowtime", plugins=[apart]).status
        == "optimal"
    )


def test_neighbouring_duties_are_separated_by_date_and_id():
    duties = [{"duty": 7, "days": "Mon-Tue", "start": "8:00", "end": "9:00"}]
    rule = plugin(
        mbap_restrict=lambda: mbap.Restriction().separate(("2027-03-02", "7"), ("2027-03-01", 7))
    )
    result = mbap.roster(duties, 1, start="2027-03-01", plugins=[rule])
    assert 'without the rules of the plugin "mine"' in result.explanation


def test_a_result_that_fails_a_check_is_withheld():
    with pytest.raises(mbap.VerificationError, match="mine: not on my watch"):
        mbap.schedule(JOBS, 2, plugins=[plugin(mbap_check=lambda: ["not on my watch"])])


def test_a_plugin_overrides_the_formulation_and_adds_an_engine():
    def straight(run):
        run.offer([[0, 0, 1], [1, 1, 0], [2, 2, 2]])
        run.report_bound(16.5)

    mine = plugin(mbap_choose_formulation=lambda: "M2", mbap_engines=lambda: {"straight": straight})
    solution = mbap.solve(FIGURE_1, method="straight", plugins=[mine])
    assert (solution.status, solution.formulation, solution.found_by) == (
        "optimal",
        "M2",
        "straight",
    )


@pytest.mark.parametrize(
    ("engine", "message"),
    [
        (lambda run: run.offer([[0, 0, 0], [1, 1, 1], [2, 2, 2]]), "invalid solution"),
        (lambda run: run.report_bound(18), "a bound of 18"),
        (lambda run: run.refute(), "there is no solution"),
        (lambda run: 1 / 0, "division"),
    ],
)
def test_a_faulty_engine_is_caught_and_named(engine, message):
    with pytest.raises(mbap.PluginError, match=f'"bad" of the plugin "mine".*{message}'):
        mbap.solve(FIGURE_1, method="bad", plugins=[plugin(mbap_engines=lambda: {"bad": engine})])


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (plugin(mbap_restrct=lambda: None), 'did you mean "mbap_restrict"'),
        (plugin(mbap_check=lambda answer: None), "answer"),
        (SimpleNamespace(mbap_check=lambda: None), "lacks the decorator"),
        (plugin(mbap_restrict=lambda: mbap.Restriction().forbid("z", 1)), "'z', which is not in"),
        (plugin(mbap_restrict=lambda: 3), "not a Restriction"),
    ],
)
def test_a_faulty_plugin_never_costs_a_rule_in_silence(faulty, message):
    with pytest.raises(mbap.PluginError, match=message):
        mbap.schedule(JOBS, 2, plugins=[faulty])


def test_the_example_package_is_found_by_its_entry_points(python, tmp_path):
    site = tmp_path / "site"
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    assert python("-m", "pip", "install", *flags, EXAMPLES / "house_rules").returncode == 0
    installed = {"env": os.environ | {"PYTHONPATH": str(site)}}
    code = """
import mbap_plugin as mbap
from mbap_house_rules.teams import RelayProblem
nights = [{"duty": "N", "days": "Mon-Fri", "start": "22:00", "end": "5:00"}]
print(mbap.min_drivers(nights, start="2027-03-01").drivers)
alone = mbap.roster(nights, 1, start="2027-03-01", blocked=["nights"])
print(*mbap.check_roster(alone.assignments, nights)["rule"])
print(mbap.run(RelayProblem(legs=[{"a": 50, "b": 54}, {"c": 51, "d": 56}])).objective)
"""
    assert python("-c", code, **installed).stdout.split() == ["3", "nights", "106"]
    assert (
        "nights (mbap-house-rules 1.0" in python("-m", "mbap_plugin", "plugins", **installed).stdout
    )

    (site / "mbap_house_rules/nights.py").write_text("import not_installed")
    schedule = ["-m", "mbap_plugin", "schedule", EXAMPLES / "shop/jobs.csv", "--machines", 3]
    failed = python(*schedule, **installed)
    assert (failed.returncode, "Traceback" in failed.stderr) == (4, False)
    assert '"nights"' in failed.stderr
    assert (
        "failed: ModuleNotFoundError" in python("-m", "mbap_plugin", "plugins", **installed).stdout
    )
    assert python(*schedule, "--blocked", "nights", **installed).returncode == 0


def test_the_example_host_and_back_end(python):
    assert "topcoat" in python(EXAMPLES / "host_platform.py").stdout
    assert (
        '"objective": 270'
        in python(EXAMPLES / "back_end.py", EXAMPLES / "shop/request.json").stdout
    )


def apart(problem):
    return problem and mbap.Restriction().separate("a", "b")


@pytest.mark.parametrize(
    "hook",
    [
        lambda problem=None: apart(problem),
        lambda translation, own=1, problem=None: apart(own and problem),
        lambda *, problem=None: apart(problem),
        lambda *, problem: apart(problem),
    ],
)
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_hook_gets_its_arguments_however_they_are_declared(hook, wrapped):
    @mbap.hookimpl(wrapper=True)
    def mbap_restrict(problem=None):
        assert problem is not None
        return (yield)

    plugins = [
        plugin(mbap_restrict=hook),
        *[SimpleNamespace(mbap_restrict=mbap_restrict)] * wrapped,
    ]
    assert mbap.schedule(JOBS, 2, plugins=plugins).objective == 9


def test_an_optional_hook_need_not_exist():
    mine = plugin(mbap_restrict=apart)
    mine.mbap_of_a_later_release = mbap.hookimpl(optionalhook=True)(lambda news: None)
    assert mbap.schedule(JOBS, 2, plugins=[mine]).objective == 9
