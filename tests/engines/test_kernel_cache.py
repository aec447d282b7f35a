"""Each test has its own copy of the package, as an installation that can be upgraded or damaged."""

import collections
import os
import shutil
from pathlib import Path

import pytest

import mbap_plugin as mbap
from mbap_plugin.engines.annealing import kernel
from mbap_plugin.engines.runtime.kernel_cache import Shelf
from mbap_plugin.engines.runtime.signatures import signature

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
READ_ONLY = """
import os, sys
def as_if_read_only(event, arguments):
    if event == "tempfile.mkstemp":
        sys.exit("tempfile was asked")
    if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        raise PermissionError(13, "Access is denied")
import numba
sys.dont_write_bytecode = True
sys.addaudithook(as_if_read_only)
"""
SAY_TROUBLE = "from mbap_plugin.engines.runtime.kernel_cache import trouble; print(trouble())\n"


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
    assert len(list(engines.glob("__pycache__/*.nbc"))) == 1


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
        return Shelf(kernel.anneal.function, signature((pair, 0.5))).name

    assert cache_file("low", "high") == cache_file("low", "high") != cache_file("high", "low")


def test_a_damaged_file_costs_one_compile(engines, call):
    call()
    (file,) = engines.glob("__pycache__/*.nbc")
    content = file.read_bytes()
    for damaged in (b"", content[:900] + bytes([content[900] ^ 1]) + content[901:]):
        file.write_bytes(damaged)
        assert call() == "2 True"
    assert call() == "2 False"


def test_where_no_folder_is_writable_it_compiles_without_tempfile_and_says_so(
    engines, call, tmp_path
):
    """On Windows, `tempfile` tries a read-only folder two billion times."""
    said = call(READ_ONLY + SAY_TROUBLE, XDG_CACHE_HOME=str(tmp_path / "cache")).splitlines()
    assert said[1:] == ["2 True"] and not list(tmp_path.rglob("*.nbc"))
    assert "cannot be cached" in said[0] and "Set NUMBA_CACHE_DIR" in said[0]


def test_a_chosen_folder_that_is_not_writable_is_named_with_what_serves_instead(engines, call):
    said = call(SAY_TROUBLE, NUMBA_CACHE_DIR=str(engines / "probe.py" / "cache")).splitlines()
    assert said[0].endswith(f"cached in {engines / '__pycache__'}.") and said[1] == "2 True"


def test_a_package_that_is_reached_through_a_link_finds_its_cache(engines, call, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    elsewhere = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert call(**elsewhere) == "2 True"
    assert call("import sys; sys.path.insert(0, 'link'); ", **elsewhere) == "2 False"


def test_the_cache_of_an_image_serves_read_only_with_new_times_on_another_processor(
    engines, call, tmp_path
):
    """The recipe in docs/hosting.md. Without its variable, the other processor compiles."""
    other = "import llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: 'generic'\n"
    other += "llvm.get_host_cpu_features = lambda: llvm.FeatureMap()\n"
    assert call(NUMBA_CACHE_DIR=str(tmp_path / "own")) == "2 True"
    assert call(other, NUMBA_CACHE_DIR=str(tmp_path / "own")) == "2 True"
    image = {"NUMBA_CACHE_DIR": str(tmp_path / "image"), "NUMBA_CPU_NAME": "generic"}
    assert call(**image) == "2 True"
    os.utime(engines / "probe.py", (0, 0))
    assert call(other + READ_ONLY, **image) == "2 False"


def test_everything_still_runs_with_compiling_turned_off(python):
    code = """if True:
        import mbap_plugin as mbap
        duties = [dict(duty=k, days="Mon-Wed", start="6:00", end=f"1{k}:00") for k in (1, 5)]
        print(mbap.roster(duties, 3, start="2027-05-03", time_limit=3, workers=1).objective)
        print(mbap.schedule(dict(enumerate([3, 3, 2, 2, 2])), 2).objective)
    """
    done = python("-W", "error", "-c", code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.stdout.split() == ["840", "6"], done.stderr
