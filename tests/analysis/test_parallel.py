import os
import shutil
import signal
import socket
import threading
import time
from contextlib import contextmanager, suppress
from functools import partial

import psutil
import pytest

from colorlab.analysis import cluster, parallel, subject
from colorlab.analysis.api import analyze, analyze_study
from colorlab.analysis.parallel import parallel_map, workers
from colorlab.errors import InputError
from support.synthetic import session


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    for number in range(4):
        session(root, f"S{number}", effect="rhythm", seed=number, groups=8)
    return root, [result.to_dict() for result in analyze(root, jobs=1)]


def wait_for_company(folder):
    """A task that ends only once two processes have begun one."""

    def task(item):
        (folder / str(os.getpid())).touch()
        while len(list(folder.iterdir())) < 2:
            time.sleep(0.02)
        return item, os.getpid()

    return task


def test_helpers_share_the_work_and_change_no_result(study, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "PATIENCE_S", 0)
    root, expected = study
    with workers(2):
        items, pids = zip(*parallel_map(wait_for_company(tmp_path), range(6)), strict=True)
        assert [result.to_dict() for result in analyze_study([root]).results] == expected
        with pytest.raises(ZeroDivisionError):
            parallel_map(partial(divmod, 1), [1, 0, 0, 2])
    assert items == tuple(range(6))
    (helper,) = set(pids) - {os.getpid()}
    assert not psutil.pid_exists(helper)


def test_ctrl_c_stops_work_that_swallows_keyboard_interrupts():
    with pytest.raises(KeyboardInterrupt), workers(1), suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


@pytest.fixture(scope="module")
def local_cluster():
    distributed = pytest.importorskip("distributed", reason="pip install distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # Without this, the scheduler's health page would take port 8787, which may be in use.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        family = (psutil.Process(), *psutil.Process().children(recursive=True))
        sockets = [each for process in family for each in process.net_connections("tcp")]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        yield started


def test_a_cluster_gives_identical_results_without_seeing_the_files(
    study, local_cluster, tmp_path, monkeypatch
):
    root, expected = study
    shutil.copytree(root, tmp_path / "here")
    monkeypatch.chdir(tmp_path)  # the workers are elsewhere, so the relative path is not theirs
    monkeypatch.setattr(subject, "take_overview", None)  # and this process could not do the work
    results = analyze("here", scheduler=local_cluster.scheduler_address)
    assert [result.to_dict() for result in results] == expected


def test_a_worker_killed_midway_changes_nothing(study, local_cluster):
    root, expected = study
    killed, lock = [], threading.Lock()

    def kill_a_busy_worker():
        with lock:
            for worker in [] if killed else list(local_cluster.scheduler.workers.values()):
                if worker.processing and not killed:
                    killed.append(worker.pid)
                    psutil.Process(worker.pid).kill()

    @contextmanager
    def progress(label, total):
        yield kill_a_busy_worker

    with workers(scheduler=local_cluster.scheduler_address, progress=progress):
        results = analyze_study([root]).results
    assert killed
    assert [result.to_dict() for result in results] == expected


def test_no_scheduler_is_a_plain_error(study, monkeypatch):
    pytest.importorskip("distributed", reason="pip install distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            analyze(study[0], scheduler=f"tcp://127.0.0.1:{taken.getsockname()[1]}")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no signal masks")
def test_helpers_are_deaf_to_ctrl_c_from_their_start(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "PATIENCE_S", 0)
    meet = wait_for_company(tmp_path)

    def task(item):
        return meet(item)[1], signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

    with workers(2):
        deaf = dict(parallel_map(task, range(2)))
    assert deaf.pop(os.getpid()) is False
    assert list(deaf.values()) == [True]
