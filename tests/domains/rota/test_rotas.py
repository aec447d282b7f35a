"""`rota` and `check_rota` as a depot uses them."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.usefixtures("kept_workers")

DUTIES = Path(__file__).parents[3] / "examples/depot/rota_duties.csv"
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
QUICK = {"comfort": False, "gap": 1, "method": "search"}
AGREEMENT = {
    "week_starts": "sun",
    "max_days_per_week": 5,
    "min_consecutive_days": 2,
    "min_days_off": 2,
    "weekly_rest": "45h",
    "max_weekends_worked": (2, 3),
    "max_fortnight_work": "76h",
    "never_after": [("late", "early")],
}


def shifts(early, late, days="daily"):
    return [
        {"duty": "E", "days": days, "start": "06:00", "end": "14:00", "drivers_needed": early},
        {"duty": "L", "days": days, "start": "14:00", "end": "22:00", "drivers_needed": late},
    ]


@pytest.fixture(scope="module")
def agreed():
    return mbap.rota(DUTIES, 8, **AGREEMENT, **QUICK)


def test_the_frames_tell_one_story(agreed):
    rows, grid = agreed.assignments, agreed.grid
    assert list(rows.columns) == ["duty", "days", "start", "end", "work", "rota", "line", "weekday"]
    assert (list(grid.columns), list(grid.index)) == (["Sun", *DAYS[:6]], list(range(1, 9)))
    assert [grid.loc[x.line, x.weekday] for x in rows.itertuples()] == rows["duty"].tolist()
    assert grid.notna().sum().sum() == len(rows) == 35
    assert agreed.loads["load"].max() == agreed.objective
    assert agreed.timeline["rest_before"].min() >= 11 * 60


def test_dated_over_two_whole_cycles_passes_check_roster(agreed):
    when = ("2027-03-07", 16, list("ABCDEFGH"))
    dated, horizon = agreed.dated(*when), {"start": when[0], "days": 7 * 16}
    assert list(dated.columns) == ["driver", "date", "duty"]
    assert dated.groupby("driver").size().tolist() == [2 * 35] * 8
    rules = {name: x for name, x in AGREEMENT.items() if name != "weekly_rest"}
    assert mbap.check_roster(dated, DUTIES, **rules).empty
    # The rests at both ends of a horizon can be seen only in its history.
    history = agreed.history(*when)
    assert mbap.check_roster(dated, DUTIES, history=history, **horizon, **AGREEMENT).empty


def test_drivers_move_down_one_line_a_week(agreed):
    def first_week(dated, driver):
        week = dated[
            (dated["driver"] == driver) & (dated["date"] < dated["date"].min() + dt.timedelta(7))
        ]
        return dict(zip(week["date"].dt.strftime("%a"), week["duty"], strict=True))

    later = agreed.dated("2027-03-21", 1, since="2027-03-10")
    assert first_week(later, 1) == agreed.grid.loc[3].dropna().to_dict()
    assert first_week(later, 8) == agreed.grid.loc[2].dropna().to_dict()
    by_line = agreed.dated("2027-03-07", 1, {"driver": list("ABCDEFGH"), "line": range(8, 0, -1)})
    assert first_week(by_line, "A") == agreed.grid.loc[8].dropna().to_dict()
    with pytest.raises(mbap.InputError, match=r"give its dated\(start"):
        mbap.check_roster(agreed, DUTIES)
    with pytest.raises(mbap.InputError, match="there are 2, and the 8 lines need one each"):
        agreed.dated("2027-03-07", 1, ["Ann", "Bo"])


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_a_saved_rota_is_read_back_and_serves_as_a_pattern(agreed, suffix, tmp_path):
    agreed.save(path := tmp_path / f"rota{suffix}")
    rules = {name: x for name, x in AGREEMENT.items() if name != "week_starts"}
    found = mbap.check_rota(path, DUTIES, **rules)
    assert (len(found), found.attrs["notes"]) == (0, ())
    assert set(mbap.check_rota(path, DUTIES, max_days_off=1)["rule"]) == {"max_days_off"}
    if suffix == ".json":
        assert mbap.Result.from_json(path.read_text()).grid.equals(agreed.grid)
    assert mbap.rota(DUTIES, 8, pattern=path, **AGREEMENT, **QUICK).grid.equals(agreed.grid)


def test_an_edit_to_one_sheet_is_not_passed_over(agreed, tmp_path):
    agreed.save(path := tmp_path / "rota.xlsx")
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    sheets["Rota"].loc[2, DAYS] = "OFF"
    with pd.ExcelWriter(path) as book:
        for name in ("Rota", "Assignments"):
            sheets[name].to_excel(book, sheet_name=name, index=False)
    with pytest.raises(mbap.InputError, match=r"differ in line 3\..*rota.xlsx#Rota"):
        mbap.check_rota(path, DUTIES)
    assert set(mbap.check_rota(f"{path}#Rota", DUTIES)["rule"]) == {"uncovered"}


def test_a_fault_from_the_last_line_to_the_first_is_named_once():
    duties = shifts(1, 0, "Mon") + shifts(0, 1, "Sun")
    rows = [(1, "Mon", "E"), (3, "Sun", "L")]
    found = mbap.check_rota(rows, duties)
    assert found.to_numpy().tolist() == [
        [
            *("min_rest", 1, 1, "Mon", "E"),
            "Each driver rests 8:00 between L on Sun of line 3 and E on Mon of line 1; min_rest "
            "is 11:00.",
        ]
    ]
    assert "taken to end with line 3" in found.attrs["notes"][0]
    assert "taken to start on Monday" in found.attrs["notes"][1]
    assert mbap.check_rota(rows, duties, lines=4).empty
    own_words = pd.DataFrame(rows, columns=["week", "day", "duty"])
    assert mbap.check_rota(own_words, duties, columns={"line": "week", "weekday": "day"}).equals(
        found
    )
    with pytest.raises(mbap.InputError, match="is in line 3 of rota 1, and lines is 2"):
        mbap.check_rota(rows, duties, lines=2)
    with pytest.raises(mbap.InputError, match='row 0, column "duty": "E" is not a duty on Tue'):
        mbap.check_rota([(1, "Tue", "E")], duties)


def test_a_run_without_end_is_found():
    found = mbap.check_rota(
        {day: ["E", "E"] for day in DAYS}, shifts(2, 0), max_consecutive_days=30
    )
    assert found["message"].tolist() == [
        "Each driver works one day after another without end; max_consecutive_days is 30."
    ]


@pytest.mark.parametrize(
    "pattern",
    [
        ["RREEEEE", "??WW???", "???RRLL", "???????"],
        "RREEEEE, ??WW???, ???RRLL, ...***_",
        [
            ["OFF", "off", *["early"] * 5],
            [None, None, "work", "W", *[None] * 3],
            "? ? ? R REST late L",
            [""] * 7,
        ],
    ],
)
def test_a_pattern_is_kept_and_repeated(pattern):
    grid = mbap.rota(shifts(2, 2), 8, pattern=pattern, **QUICK).grid.fillna("R")
    for first in (1, 5):
        assert "".join(grid.loc[first]) == "RREEEEE"
        assert "R" not in grid.loc[first + 1].tolist()[2:4]
        assert "".join(grid.loc[first + 2]).endswith("RRLL")
    broken = mbap.check_rota(grid.iloc[::-1].reset_index(drop=True), shifts(2, 2), pattern=pattern)
    assert "pattern" in set(broken["rule"])


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        (["RR?????", "R??????"], "On Mon it has room for 0 of the 6 duties: 6 too few. On Tue it"),
        (["?????LR", "???????"], "On Sat it has 4 lines for late duties, and the duties fill 1: 3"),
        (["E1 ? ? ? ? ? ?", *["???????"] * 3], "On Mon it has 2 lines for duty E1"),
        ("??????W", "On Sun it has 8 lines for work, and the duties fill 2: 6 too many"),
    ],
)
def test_a_pattern_that_cannot_hold_the_duties_says_where_and_by_how_many(pattern, reason):
    result = mbap.rota(DUTIES, 8, pattern=pattern)
    assert result.status == "infeasible"
    assert reason in result.explanation


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"pattern": ["RRLLLLL", "RRLLLL"]}, "pattern row 2: 'RRLLLL' has 6 days"),
        ({"pattern": "RRLLLLX"}, 'pattern row 1, column "day 7": "X" is not a duty, a kind'),
        ({"pattern": "W3 ? ? ? ? ? ?"}, '"W3" does not run on Mon'),
        ({"pattern": ["???????"] * 9}, "has 9 rows, and a rota has only 8 lines"),
        ({"pattern": {day: ["?"] for day in DAYS}, "week_starts": "sun"}, "set week_starts"),
        ({"pattern": {"line": [2, 1]} | dict.fromkeys(DAYS, "?")}, '"2" is out of order'),
        (
            {"pattern": {"rota": [1, 2], "line": 1} | dict.fromkeys(DAYS, "?")},
            "has rotas of 1 and 1",
        ),
        ({"duties": [shifts(1, 1)[0] | {"duty": "Off"}]}, '"Off" is a grid\'s word for a day off'),
        ({"lines": 0}, "must be a number of 1 or more"),
        ({"lines": [4, 2.5]}, "must be a number of 1 or more"),
        ({"absences": [("Ann",)]}, r"absences: a rota has no dates.*result\.dated"),
        ({"pins": []}, r"pins: .*pattern.*result\.dated"),
        ({"allow_uncovered": True}, 'lines="auto"'),
        ({"max_days_of": 2}, 'did you mean "max_days_off"'),
        ({"max_days_off": 999}, "max_days_off: spans more than the 400 days"),
        ({"duties": [shifts(1, 1)[0] | {"date": "2027-03-01"}]}, "a rota repeats one week"),
        ({"duties": shifts(1, 1) * 2}, '"E" on Monday is already in row 0'),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.rota(**{"duties": DUTIES, "lines": 8} | keywords)


def test_a_pattern_file_needs_no_header_but_no_blank_row_is_lost(tmp_path):
    (path := tmp_path / "pattern.txt").write_text("RRLLLLL\nEEEEERR\n")
    assert len(mbap.RotaProblem(duties=DUTIES, lines=8, pattern=path).week.pattern) == 2
    assert "cut short" in mbap.RotaProblem(duties=DUTIES, lines=7, pattern=path).week.depot.notes[0]
    path.write_text(f"{','.join(DAYS)}\nOFF,,,,,,\n,,,,,,\n")
    notes = mbap.RotaProblem(duties=DUTIES, lines=8, pattern=path).week.depot.notes
    assert "is read as 1 line" in notes[0]
    path.write_text(f"{','.join(DAYS)}\n,,,,,,\nOFF,,,,,,\n")
    with pytest.raises(mbap.InputError, match=r"row 3.*follows a blank row"):
        mbap.RotaProblem(duties=DUTIES, lines=8, pattern=path)
    path.write_text(f"{','.join(DAYS)}\nOFF,,,,,,\n,,,,,,\n,OFF,,,,,\n")
    with pytest.raises(mbap.InputError, match=r"row 4.*follows a blank row"):
        mbap.RotaProblem(duties=DUTIES, lines=8, pattern=path)


@pytest.mark.parametrize(
    ("lines", "rules", "reason"),
    [
        (5, {}, "Mon needs 6 drivers and has 5 free. At least 6 lines are needed"),
        (6, {"max_days_per_week": 5}, "there are 35 duties, and under max_days_per_week of 5"),
        (8, {"max_weekends_worked": (1, 4)}, "At least 12 lines are needed"),
        (30, {"max_days_off": 3}, "Too many lines"),
        ("auto", {"pattern": "??????R"}, "No number of lines will do. With 6: The pattern cannot"),
        ("auto", {"max_span": "8h"}, "No number of lines will do. The span of E2 on Mon is 8:45"),
    ],
)
def test_counting_explains(lines, rules, reason):
    result = mbap.rota(DUTIES, lines, **rules)
    assert result.status == "infeasible"
    assert reason in result.explanation


def test_tight_runs_are_refuted_by_the_flow_and_the_cause_is_named():
    """The 21 duties do not divide into blocks of five, which no sum over the lines can see."""
    runs = {
        "min_consecutive_days": 5,
        "max_consecutive_days": 5,
        "min_days_off": 3,
        "min_rest": None,
    }
    result = mbap.rota(shifts(3, 0), 5, **runs)
    assert (result.status, result.proved_by) == ("infeasible", "flow")
    assert "without max_consecutive_days" in result.explanation


def test_the_fewest_lines_from_json_with_each_count_refuted():
    runs = {"min_consecutive_days": 5, "max_consecutive_days": 5, "min_days_off": 3}
    problem = mbap.RotaProblem(duties=shifts(3, 2), lines="auto", comfort=False, **runs)
    result = mbap.run(mbap.Problem.from_json(problem.to_json()))
    assert (result.status, result.lines, result.lines_lower_bound) == ("optimal", (8,), 8)


@pytest.mark.parametrize(
    ("pattern", "fewest"),
    [
        (["WWWWWRR", "???????"], 3),
        (["WWWWWRR", "WWWWWRR"], 3),
        (["WWWWWRR", "RRRRRRR"], 5),
        (["???????"] * 4, 4),
        (["WWWWWRR"] * 4, None),
        (["WWWWWRR", "RWWWWRR"], None),
    ],
)
def test_the_fewest_lines_may_cut_the_pattern_short(pattern, fewest):
    given = {"duties": shifts(3, 0, "Mon-Fri"), "pattern": pattern, "comfort": False}
    solved = (x for x in range(len(pattern), 9) if mbap.rota(lines=x, **given, gap=1).solved)
    assert next(solved, None) == fewest
    result = mbap.rota(lines="auto", **given)
    assert result.status == ("optimal" if fewest else "infeasible")
    assert result.lines_lower_bound == fewest


def test_a_rota_in_place_of_a_dated_roster_points_to_dated(agreed):
    with pytest.raises(mbap.InputError, match=r"a rota has no dates; give its dated"):
        mbap.check_roster(agreed, DUTIES)
    with pytest.raises(mbap.InputError, match=r"a rota has no dates; give its dated"):
        mbap.roster(DUTIES, 8, start="2027-03-01", previous=agreed)


def test_several_rotas_share_the_duties_and_each_is_a_cycle():
    result = mbap.rota(DUTIES, [3, 5], min_days_off=2, **QUICK)
    assert list(result.grid.index) == [(1, 1), (1, 2), (1, 3), *((2, x) for x in range(1, 6))]
    assert mbap.check_rota(result.grid, DUTIES, min_days_off=2).empty
    assert mbap.check_roster(result.dated("2027-03-01", 10), DUTIES, min_days_off=2).empty


def test_comfort_spreads_free_weekends_and_kinds_round_the_cycle():
    """Free weekends in pairs cost 0.4% more than in turn, and about half the seeds end there."""
    duties = shifts(3, 3, "Mon-Fri") + shifts(2, 2, "Sat,Sun")
    for seed in range(12):
        result = mbap.rota(duties, 8, max_days_per_week=5, max_consecutive_days=7, seed=seed)
        comfort = result.comfort
        assert result.status == "optimal"
        weekends = "".join(map(str, comfort["free_weekends"]))
        if weekends in "01" * 5:
            break
        assert weekends in "0011" * 3
    assert weekends in "01" * 5
    assert max(map(len, "".join(x[0] for x in comfort["kind"].tolist() * 2).split("e"))) <= 2
    assert comfort["lone_work_days"].sum() == 0
    assert result.facts()["free weekends"] == "4 of 8 with at most 1 worked in a row"


def test_comfort_is_counted_round_the_cycle():
    from mbap_plugin.domains.rota.audit import audit

    grid = pd.DataFrame([list("ERELRRR"), list("RRRRRRL")], columns=["Sun", *DAYS[:6]])
    comfort = audit(grid, shifts(1, 1)).comfort
    assert comfort["start_change"].tolist() == [480, 480]  # the second is from the last line
    assert comfort["lone_days_off"].tolist() == [1, 0]
    assert comfort["lone_work_days"].tolist() == [0, 0]
    assert comfort["free_weekends"].tolist() == [1, 0]


def test_a_plugin_restricts_a_rota():
    class House:
        @mbap.hookimpl
        def mbap_restrict(self, translation):
            sundays = [item for item in translation.items if item.weekday == "Sun"]
            rules = mbap.Restriction().limit(sundays, 0, holders=[(1, 1), (1, 2)])
            return rules.forbid(("Mon", "E"), (1, 3)).separate(("Mon", "L"), ("Fri", "L"))

    grid = mbap.rota(shifts(1, 1), 4, plugins=[House()], comfort=False).grid
    assert grid.loc[[1, 2], "Sun"].isna().all()
    assert grid.loc[3, "Mon"] != "E"
    assert not ((grid["Mon"] == "L") & (grid["Fri"] == "L")).any()


def test_the_page_has_weekdays_and_no_dates(agreed):
    page = agreed.to_html()
    assert page.index(">Sun</th>") < page.index(">Mon</th>") < page.index(">Sat</th>")
    assert "Rota of 8 lines" in page
    assert "2001" not in page
    assert agreed.plot().axes[0].get_xticklabels()[0].get_text() == "Sun"


def test_the_fewest_lines_may_be_many_more_than_the_duties():
    saturday = [{"duty": "S", "days": "Sat", "start": "08:00", "end": "16:00"}]
    result = mbap.rota(saturday, "auto", max_weekends_worked=(1, 5), comfort=False)
    assert (result.status, result.lines) == ("optimal", (5,))


def test_no_number_of_lines_will_do_once_idle_weeks_can_add_nothing():
    duties = [
        {"duty": "late", "days": "Mon", "start": "15:00", "end": "23:00"},
        {"duty": "early", "days": "Tue", "start": "05:00", "end": "13:00"},
    ]
    result = mbap.rota(duties, "auto", min_consecutive_days=2, comfort=False)
    assert result.status == "infeasible"
    assert result.explanation.startswith("No number of lines will do")
