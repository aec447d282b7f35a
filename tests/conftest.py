import gc
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from mbap_plugin.engines.solvers import consulting
from tests.kept_workers import Loan, close
from tests.oracles import DEPTH

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40 * DEPTH,
    phases=[Phase.explicit, Phase.generate],  # a smaller seed is no simpler a case
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # the default spends a tenth of the tests' time on collecting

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


@pytest.fixture(scope="module")
def kept_workers():
    """For modules that test what solvers answer, and not their processes."""
    idle = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(consulting, "Worker", lambda: Loan(idle))
        yield
    close(idle.values())


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Makes a scratch folder the current one."""
    monkeypatch.chdir(tmp_path)
