import html
import os
import re
import shutil
import subprocess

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
