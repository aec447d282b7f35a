"""A planner's commands, from a posted grid to the next week's history."""

import json
from pathlib import Path

DEPOT = "--duties depot/duties.csv --start 2027-03-01"
GRID = "driver,Mon,Tue,Wed,Thu,Fri,Sat,Sun\nIda,E1,U,,,,,\nJo,,E1,,,,,\n"


def test_a_week_of_drivers_is_no_rota_and_the_advice_on_a_code_works(command):
    Path("posted.csv").write_text(GRID)
    line = f"check posted.csv {DEPOT} --allow-uncovered"
    status, _, errors = command(line)
    assert (status, "--codes U=absent" in errors) == (2, True)
    assert command(f"{line} --codes U=absent")[0] == 0


def test_swaps(command):
    Path("posted.csv").write_text(GRID)
    line = f"swaps posted.csv {DEPOT} --driver Ida --date 2027-03-01"
    status, text, _ = command(f"{line} --codes U=OFF")
    assert (status, text.splitlines()[1]) == (0, "  E1 on Tue 2027-03-02 from Jo  load +0:00")
    status, text, _ = command(f"{line} --codes U=absent --json")
    assert (status, json.loads(text)["swaps"]) == (1, [])


def test_a_rota_gives_a_history_and_several_are_joined(command):
    Path("duties.csv").write_text("duty,days,start,end\nE,Mon,5:00,13:00\nL,Sun,15:00,23:00\n")
    Path("rota.csv").write_text("line,Mon,Tue,Wed,Thu,Fri,Sat,Sun\n1,E,,,,,,L\n2,,,,,,,\n")
    Path("old.csv").write_text("driver,date,duty\n2,2027-01-24,L\n")
    assert command("dated rota.csv --start 2027-03-01 --weeks 1 --history around.csv")[0] == 0
    Path("edited.csv").write_text("driver,date,duty\n2,2027-03-01,E\n1,2027-03-07,L\n")
    status, text, _ = command("check edited.csv --duties duties.csv --history around.csv,old.csv")
    assert (status, "Driver 2 rests 6:00" in text) == (1, True)
