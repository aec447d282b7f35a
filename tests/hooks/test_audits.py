"""A plan that was made elsewhere is held against what plugins state."""

import itertools

import pytest

import mbap_plugin as mbap
from tests.hooks.test_plugins import JOBS, plugin
from tests.lines import MONDAY, duties_of, on


def stating(restriction):
    return {"plugins": [plugin(mbap_restrict=lambda: restriction)]}


@pytest.mark.parametrize(
    ("restriction", "is_kept"),
    [
        (mbap.Restriction().separate("a", "b"), lambda a, b, c: a != b),
        (mbap.Restriction().forbid("c", "1"), lambda a, b, c: c != 1),
        (mbap.Restriction().limit("abc", 2), lambda a, b, c: not a == b == c),
        (mbap.Restriction().limit({"a": 0.1, "b": 0.2}, 0.3), lambda a, b, c: True),
        (mbap.Restriction().limit({"a": -1}, -1, holders=[2]), lambda a, b, c: a == 2),
        (mbap.Restriction().limit("abc", 0, price=1), lambda a, b, c: True),
    ],
)
def test_every_schedule_is_judged_by_a_restriction(restriction, is_kept):
    for machines in itertools.product((1, 2), repeat=3):
        plan = list(zip("abc", machines, strict=True))
        found = mbap.check_schedule(plan, JOBS, 2, **stating(restriction))
        assert found.empty == is_kept(*machines)


def test_a_breach_is_told_once_and_also_where_no_schedule_exists():
    limit = mbap.Restriction().limit({"a": 4, "b": 5}, 8, name="memory")
    plan, clique = [("a", 1), ("b", 1), ("c", 2)], ["ab", "bc", "ac"]
    assert mbap.check_schedule(plan, JOBS, 2, **stating(limit)).to_numpy().tolist() == [
        [
            *("mine", "b", 1),
            'Machine 1 has a and b, and the plugin "mine" counts 9 toward its limit "memory" of 8.',
        ]
    ]
    found = mbap.check_schedule(plan, JOBS, 2, list(map(list, clique)), **stating(limit))
    assert found["rule"].tolist() == ["conflict", "mine"]
    both = plugin(mbap_restrict=lambda: limit, mbap_check=lambda: ["Too much memory."])
    assert len(mbap.check_schedule(plan, JOBS, 2, plugins=[both])) == 1


def test_rosters_rotas_and_replacements():
    duties, plan = duties_of("DD"), [("Ann", on(0), "D"), ("Ann", on(1), "D")]
    rule = stating(mbap.Restriction().forbid((on(1), "D"), "Ann").forbid((MONDAY, "D"), "Bo"))
    (found,) = mbap.check_roster(plan, duties, ["Ann", "Bo"], **rule).to_dict("records")
    assert (found["driver"], found["date"].date(), found["duty"]) == ("Ann", on(1), "D")
    offers = mbap.replacements(plan, duties, ["Ann", "Bo", "Cy"], date=MONDAY, duty="D", **rule)
    assert offers.dropna(subset="changes")["driver"].tolist() == ["Cy"]

    weekly = [{"duty": "D", "days": "Mon,Tue", "start": "9:00", "end": "17:00"}]
    rule = stating(mbap.Restriction().separate(("Mon", "D"), ("Tue", "D")))
    for line, wanted in ((1, ["Tue"]), (2, [])):
        found = mbap.check_rota([(1, "Mon", "D"), (line, "Tue", "D")], weekly, 2, **rule)
        assert found["weekday"].tolist() == wanted
