"""No failure looks like an answer."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mbap_plugin as mbap

SCHEDULE = "schedule shop/jobs.csv --machines 3"


@pytest.mark.parametrize(
    "error",
    [AssertionError(), EOFError(), BrokenPipeError(32, "pipe"), SystemExit(1), MemoryError()],
)
def test_an_unforeseen_error_exits_with_4(command, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("mbap_plugin.domains.machines.plugin.translate", fail)
    monkeypatch.setattr("mbap_plugin.domains.machines.problem.read_shop", fail)
    status, _, err = command(SCHEDULE)
    assert (status, "Traceback" in err, type(error).__name__ in err) == (4, True, True)


def start_with(python, module, action):
    """Runs the command, with this done in the middle of importing that module."""
    code = f"""if True:
        import os, runpy, signal, sys
        class Finder:
            def find_spec(self, name, *_):
                if name == {module!r}:
                    sys.meta_path.remove(self)
                    try:
                        {action}
                    except KeyboardInterrupt:
                        raise ImportError("as a compiled library would") from None
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.meta_path.insert(0, Finder())
        sys.argv = "mbap check a.csv --duties b.csv".split()
        runpy.run_module("mbap_plugin", run_name="__main__")
    """
    return python("-c", code)


@pytest.mark.parametrize("module", ["typer", "pandas"])
def test_ctrl_c_during_start_up_exits_with_130(python, module):
    done = start_with(python, module, "signal.raise_signal(signal.SIGINT)")
    assert (done.returncode, done.stderr) == (130, "")


def test_a_broken_installation_exits_with_4(python):
    assert start_with(python, "typer", "raise OSError").returncode == 4


@pytest.fixture
def problems(tmp_path):
    (folder := tmp_path / "problems").mkdir()
    for name in "ab":
        problem = mbap.MachineProblem(jobs={name: 1}, machines=1)
        (folder / f"{name}.json").write_text(problem.to_json())
    return folder


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a disk that is always full")
def test_a_batch_whose_log_is_on_a_full_disk_still_writes_every_result(problems):
    with open("/dev/full", "w") as full:
        line = [sys.executable, "-m", "mbap_plugin", "batch", problems, "--workers", "1"]
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True, timeout=200)
    assert (done.returncode, "standard output" in done.stderr) == (2, True)
    assert sorted(os.listdir(problems / "results")) == ["a.json", "b.json"]


def test_a_batch_does_not_solve_what_it_could_not_write(command, problems):
    (problems / "b.json").unlink()
    (problems / "results").mkdir()
    (stale := Path(problems, "results", "a.json")).write_text("{}")
    stale.chmod(0o444)
    status, _, err = command("batch problems")
    assert (status, "read-only" in err, os.listdir(stale.parent)) == (2, True, ["a.json"])
