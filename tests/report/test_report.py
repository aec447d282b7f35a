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
    assert (
        "No schedule is possible" if kind == "infeasible" else "proven the best possible"
    ) in page
    assert NASTY not in page
    assert not re.search(r"https?:|src=|href=|url\(", page)
    assert mbap.Result.from_json(result.to_json()).to_html() == page
    assert result._repr_html_().startswith("<iframe")


@pytest.mark.parametrize("kind", ["roster", "schedule"])
def test_plots(kind):
    figure = RESULTS[kind]().plot()
    assert len(figure.axes) == 2
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_works_in_a_browser(tmp_path):
    search = (
        "<script>const box = document.getElementById('find'); box.value = 'B'; "
        "box.dispatchEvent(new Event('input'))</script>"
    )
    (page := tmp_path / "report.html").write_text(
        RESULTS["roster"]().to_html() + search, encoding="utf-8"
    )
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --dump-dom"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    line = [
        "chromium",
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        page.as_uri(),
    ]
    shown = subprocess.run(line, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "<title>Roster, Mon 2027-03-01" in shown
    assert "32:00" in shown
    assert shown.count('<tr hidden="">') == 1
