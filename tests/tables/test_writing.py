import csv
import os

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap

DRIVERS = ["=SUM(A1)", "007", "'@Zoë"]
DUTIES = pd.DataFrame(
    {
        "duty": ["+1", "-A", "NA"],
        "date": pd.to_datetime(["2027-03-01"] * 3),
        "start": "8:00",
        "end": pd.to_timedelta([9, 25, 12], unit="h"),
    }
)


@pytest.fixture(scope="module")
def result():
    return mbap.roster(DUTIES, DRIVERS)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_what_we_write_is_read_back(result, suffix, tmp_path):
    result.save(path := tmp_path / f"roster{suffix}")
    assert mbap.check_roster(path, DUTIES, DRIVERS).empty
    assert mbap.roster(DUTIES, DRIVERS, previous=path).changes.empty
    jobs = [("=a", 1.5), ("b", 2)]
    mbap.schedule(jobs, 2).save(path)
    assert mbap.check_schedule(path, jobs).empty


def test_an_edit_to_the_grid_is_never_overlooked(result, tmp_path):
    result.save(path := tmp_path / "roster.xlsx")
    book = openpyxl.load_workbook(path)
    book["Roster"]["B3"] = None
    book.save(path)
    with pytest.raises(mbap.InputError, match="differ for 007"):
        mbap.check_roster(path, DUTIES)
    assert mbap.check_roster(f"{path}#Roster", DUTIES)["rule"].tolist() == ["uncovered"]
    assert mbap.check_roster(f"{path}#Assignments", DUTIES).empty


def test_text_never_becomes_a_formula(result, tmp_path):
    result.save(tmp_path / "a.csv")
    result.save(tmp_path / "a.xlsx")
    cells = pd.read_csv(tmp_path / "a.csv", dtype=str, keep_default_na=False).to_numpy().ravel()
    assert not [cell for cell in cells if cell[0] in "=+-@"]
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Roster", "Assignments", "Loads", "Comfort", "Weeks", "Summary"]
    assert [cell.value for cell in book["Roster"]["A"]] == ["driver", *DRIVERS]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_an_input_is_never_replaced(tmp_path):
    DUTIES.to_csv(path := tmp_path / "duties.csv")
    (tmp_path / "link.csv").symlink_to(path)
    for target in (path, tmp_path / "link.csv"):
        with pytest.raises(mbap.InputError, match="also an input"):
            mbap.roster(path, 3).save(target)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(result, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left")

    (path := tmp_path / "roster.csv").write_text("old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(mbap.InputError, match="No space"):
        result.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("line_break", ["\r", "\n", "\r\n"])
def test_a_line_break_cannot_start_a_formula(line_break, tmp_path):
    jobs = [(f"a{line_break}=CMD()", 1)]
    mbap.schedule(jobs, 1).save(path := tmp_path / "a.csv")
    with path.open(newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["job", jobs[0][0]]
    assert mbap.check_schedule(path, jobs).empty


def test_a_read_only_file_is_never_replaced(result, tmp_path):
    (path := tmp_path / "roster.csv").write_text("agreed")
    path.chmod(0o444)
    for number in (2, 3):
        with pytest.raises(mbap.InputError, match=rf"read-only.*roster \({number}\).csv"):
            result.save(path)
        assert mbap.check_roster(tmp_path / f"roster ({number}).csv", DUTIES).empty
    assert path.read_text() == "agreed"


def test_a_folder_is_no_place_to_save_to(result, tmp_path):
    (path := tmp_path / "roster.csv").mkdir()
    with pytest.raises(mbap.InputError, match="is a folder"):
        result.save(path)
    assert list(tmp_path.iterdir()) == [path]
