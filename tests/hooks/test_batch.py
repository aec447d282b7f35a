import json
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import mbap_plugin as mbap
from mbap_plugin.instances import paper_instance
from tests.hooks.test_guest import wait_for


def shop(longest):
    return mbap.MachineProblem(jobs=[("a", longest), ("b", 1)], machines=2)


@pytest.mark.parametrize("threads", [False, True])
def test_one_bad_item_never_loses_the_others(threads):
    with ThreadPoolExecutor(2) as pool:
        items = [shop(5), "nonsense", threading.Lock(), mbap.Instance([[7]])]
        results = mbap.run_many(items, pool if threads else None)
    assert [results[0].objective, results[3].objective] == [5, 7]
    assert isinstance(results[1], mbap.InputError)
    assert isinstance(results[2], TypeError)


def test_a_process_that_dies_costs_one_item():
    class Crash:
        @mbap.hookimpl
        def mbap_choose_formulation(self, instance):
            if instance.weights.max() == 2:
                os._exit(7)

    results = mbap.run_many([mbap.Instance([[k]]) for k in range(5)], plugins=[Crash()])
    assert "status 7" in str(results.pop(2))
    assert [result.objective for result in results] == [0, 1, 3, 4]


def test_a_dask_cluster_that_loses_a_worker(python, tmp_path):
    distributed = pytest.importorskip("distributed")
    instances = [paper_instance(10, 5, "sparse", seed) for seed in range(1, 5)]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        address, victim = client.run(os.getpid).popitem()
        batch = pool.submit(mbap.run_many, instances, client.get_executor(pure=False), method="mip")
        wait_for(lambda: client.processing().get(address))
        os.kill(victim, signal.SIGKILL)
        results = batch.result()
        (tmp_path / "a.json").write_text(shop(5).to_json())
        done = python("-m", "mbap_plugin", "batch", ".", "--dask", cluster.scheduler_address)
    assert [r.objective for r in results] == [mbap.solve(each).objective for each in instances]
    assert {r.status for r in results} == {"optimal"}
    assert done.stdout == "a.json: optimal, 5\n"


def test_the_command_writes_each_result_and_resumes(python, tmp_path):
    (tmp_path / "a.json").write_text(shop(5).to_json())
    (tmp_path / "b.json").write_text("{")
    assert python("-m", "mbap_plugin", "batch", ".").returncode == 2
    assert json.loads((tmp_path / "results/a.json").read_text())["objective"] == 5
    (tmp_path / "b.json").write_text('{"weights": [[4]]}')
    again = python("-m", "mbap_plugin", "batch", ".")
    assert again.stdout == "a.json: optimal, from an earlier run\nb.json: optimal, 4\n"
    assert (again.returncode, len(os.listdir(tmp_path / "results"))) == (0, 2)
