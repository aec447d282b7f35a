import json
from pathlib import Path

JOBS = "job,duration,memory,cpu\na,6,5,1\nb,4,4,1\nc,,4,1\n"


def test_flags_and_a_settings_file_say_the_same(command):
    Path("jobs.csv").write_text(JOBS)
    Path("times.csv").write_text("job,1,2\nc,1,9\n")
    Path("shop.toml").write_text(
        'machines = 2\ndurations = "times.csv"\nmax_jobs = 2\ndeadline = 7\n'
        "capacities = { memory = 8, cpu = 2 }\n"
    )
    flags = "--machines 2 --durations times.csv --max-jobs 2 --deadline 7"
    for settings in (f"{flags} --capacities memory=8 --capacities cpu=2", "--config shop.toml"):
        code, out, _ = command(f"schedule jobs.csv {settings} --json --out plan.csv")
        assert (code, [row["load"] for row in json.loads(out)["loads"]]) == (0, [5, 6])
        assert command(f"check plan.csv --jobs jobs.csv {settings}")[0] == 0
        code, out, _ = command(f"check plan.csv --jobs jobs.csv {settings} --deadline 5")
        assert (code, out.split(":")[0]) == (1, "deadline")


def test_the_fewest_machines_and_then_one_more(command):
    Path("jobs.csv").write_text(JOBS)
    shop = "jobs.csv --default-duration mean --deadline 9"
    code, out, _ = command(f"schedule {shop} --machines auto --out plan.csv")
    assert (code, out.splitlines()[1]) == (0, "machines       2, proven the fewest")
    assert command(f"check plan.csv --jobs {shop} --machines auto")[0] == 0
    code, out, _ = command(f"schedule {shop} --machines 3 --previous plan.csv --tolerance 0%")
    assert (code, out.splitlines()[1]) == (0, "changes        1, proven the fewest")
    assert "previous_machine" in out
