import inspect
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import mbap_plugin as mbap
from mbap_plugin.cli import flags

EXAMPLES = Path(__file__).parents[2] / "examples"
ROSTER = "roster depot/duties.csv --config depot/rules.toml"


def test_a_rota_is_saved_checked_and_dated(command):
    duties, rules = "depot/rota_duties.csv", "--max-days-per-week 5"
    quick = f"rota {duties} {rules} --no-comfort --gap 1 --method search"
    status, out, _ = command(f"{quick} --lines 3,5 --week-starts sun --out r.xlsx --report r.html")
    assert (status, "rota  line Sun Mon" in out) == (0, True)
    status, out, _ = command(f"check r.xlsx --duties {duties} {rules}")
    assert (status, "No rule is broken" in out, "free weekends" in out) == (0, True, True)
    assert command(f"check r.xlsx --duties {duties} --pattern EEEEERR")[0] == 1
    assert command("dated r.xlsx --start 2027-03-07 --weeks 15 --out d.csv")[0] == 0
    assert command(f"check d.csv --duties {duties} {rules} --week-starts sun")[0] == 0
    status, _, err = command(f"{quick} --lines 8 --absences away.csv")
    assert (status, "`mbap dated`" in err) == (2, True)
    assert command(f"{quick} --lines 6")[0] == 1


@pytest.mark.parametrize("saved", ["r.csv", "r.json", "r.xlsx --column duty=Dienst"])
def test_dated_keeps_a_duty_that_is_called_like_a_day_off(command, saved):
    Path("d.csv").write_text("Dienst,days,start,end\nR,Mon-Fri,06:00,14:00\n")
    assert command(f"rota d.csv --column duty=Dienst --lines 1 --out {saved.split()[0]}")[0] == 0
    assert command(f"dated {saved} --start 2027-03-01 --weeks 1")[1].count(",R\n") == 5


def test_every_keyword_of_a_rota_is_a_flag():
    shown = {flag.name for flag in (*flags.ROTA, *flags.READING) if not flag.hidden}
    assert set(inspect.signature(mbap.rota).parameters) - shown == {"duties", "columns", "options"}


def test_every_keyword_is_a_flag():
    names = {flag.name for group in (flags.ROSTER, flags.MACHINES, flags.READING) for flag in group}
    for call in (mbap.roster, mbap.schedule):
        assert set(inspect.signature(call).parameters) - names <= {
            "duties",
            "jobs",
            "columns",
            "options",
        }


def test_the_demo(command):
    status, out, _ = command("demo --json")
    result = json.loads(out)
    assert (status, result["status"], len(result["loads"]), len(result["assignments"])) == (
        0,
        "optimal",
        46,
        880,
    )


def test_a_roster_is_written_checked_and_replanned(command):
    assert command(f"{ROSTER} --out a.csv --report a.html")[0] == 0
    check = "check a.csv --duties depot/duties.csv --config depot/rules.toml"
    status, out, _ = command(check)
    assert (status, out.splitlines()[0]) == (0, "No rule is broken.")
    assert command(f"{check} --min-rest 20h")[0] == 1
    assert "0, proven the fewest" in command(f"{ROSTER} --previous a.csv")[1]
    assert (
        "7, proven the fewest"
        in command(f"{ROSTER} --drivers auto --max-consecutive-days none --max-days-per-week 4")[1]
    )


def test_a_file_for_each_kind_of_day(command):
    Path("week.csv").write_text("shift,on,end\nA,6:00,14:00\n")
    Path("sat.csv").write_text("Shift,On,End\nA,8:00,12:00\n")
    line = (
        "roster Mon-Fri=week.csv Sat=sat.csv --drivers 1 --start 2027-03-01 --column duty=shift "
        "--column start=on"
    )
    assert "44:00" in command(line)[1]


def test_solve_takes_tables_and_still_takes_json_under_any_name(command):
    Path("line/line.toml").write_text('edges = "edges.csv"\nconflicts = "conflicts.csv"\n')
    status, out, _ = command("solve line/tasks.csv --config line/line.toml --out a.xlsx --json")
    assert (status, json.loads(out)["objective"]) == (0, 57)
    assert "load  53" in command("solve a.xlsx#Assignments --edges line/edges.csv --strict")[1]
    Path("a.csv").write_text(" " + mbap.Instance([[1, 2], [3, 4]]).to_json(), encoding="utf-16")
    assert json.loads(command("solve a.csv --json")[1])["assignments"] == [[0, 1], [1, 0]]
    Path("a.json").write_text('[{"layer": "a", "task": "b", "weight": 4}]')
    assert "mbap solve a.json --column node=task" in command("solve a.json")[2]


def test_generate_solve_schedule_and_var_bounds(command):
    assert command("generate -n 10 -m 5 --seed 3 --out a.json")[0] == 0
    assert json.loads(command("solve a.json --json --out a.csv")[1])["objective"] == 307
    assert "270" in command("solve shop/request.json")[1]
    assert command("schedule shop/jobs.csv --machines a,b,c --out plan.xlsx")[0] == 0
    assert command("schedule shop/jobs.csv --machines " + ",".join(map(str, range(200))))[0] == 0
    assert command("check plan.xlsx --jobs shop/jobs.csv")[0] == 0
    bounds = json.loads(command("var-bounds --marginal lomax:2 --copies 3 --level 0.99 --json")[1])
    assert bounds["worst"] == pytest.approx([45.99, 45.99], abs=0.02)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        (f"{ROSTER} --drivers 2 --out a.csv", 1, "was not written"),
        (f"{ROSTER} --time-limit 0.00001", 3, "Allow more time"),
        (f"{ROSTER} --out nowhere/a.csv", 2, "no folder nowhere"),
        (f"{ROSTER} --out a.pdf", 2, "must end in"),
        (f"{ROSTER} --out depot/drivers.csv", 2, "also an input"),
        (f"{ROSTER} --column start", 2, "OURS=THEIRS"),
        (f"{ROSTER} --max-days-per-week five", 2, "max_days_per_week"),
        ("roster missing.csv --drivers 2", 2, "missing.csv"),
        ("schedule shop/jobs.csv --machines 1000000000", 2, "the limit is"),
        ("schedule shop/jobs.csv --config depot/rules.toml", 2, '"drivers" is not a setting'),
        ("solve shop/jobs.csv", 2, "call its columns layer, node and weight"),
        ("solve missing.json", 2, "missing.json: cannot be read"),
        ("solve shop/request.json --edges line/edges.csv", 2, "--edges is for a table of nodes"),
        ("solve line/tasks.csv --edges line/conflicts.csv", 2, 'conflicts.csv row 2, column "to"'),
        ("solve line/tasks.csv --conflicts line/edges.csv", 1, "a partner of its own"),
        ("solve line/tasks.csv --edges line/edges.csv --out line/edges.csv", 2, "also an input"),
        ("check a.csv", 2, "--duties"),
    ],
)
def test_exit_statuses_and_messages(command, line, status, words):
    found, out, err = command(line)
    assert (found, words in out + err) == (status, True)


def test_users_text_cannot_steer_the_terminal(command):
    Path("jobs.csv").write_text("job,duration,bag\n\x1b[2J[red]a,1,x\nb,1,x\n")
    assert "\\x1b[2J[red]a" in command("schedule jobs.csv --machines 1")[1]


def test_ctrl_c_writes_the_best_so_far(tmp_path):
    (tmp_path / "a.json").write_text(mbap.instances.paper_instance(30, 15, "sparse", 1).to_json())
    line = [
        sys.executable,
        "-m",
        "mbap_plugin",
        "solve",
        "a.json",
        "--out",
        "b.json",
        "--progress",
        "--time-limit",
        "999",
    ]
    with subprocess.Popen(
        line, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "gap" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert json.loads((tmp_path / "b.json").read_text())["status"] == "feasible"


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("demo --progress --out x.csv", "x.csv"),
        ("var-bounds --level 0.9 --marginal lomax:2 --copies 2 --points 50 --out x.csv", "x.csv"),
        ("batch .", "results/b.json"),
    ],
)
def test_a_reader_that_has_left_costs_neither_file_nor_status(line, written, tmp_path):
    for name in ("a.json", "b.json"):
        (tmp_path / name).write_text('{"weights": [[4]]}')
    reader, pipe = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "mbap_plugin", *line.split()]
    done = subprocess.run(words, cwd=tmp_path, stdout=pipe, stderr=pipe, timeout=200)
    os.close(pipe)
    assert (done.returncode, (tmp_path / written).exists()) == (0, True)


def test_a_read_only_file_is_refused_before_solving(command, tmp_path):
    (tmp_path / "agreed.csv").touch(0o444)
    status, out, err = command(f"{ROSTER} --out agreed.csv")
    assert (status, out, "is read-only" in err) == (2, "", True)


def test_a_file_that_is_open_in_excel_gets_a_neighbour(command, tmp_path, monkeypatch):
    def refuse_the_workbook(source, target, replace=os.replace):
        if Path(target).name == "roster.xlsx":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    (tmp_path / "roster.xlsx").write_text("open")
    monkeypatch.setattr(os, "replace", refuse_the_workbook)
    status, out, err = command(f"{ROSTER} --out roster.xlsx --report roster.html")
    assert (status, "optimal" in out, (tmp_path / "roster.html").exists()) == (2, True, True)
    assert f"saved as {tmp_path / 'roster (2).xlsx'}" in err
    assert "Assignments" in openpyxl.load_workbook(tmp_path / "roster (2).xlsx")


def test_comfort_has_its_flags_and_a_check_measures_it(command):
    Path("wishes.csv").write_text("driver,days,duty\n101,Mon-Sun,E1\n102,Mon-Sun,E1\n")
    more = "--requests wishes.csv --tolerance 1h --comfort kinds=0,start_change=2"
    status, ours, _ = command(f"{ROSTER} {more} --out a.csv")
    assert (status, "Requests not granted:" in ours) == (0, True)
    check = "check a.csv --duties depot/duties.csv --config depot/rules.toml --requests wishes.csv"
    _, *measures = filter(None, command(check)[1].splitlines())
    assert {line[:12].strip() for line in measures} > {"start change", "same duty", "requests"}
    assert all(line in ours for line in measures)
    assert len(json.loads(command(f"{check} --json")[1])["comfort"]) == 8
    for off in ("--no-comfort", "--comfort off"):
        assert "as comfort is off" in command(f"{ROSTER} --tolerance 1h {off}")[1]
    assert "write on, off, or weights" in command(f"{ROSTER} --comfort lots")[2]


def test_a_calendar_is_named(command):
    assert command(f"{ROSTER} --no-comfort --out r.ics --report r.html --calendar North")[0] == 0
    assert b"X-WR-CALNAME:North" in Path("r.ics").read_bytes()


def test_a_flag_wins_over_the_file_only_for_the_prices_that_it_names(command):
    Path("one.csv").write_text("duty,days,start,end\nA,Mon-Tue,06:00,14:00\n")
    Path("prices.toml").write_text(
        "max_days_per_week = 1\nsoft = { max_days_per_week = 5 }\n"
        "pay = { rate = 10, premiums = { Mon = 2, Tue = 9 } }\n"
    )
    given = "--config prices.toml --pay Tue=3 --soft min_rest=1"
    status, out, _ = command(f"roster one.csv --drivers 1 --start 2027-03-01 {given} --json")
    assert (status, json.loads(out)["cost"]) == (0, 80 * (2 + 3) + 5)
    status, _, err = command(f"roster one.csv --drivers 1 --start 2027-03-01 {given},x=1")
    assert (status, '"x", which is not a rule' in err) == (2, True)
