"""The terms of a Sum in processes of our own, and on Dask workers at 127.0.0.1."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

from vubench import Cuts, Infeasible, Sum, minimize

DATA = np.random.RandomState(0).randn(7, 3)
SCALE = 1.0


class Fault(Exception):
    pass


class Distance:
    """It cannot be pickled. At a kink its answer depends on its calls so far, as an LP's does."""

    def __init__(self, i):
        self.i, self.calls, self.lock = i, 0, threading.Lock()

    def __call__(self, x):
        self.calls += 1
        if x.sum() < 0.5 and self.i in (2, 5):
            return Infeasible(-np.ones(3), -0.5 - 1e-9 * self.i)
        g = SCALE * np.where(abs(r := x - DATA[self.i]) < 1e-9, (-1) ** self.calls, np.sign(r))
        return SCALE * abs(r).sum(), g, [os.getpid(), self.calls], Cuts(0 * x, 0, primals=[[0, 0]])


def distances(**arguments):
    return Sum(range(7), build=Distance, **arguments)


@pytest.fixture
def no_process_is_left():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before


pytestmark = pytest.mark.usefixtures("no_process_is_left")


def test_the_run_is_the_same_and_sees_this_module_as_it_is_in_memory(monkeypatch):
    monkeypatch.setitem(globals(), "SCALE", 2.0)
    alone, dealt = (minimize(distances(jobs=jobs), np.zeros(3)) for jobs in (None, 3))
    assert alone.success and np.isinf(alone.history[0])
    assert dealt.history.tolist() == alone.history.tolist() and dealt.proof == alone.proof


def test_each_term_stays_in_its_worker_for_a_with_block():
    with distances(jobs=2) as terms:
        first = terms.evaluate(np.ones(3)).primals
        calls = minimize(terms, np.ones(3), max_calls=3).nfev
        last = terms.evaluate(np.ones(3)).primals
        assert pickle.loads(pickle.dumps(Sum([abs], jobs=2)))._team is None
    assert (first[:, 0] == last[:, 0]).all() and (last[:, 1] == calls + 2).all()
    assert len(set(first[:, 0]) - {os.getpid()}) == 2
    assert set(terms.evaluate(np.ones(3)).primals[:, 0]) == {os.getpid()}


@pytest.mark.parametrize("jobs", [None, 2])
def test_an_error_names_its_term(jobs):
    def term(i):
        def oracle(x):
            print("a term may print")
            if i == 3 and x[0] < 4:
                raise Fault("no basis")
            return abs(x[0]), np.sign(x)

        return oracle

    result = minimize(Sum(list(map(term, range(5))), jobs=jobs), [5])
    assert result.status == "oracle-error" and result.fun <= 25
    assert "raised Fault: no basis (in term 3)" in result.message
    assert isinstance(result.exception, Fault)
    assert jobs is None or "in oracle" in "".join(result.exception.__notes__)


def dying(marker, always):
    def build(i):
        def oracle(x):
            if i == 3 and x[0] != 5 and (always or not marker.exists()):
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return abs(x[0] - i), np.sign(x - i)

        return oracle

    return build


def test_a_lost_worker_loses_no_answers(tmp_path):
    build = dying(tmp_path / "died", always=False)
    with pytest.warns(RuntimeWarning, match="SIGKILL"):
        result = minimize(Sum(range(5), build=build, jobs=2), [5])
    assert result.history.tolist() == minimize(Sum(range(5), build=build), [5]).history.tolist()


def test_a_term_that_kills_its_workers_is_named(tmp_path):
    with pytest.warns(RuntimeWarning):
        result = minimize(Sum(range(5), build=dying(tmp_path / "died", True), jobs=2), [5])
    assert (result.status, result.fun) == ("oracle-error", 15)
    assert "two workers died" in result.message and "(in term 3)" in result.message


SCRIPT = """
import os, time, vubench
def term(x):
    open(f"pid-{os.getpid()}", "w").close()
    time.sleep(300)
vubench.minimize(vubench.Sum([term, term], jobs=2), [0])
"""


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_no_worker_outlives_a_script_that_is_ended(how, tmp_path):
    script = subprocess.Popen(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, stderr=subprocess.DEVNULL
    )
    while len(list(tmp_path.glob("pid-*"))) < 2:
        assert script.poll() is None
        time.sleep(0.05)
    family = psutil.Process(script.pid).children(recursive=True)
    script.send_signal(how)
    script.wait(60)
    for _ in range(600):
        if not (alive := [p for p in psutil.wait_procs(family, 0.05)[1] if not is_zombie(p)]):
            break
    assert not alive


def is_zombie(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sum([abs, Distance(1)], jobs=2), "term 1 of the Sum cannot be sent.*`build`"),
        (lambda: Sum(abs, jobs=2), "need a list"),
        (lambda: Sum([abs], jobs=0), "jobs must be a whole number"),
        (lambda: Sum([abs], scheduler=8786), "a Dask address or client"),
        (lambda: Sum([1], build=3), "build must be a function"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(ValueError, match=message):
        minimize(make(), np.zeros(3))


def test_on_dask_despite_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny"]
        command += ["--nthreads", "1", "--local-directory", tmp_path]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2)
                with distances(scheduler=client) as terms:
                    pids = set(terms.evaluate(np.ones(3)).primals[:, 0])
                assert pids == {worker.pid for worker in workers}
                result = minimize(distances(scheduler=address), np.zeros(3))
                assert result.proof == minimize(distances(), np.zeros(3)).proof
                terms = Sum(range(5), build=dying(tmp_path / "died", False), scheduler=client)
                with pytest.warns(RuntimeWarning, match="is gone"):
                    assert minimize(terms, [5]).x == pytest.approx([2])
                held = client.run(
                    eval, "len(__import__('sys').modules['vubench.oracles.parallel.share']._SHARES)"
                )
                assert list(held.values()) == [0]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
