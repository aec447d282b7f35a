"""Empty, false and many-valued cells of a depot."""

import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted, sheet


def duties(**columns):
    return [
        {"duty": name, "date": MONDAY, "start": "06:00", "end": "14:00"}
        | {column: values[at] for column, values in columns.items()}
        for at, name in enumerate("AB")
    ]


def taken(result):
    return dict(zip(result.assignments["duty"], result.assignments["driver"], strict=True))


@pytest.mark.parametrize("none", [False, [], "", [None]])
def test_false_and_empty_name_no_skill_depot_or_kind(none):
    table = duties(requires=[none, none], depot=[none, "north"], kind=[none, none])
    drivers = [{"driver": "Ann", "depot": none}, {"driver": "Bo", "depot": "south"}]
    result = mbap.roster(table, drivers, strict=True)
    assert taken(result) == {"A": "Bo", "B": "Ann"}
    assert "early_duties" in result.comfort


def test_a_sheets_dash_names_no_skill_or_depot(scratch):
    sheet(f"duty,date,start,end,requires,depot / A,{MONDAY},6:00,14:00,-,north")
    assert mbap.roster("duties.csv", sheet("driver,depot / Ann,-", "drivers.csv")).solved


@pytest.mark.parametrize("both", ["North;South", ["south", "north"]])
def test_a_driver_or_a_duty_may_be_of_several_depots(both):
    drivers = [{"driver": "Ann", "depot": both}, {"driver": "Bo", "depot": "east"}]
    table = duties(depot=["east;west", "south"])
    assert taken(mbap.roster(table, drivers)) == {"A": "Bo", "B": "Ann"}
    found = mbap.check_roster([("Ann", MONDAY, "A"), ("Bo", MONDAY, "B")], table, drivers)
    assert found["rule"].tolist() == ["depot", "depot"]


def test_several_kinds_in_one_cell_get_a_note():
    result = mbap.roster(duties(kind=[["school", "split"], "school"]), 2)
    assert noted(result, '"school;split" is read as one kind')


def test_a_code_that_could_mean_no_is_kept_or_gets_a_note(scratch):
    def depots(*names):
        duties = (f"D{x},2027-05-03,6:00,14:00,{x}" for x in names)
        file = sheet(" / ".join(["duty,date,start,end,depot", *duties]))
        return mbap.roster(file, [{"driver": x, "depot": "Y"} for x in ("Ida", "Jo")])

    assert depots("NO").status == "infeasible"
    assert noted(depots("N", "Y"), '"N" is read as no')
