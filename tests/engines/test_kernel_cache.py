"""Each test has its own copy of the package, as an installation that can be upgraded or damaged."""

import collections
import os
import shutil
from pathlib import Path

import numba
import pytest

import mbap_plugin as mbap
from mbap_plugin.engines.annealing import kernel
from mbap_plugin.engines.runtime.kernel_cache import KernelCache

CALL = "from mbap_plugin.engines import probe; print(probe.answer(1), probe.compiled())"
PROBE = """
from mbap_plugin.engines.runtime.compiling import stopwatch
from mbap_plugin.engines.runtime.jit import kernel
from mbap_plugin.engines.probe_helper import step

@kernel
def answer(x):
    return step(x)

def compiled():
    return stopwatch.seconds() > 0
"""
HELPER = (
    "from mbap_plugin.engines.runtime.jit import helper\n@helper\ndef step(x):\n    return x + {}\n"
)


@pytest.fixture
def engines(tmp_path):
    package = Path(mbap.__file__).parent
    shutil.copytree(package, tmp_path / "mbap_plugin", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "mbap_plugin/engines/probe.py").write_text(PROBE)
    (tmp_path / "mbap_plugin/engines/probe_helper.py").write_text(HELPER.format(1))
    return tmp_path / "mbap_plugin/engines"


@pytest.fixture
def call(python):
    def run(before="", **variables):
        inherited = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        done = python("-c", before + CALL, env=inherited | variables)
        return done.stdout.strip() or done.stderr

    return run


def test_an_upgrade_of_a_helper_compiles_again_and_clears_the_old(engines, call):
    assert (call(), call()) == ("2 True", "2 False")
    (engines / "probe_helper.py").write_text(HELPER.format(10))
    assert call() == "11 True"
    assert len(list(engines.glob("__pycache__/*.nb?"))) == 2


def test_only_what_a_kernel_can_reach_makes_it_compile_again(engines, call):
    helper = engines / "probe_helper.py"
    by_constant = HELPER.replace("{}", "probe_constants.STEP[0]")
    helper.write_text(f"from mbap_plugin.engines import probe_constants\n{by_constant}")
    (constants := engines / "probe_constants.py").write_text("STEP = (1, 0)")
    assert call() == "2 True"
    for file in (helper, constants, engines / "run.py"):
        file.write_text(file.read_text() + "\nUNUSED = 5\n")
    assert call() == "2 False"
    constants.write_text("STEP = (20, 0)")
    assert call() == "21 True"


def test_arguments_whose_fields_have_changed_places_have_another_cache():
    def cache_file(*fields):
        pair = collections.namedtuple("Pair", fields)(1, 2)
        return KernelCache(
            kernel.anneal.dispatcher, (numba.typeof((pair, 0.5)),)
        )._impl.filename_base

    assert cache_file("low", "high") == cache_file("low", "high") != cache_file("high", "low")


def test_a_damaged_file_costs_one_compile(engines, call):
    call()
    for suffix, kept in [("nbi", 0), ("nbc", 200)]:
        (file,) = engines.glob(f"__pycache__/*.{suffix}")
        file.write_bytes(file.read_bytes()[:kept])
        assert (call(), call()) == ("2 True", "2 False")


def test_folders_that_refuse_are_each_tried_once_and_never_through_tempfile(
    engines, call, tmp_path
):
    """On Windows, `tempfile` tries a read-only folder two billion times."""
    refuse = """
import os, sys
tried = set()
def as_if_read_only(event, arguments):
    if event == "tempfile.mkstemp":
        sys.exit("tempfile was asked")
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        assert (folder := os.path.dirname(arguments[0])) not in tried
        tried.add(folder)
        raise PermissionError(13, "Access is denied")
import numba
sys.dont_write_bytecode = True
sys.addaudithook(as_if_read_only)
"""
    assert call(refuse, XDG_CACHE_HOME=str(tmp_path / "cache")) == "2 True"
    assert not list(tmp_path.rglob("*.nb?"))


def test_a_package_that_is_reached_through_a_link_finds_its_cache(engines, call, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    elsewhere = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert call(**elsewhere) == "2 True"
    assert call("import sys; sys.path.insert(0, 'link'); ", **elsewhere) == "2 False"


def test_everything_still_runs_with_compiling_turned_off(python):
    code = """if True:
        import mbap_plugin as mbap
        duties = [dict(duty=k, days="Mon-Wed", start="6:00", end=f"1{k}:00") for k in (1, 5)]
        print(mbap.roster(duties, 3, start="2027-05-03", time_limit=3, workers=1).objective)
        print(mbap.schedule(dict(enumerate([3, 3, 2, 2, 2])), 2).objective)
    """
    done = python("-W", "error", "-c", code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.stdout.split() == ["840", "6"], done.stderr
