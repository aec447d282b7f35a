import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.explicit, Phase.generate],  # a smaller seed is no simpler a case
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture
def data():
    """Outside data, which is never part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data is not here")
    return folder


@pytest.fixture
def python(tmp_path):
    """Runs Python with these arguments in a scratch folder."""

    def run(*arguments, **more):
        line = [sys.executable, *map(str, arguments)]
        return subprocess.run(
            line, cwd=tmp_path, capture_output=True, text=True, timeout=200, **more
        )

    return run


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Makes a scratch folder the current one."""
    monkeypatch.chdir(tmp_path)
