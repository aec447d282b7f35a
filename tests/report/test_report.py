import html
import os
import re
import shutil
import subprocess

import openpyxl
import pytest

import mbap_plugin as mbap

NASTY = "<script>document.title='hacked'</script>$x_{$"
DUTIES = [{"duty": NASTY, "days": "Mon-Sun", "start": "6:00", "end": "14:00"}]
RESULTS = {
    "roster": lambda: mbap.roster(DUTIES, [NASTY, "B"], start="2027-03-01"),
    "schedule": lambda: mbap.schedule([(NASTY, 5), ("b", 3)], [NASTY, "B"]),
    "infeasible": lambda: mbap.schedule([(NASTY, 5), ("b", 3)], 1, [(NASTY, "b")]),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_the_page_is_self_contained_and_text_stays_text(kind):
    result = RESULTS[kind]()
    page = result.to_html()
    verdicts = {
        "roster": "its heaviest load is proven the least possible",
        "schedule": "proven the best possible",
        "infeasible": "No schedule is possible",
    }
    assert verdicts[kind] in page
    assert NASTY not in page
    assert not re.search(r"https?:|src=|href=|url\(", page)
    assert mbap.Result.from_json(result.to_json()).to_html() == page
    assert result._repr_html_().startswith("<iframe")


KEPT = [{"driver": 1, "date": f"2027-03-0{day}", "duty": "A"} for day in (1, 2)]
ONE_DAY_EACH = {"drivers": 1, "max_days_per_week": 1, "allow_uncovered": True}


@pytest.mark.parametrize(
    ("options", "load", "scope"),
    [
        ({}, 480, ""),
        ({"allow_uncovered": True}, 480, ""),
        ({"previous": KEPT}, 960, " without more changes"),
        (ONE_DAY_EACH, 480, " without more open duties"),
        (ONE_DAY_EACH | {"previous": KEPT}, 480, " without more open duties or changes"),
    ],
)
def test_the_page_says_among_which_rosters_the_load_is_least(options, load, scope):
    duties = [{"duty": "A", "days": "Mon-Tue", "start": "6:00", "end": "14:00"}]
    result = mbap.roster(duties, start="2027-03-01", **{"drivers": 2} | options)
    assert result.objective == load
    assert f"proven the least possible{scope}</strong>" in result.to_html()


@pytest.mark.parametrize("kind", ["roster", "schedule"])
def test_plots(kind):
    figure = RESULTS[kind]().plot()
    assert len(figure.axes) == 2
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.fixture
def browser(tmp_path):
    """Shows a result's page, runs a script on it, and gives the document that it leaves."""
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")

    def show(result, script):
        page = tmp_path / "report.html"
        page.write_text(f"{result.to_html()}<script>{script}</script>", encoding="utf-8")
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
            "--disable-background-networking",
            "--disable-component-update",
            "--dump-dom",
        ]
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        profile = f"--user-data-dir={tmp_path / 'profile'}"
        line = ["chromium", *flags, *as_root, profile, page.as_uri()]
        return subprocess.run(line, capture_output=True, text=True, timeout=120, check=True).stdout

    return show


def test_the_report_works_in_a_browser(browser):
    search = (
        "const box = document.getElementById('find'); box.value = 'B'; "
        "box.dispatchEvent(new Event('input'))"
    )
    shown = browser(RESULTS["roster"](), search)
    assert "<title>Roster, Mon 2027-03-01" in shown
    assert "32:00" in shown
    assert shown.count('<tr hidden="">') == 1


def test_each_driver_gets_a_sheet_with_their_own_days_and_comfort(browser):
    result = mbap.roster(DUTIES, [NASTY, "B"], start="2027-03-03", days=30)
    shown = browser(result, "document.getElementById('one-each').click()")
    assert "<title>Roster, Wed 2027-03-03" in shown
    sheets = re.findall(r"<section.*?</section>", shown, re.DOTALL)
    for sheet, (driver, days) in zip(sheets, result.grid.iterrows(), strict=True):
        assert f"Driver {html.escape(driver, quote=False)}</h1>" in sheet
        times = re.findall(r">(off|06:00.14:00)</small>", sheet)
        assert [each != "off" for each in times] == days.notna().tolist()
        assert "Free weekends" in sheet


@pytest.fixture(scope="module")
def repair():
    """Jo's leave gives driver 3 the owl duty of Tuesday night, and Ida has a course."""
    duties = [
        {"duty": "OWL", "days": "Tue", "start": "24:40", "end": "06:00"},
        {"duty": "A", "days": "Mon", "start": "08:00", "end": "16:00"},
    ]
    drivers = [
        {"driver": 1, "name": "Ida", "contract": "30h", "max_days_per_week": 2},
        {"driver": 2, "name": "Jo", "contract": "30h"},
        {"driver": 3, "name": NASTY, "contract": "20h"},
    ]
    away = [
        {"driver": 2, "date": "2027-03-02", "credit": "6h", "reason": "annual leave"},
        {"driver": 1, "date": "2027-03-03", "start": "9:00", "end": "13:00", "reason": "first aid"},
    ]
    away[1]["counts_as"] = "work"
    previous = [(1, "2027-03-01", "A"), (2, "2027-03-02", "OWL")]
    given = {"duties": duties, "drivers": drivers, "start": "2027-03-01"}
    return mbap.roster(**given, absences=away, previous=previous), given


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def test_a_repair_with_leave_as_the_planner_and_each_driver_see_it(browser, repair):
    result = repair[0]
    assert mbap.Result.from_json(result.to_json()).to_html() == result.to_html()
    looks = (
        "const style = getComputedStyle(document.querySelector('td.changed.away')); "
        "const looks = [style.outlineStyle, style.backgroundImage.slice(0, 9)]; "
        "document.body.dataset.looks = looks.join(' '); "
        "document.getElementById('one-each').click()"
    )
    shown = browser(result, looks)
    assert 'data-looks="solid repeating"' in shown
    planner, *sheets = map(words, shown.split("<section"))
    assert "Ida (1) max days per week 2 A 08:00–16:00 first aid 09:00–13:00" in planner
    assert "Jo (2) annual leave OWL" in planner
    assert "Ida (1) 12:00 of 30:00 Jo (2) 6:00 of 30:00" in planner
    ida, jo, kit = sheets
    assert "Own rules: max days per week 2" in ida
    assert "3 Mar first aid 09:00–13:00 4 Mar off" in ida
    assert "2 Mar annual leave changed: was OWL 3 Mar off" in jo
    assert "7 Mar off 6:00 of 30:00" in jo
    assert "2 Mar OWL starts after midnight, on Wed 00:40–06:00 changed: was off" in kit
    assert "<title>Roster, Mon" in shown


def test_the_workbook_shows_the_same_and_is_read_back(repair, tmp_path):
    result, given = repair
    result.save(path := tmp_path / "repair.xlsx")
    book = openpyxl.load_workbook(path)
    grid = book["Roster"]
    assert [cell.value for cell in grid[2]][:5] == [1, "Ida", "A", None, "[first aid 09:00–13:00]"]
    assert (grid["D3"].value, grid["D3"].comment.text) == ("[annual leave]", "Was OWL")
    assert (grid["D4"].value, grid["D4"].number_format[-8:]) == ("OWL", '@" (+1)"')
    assert grid["D4"].comment.text == "Starts on Wed 2027-03-03 at 00:40\nWas off"
    assert book["Weeks"]["H2"].value == "-18:00"
    assert book["Staff"]["C2"].value == "max_days_per_week 2"
    for source in (path, f"{path}#Roster"):
        assert mbap.roster(**given, previous=source).changed == 0


def test_the_calendar_has_names_and_reasons(repair, tmp_path):
    repair[0].save(path := tmp_path / "depot.ics")
    titles = re.findall(r"SUMMARY:((?:Ida|Jo).*)", path.read_text(encoding="utf-8"))
    assert titles == [
        "Ida: Duty A",
        "Ida: first aid",
        "Jo: Cancelled: duty OWL",
        "Jo: annual leave",
    ]


def test_weeks_are_those_of_the_calendar_and_jumpy_starts_get_advice():
    duties = [
        {"duty": "A", "days": "Sat", "start": "6:00", "end": "14:00"},
        {"duty": "B", "days": "Sun,Mon", "start": "8:00", "end": "12:00"},
    ]
    given = {"duties": duties, "drivers": 1, "start": "2027-03-06", "days": 3, "week_starts": "sun"}
    result = mbap.roster(**given)
    weeks = result.weeks.assign(week=result.weeks["week"].dt.day)
    assert weeks.to_numpy().tolist() == [[1, 6, 1, 480], [1, 7, 2, 480]]
    assert "--tolerance 1h" in str(result)
    assert "advice" not in mbap.roster(**given, tolerance="1h").facts()
