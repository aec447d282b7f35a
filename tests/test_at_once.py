import shlex
import sys
from pathlib import Path

import pytest

AT_ONCE = Path(__file__).with_name("at_once.py")


@pytest.mark.logic
@pytest.mark.parametrize("statuses", [(0, 0), (3, 0), (0, 3)])
def test_a_check_that_fails_beside_another_fails_the_run(statuses, python):
    lines = [shlex.join([sys.executable, "-c", f"exit({status})"]) for status in statuses]
    done = python(AT_ONCE, *lines)
    assert (done.returncode != 0, "exit(3)" in done.stderr) == (any(statuses),) * 2
