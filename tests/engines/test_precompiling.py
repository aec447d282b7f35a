import os

import psutil
import pytest

from mbap_plugin.core.options import Options, usable_cores
from mbap_plugin.engines.runtime.clock import Clock
from mbap_plugin.engines.runtime.precompiling import Precompiler

FIRST_ROSTER = """
import psutil, mbap_plugin as mbap
from mbap_plugin.engines.comfort.moves import anneal
times = [("06:00", "13:00"), ("09:00", "17:00"), ("14:00", "20:00")]
duties = [
    {"duty": f"d{k}", "date": f"2027-03-0{day}", "start": start, "end": end}
    for day in range(1, 6) for k, (start, end) in enumerate(times)
]
result = mbap.roster(duties, 4, workers=2)
stats = anneal.dispatcher.stats
print(result.status, len(stats.cache_hits), len(stats.cache_misses), psutil.Process().children())
"""


@pytest.mark.skipif(usable_cores() < 2, reason="no core is spare")
def test_a_first_roster_finds_the_comfort_kernel_compiled(python, tmp_path):
    done = python("-c", FIRST_ROSTER, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "new")})
    assert done.stdout.strip() == "optimal 1 0 []", done.stderr


@pytest.fixture
def sleeper(tmp_path, monkeypatch):
    def for_(seconds):
        (tmp_path / "sleeper.py").write_text(f"import time\ndef nap(*_): time.sleep({seconds})")
        monkeypatch.syspath_prepend(tmp_path)
        return Precompiler("sleeper:nap")

    return for_


def test_the_wait_is_not_taken_from_the_time_limit(sleeper):
    with sleeper(1) as precompiler:
        precompiler.start()
        clock = Clock(Options(time_limit=1))
        precompiler.finish(clock.cancelled)
    assert clock.elapsed() > 1 and clock.left() > 0


def test_one_worker_is_started_and_a_cancelled_call_leaves_none(sleeper):
    before = set(psutil.Process().children())
    with sleeper(600) as precompiler:
        precompiler.start()
        precompiler.start()
        assert len(set(psutil.Process().children()) - before) == 1
        precompiler.finish(lambda: True)
        assert set(psutil.Process().children()) <= before
