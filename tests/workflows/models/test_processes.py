"""A crew of threads, and the real processes that it hands its tasks to."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

import riada
from riada.engine.numerics.crew import Crew
from riada.engine.numerics.parallel import map_in_order
from riada.errors import InputError
from riada.store.demo import write_tables
from riada.workflows.models import processes
from riada.workflows.models.processes import Helper, with_processes
from service_support import eventually

pytestmark = pytest.mark.xdist_group("processes")


@pytest.fixture
def helper():
    started = Helper()
    yield started
    started.stop()


def children():
    return [child for child in psutil.Process().children() if processes.__name__ in child.cmdline()]


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_crew_does_each_task_once_and_tells_the_caller_in_order(threads):
    ran, told, before = [], [], set(threading.enumerate())

    def square(k):
        ran.append(k)
        time.sleep(k % 3 / 2000)
        return k * k

    with Crew(threads) as crew:
        later = [crew.begin(partial(square, k)) for k in range(200, 220)]
        found = map_in_order(
            square, range(200), crew, lambda k: told.append((k, threading.current_thread()))
        )
        assert found + [get() for get in later[::-1]][::-1] == [k * k for k in range(220)]
    assert sorted(ran) == list(range(220))
    assert told == [(k, threading.current_thread()) for k in range(200)]
    eventually(lambda: set(threading.enumerate()) <= before)


def test_work_for_later_is_begun_by_an_idle_hand_and_its_error_waits_to_be_asked_for():
    begun = threading.Event()
    with Crew(2) as crew:
        failing = crew.begin(partial(math.sqrt, -1))
        crew.begin(begun.set)
        assert begun.wait(60)
        with pytest.raises(ValueError, match=r"domain|nonnegative"):
            failing()


def test_a_process_gives_what_it_could_do_and_is_not_upset_by_printing(helper):
    helper.wait_until_ready()
    noisy, failing = partial(os.write, 1, b"noise"), partial(math.sqrt, -1)
    assert helper.run([os.getpid, noisy, failing, os.getpid]) == [helper.process.pid, 5]
    # More than a pipe holds, each way.
    assert helper.run([partial(bytes, b"x" * 3_000_000)]) == [b"x" * 3_000_000]
    assert helper.run([partial(os._exit, 1)]) == helper.run([os.getpid]) == []


def test_a_fit_is_the_same_with_a_process_though_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_GAUGES_FOR_A_PROCESS", 16)
    files, stores = write_tables(riada.made_up_basin(32), tmp_path), []
    for name in ("alone", "helped"):
        stores.append(riada.open_store(tmp_path / f"{name}.gpkg"))
        stores[-1].import_files(files)
    answered, run, wait = [], Helper.run, Helper.wait_until_ready
    ready = threading.Event()

    def kill_at_the_eighth(helper, works):
        if len(answered) == 7:
            helper.process.kill()
        answered.append(len(results := run(helper, works)))
        return results

    monkeypatch.setattr(Helper, "run", kill_at_the_eighth)
    monkeypatch.setattr(Helper, "wait_until_ready", lambda helper: (wait(helper), ready.set()))
    stores[0].fit(workers=1)
    stores[1].fit(workers=2, progress=lambda *_: ready.wait(120))
    assert answered[:8] == [1] * 7 + [0]
    alone, helped = (json.dumps(store.stored_model(1).model.document) for store in stores)
    assert alone == helped
    assert not children()


@pytest.mark.parametrize("program", ["qgis-bin.exe", "python-that-is-gone", ""])
def test_where_python_cannot_be_started_threads_do_the_work(program, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", program and str(tmp_path / program))
    (tmp_path / "qgis-bin.exe").write_text(f"#!/bin/sh\ntouch {tmp_path}/opened\n")
    (tmp_path / "qgis-bin.exe").chmod(0o755)
    with with_processes(3, 10_000) as crew:
        assert not children()
        assert map_in_order(math.sqrt, [4, 9], crew) == [2, 3]
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize(
    ("workers", "gauges", "limit", "count"),
    [(1, 500, "max", 0), (2, 100, "max", 0), (2, 500, "max", 1), (64, 5000, 3 << 30, 2)],
)
def test_processes_are_as_many_as_the_network_and_a_containers_memory_allow(
    workers, gauges, limit, count, tmp_path, monkeypatch
):
    (tmp_path / "memory.max").write_text(f"{limit}\n")
    monkeypatch.setattr(processes, "_MEMORY_LIMITS", [tmp_path / "memory.max"])
    with with_processes(workers, gauges):
        eventually(lambda: len(children()) == count)
    assert not children()


def test_a_number_of_workers_that_cannot_be_starts_nothing():
    with pytest.raises(InputError, match="workers"), with_processes(0, 5000):
        pass


def test_a_process_leaves_its_task_when_the_fit_is_killed(tmp_path):
    code = f"""
from functools import partial
from pathlib import Path
from time import sleep
from riada.workflows.models.processes import Helper

helper = Helper()
helper.wait_until_ready()
print(helper.process.pid, flush=True)
helper.run([Path({str(tmp_path / "begun")!r}).touch, partial(sleep, 600)])
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as fit:
        orphan = psutil.Process(int(fit.stdout.readline()))
        eventually((tmp_path / "begun").exists)
        fit.send_signal(signal.SIGKILL)

    def has_ended():
        try:
            return orphan.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    eventually(has_ended)
