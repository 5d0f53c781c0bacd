"""Real processes, on this machine and through a Dask scheduler, and what happens when one is killed."""

import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from subprocess import DEVNULL, PIPE

import pytest

from isscodec.cli import run
from isscodec.experiments.jobs.job import Outcome
from isscodec.experiments.jobs.local import DIED, LocalWorkers
from isscodec.experiments.metrics.opinions import Opinions
from isscodec.experiments.sweep import running
from tests.experiments.catalogue import PATIENCE_SECONDS, InProcess, save_dataset, start, wait_until

METHODS = ("oracle", "opus")
SWEEP = ("--no-mos", "--rates", "16", *(f"--method={method}" for method in METHODS))
SONGS = "abc"
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return save_dataset(tmp_path_factory.mktemp("songs"), *SONGS)


@pytest.fixture(scope="module")
def expected(dataset, tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        running.sweep(dataset, folder, running.Plan(METHODS, [16], Opinions()), InProcess())
    return (folder / "results.csv").read_bytes()


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


@pytest.fixture
def started():
    """`start`, for processes that end with the test."""
    with ExitStack() as stack:

        def start_one(*arguments, **options):
            process = stack.enter_context(start(*arguments, **options))
            stack.callback(process.kill)
            return process

        yield start_one


def records(folder):
    return list((folder / ".sweep").glob("*.json"))


def square_or_die(number):
    if number == 2:
        os._exit(1)
    return Outcome((number**2, os.getpid()))


def test_a_worker_that_dies_takes_only_its_own_job():
    outcomes = dict(LocalWorkers(2).run(square_or_die, range(6)))
    assert outcomes.pop(2).failure == DIED
    assert {number: outcome.result[0] for number, outcome in outcomes.items()} == {0: 0, 1: 1, 3: 9, 4: 16, 5: 25}
    assert outcomes[0].result[1] != outcomes[1].result[1]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
def test_a_killed_sweep_resumes(dataset, expected, tmp_path, started, capsys):
    process = started("sweep", dataset, "-o", tmp_path, *SWEEP, "--workers", 1, stderr=PIPE)
    wait_until(lambda: len(records(tmp_path)) >= 2)
    process.send_signal(signal.SIGKILL)
    process.communicate(timeout=PATIENCE_SECONDS)  # the pipe closes once its worker has gone too
    finished = len(records(tmp_path))
    assert finished < len(SONGS) * len(METHODS)
    assert not (tmp_path / "results.csv").exists()
    assert run(["sweep", str(dataset), "-o", str(tmp_path), *SWEEP, "--workers", "2"]) == 0
    assert f"kept {finished} from before" in capsys.readouterr().out
    assert (tmp_path / "results.csv").read_bytes() == expected
    assert not (tmp_path / ".sweep" / "scratch").exists()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(dataset, expected, tmp_path, started):
    distributed = pytest.importorskip("distributed")
    contact, out = tmp_path / "scheduler.json", tmp_path / "out"
    quiet = {"module": "dask", "stderr": DEVNULL, "env": os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}}
    started("scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact, **quiet)
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    victim, _ = (
        started("worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", "--name", name, **quiet) for name in "ab"
    )
    with distributed.Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as pool:
        client.wait_for_workers(2, PATIENCE_SECONDS)
        (place,) = (place for place, worker in client.scheduler_info()["workers"].items() if worker["name"] == "a")
        status = pool.submit(run, ["sweep", str(dataset), "-o", str(out), *SWEEP, "--scheduler", address])
        wait_until(lambda: status.done() or (records(out) and client.processing()[place]))
        victim.kill()
        assert len(records(out)) < len(SONGS) * len(METHODS)
        assert status.result(PATIENCE_SECONDS) == 0
    assert (out / "results.csv").read_bytes() == expected


def test_without_dask_it_says_what_to_install(dataset, tmp_path, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command("batch", dataset, "-o", tmp_path, "--scheduler", "unused")
    assert (status, "isscodec[cluster]" in err) == (1, True)
