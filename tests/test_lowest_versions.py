import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_second_tox_environment_pins_every_declared_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    declared = {each.split(",")[0] for group in groups for each in group if ">=" in each}
    pinned = (ROOT / "tests/lowest-versions.txt").read_text().splitlines()[1:]
    assert {line.replace("==", ">=") for line in pinned} == declared
