"""Processes that share a large fit. Threads take turns at its steps in Python; these do not.

Python's own pools would run the user's script again in each process, and break if one dies.
"""

import gc
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import IO, Any

from riada.engine.numerics.arrays import check_count
from riada.engine.numerics.crew import Crew, Work
from riada.engine.numerics.parallel import MOST_WORKERS, Workers, one_blas_thread
from riada.workflows.models.cluster import code_digest

# A process takes a second or two to start, which is the work of about this many gauges.
_GAUGES_FOR_A_PROCESS = 60
_MOST_PROCESSES = 15
# A process takes about 0.2 GB. Most of a container's memory is left for the fit itself.
_BYTES_FOR_A_PROCESS = 1 << 30
_MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LENGTH_BYTES, _POLL_SECONDS = 8, 0.5


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES) + message)
    pipe.flush()


def _receive(pipe: IO[bytes], most_bytes: int = sys.maxsize) -> bytes:
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    if not 0 < length <= most_bytes or len(message := pipe.read(length)) < length:
        raise EOFError
    return message


class Helper:
    """One process. It ends when its pipe closes, so also when this one is killed."""

    def __init__(self) -> None:
        self.is_working = False
        self.process = subprocess.Popen(
            # -P keeps the working folder, which may hold anybody's files, off the path.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": _search_path(), "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self.process.stdin
        assert self.process.stdout
        self._requests, self._answers = self.process.stdin, self.process.stdout

    def wait_until_ready(self) -> None:
        expected = code_digest().encode()
        with suppress(OSError, ValueError, EOFError):
            self.is_working = _receive(self._answers, len(expected)) == expected

    def run(self, works: list[Work]) -> list[Any]:
        if self.is_working:
            try:
                _send(self._requests, pickle.dumps(works))
                results: list[Any] = pickle.loads(_receive(self._answers))
            except Exception:
                self.is_working = False
            else:
                return results
        return []

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()


def _search_path() -> str:
    return os.pathsep.join(str(folder) for folder in sys.path if folder)


def _room_for_processes() -> int:
    # Inside QGIS or a frozen program, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    room = _MOST_PROCESSES if is_python and not hasattr(sys, "frozen") else 0
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _MEMORY_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_bytes()))
    return min([room, *(limit // _BYTES_FOR_A_PROCESS - 1 for limit in limits)])


@contextmanager
def with_processes(workers: Workers, n_gauges: int) -> Iterator[Workers]:
    """A number of workers becomes a crew, with as many processes as will pay their way."""
    if hasattr(workers, "map"):
        yield workers
        return
    check_count(workers, "workers", 1, MOST_WORKERS)
    with ExitStack() as held:
        helpers: list[Helper] = []
        count = min(workers - 1, n_gauges // _GAUGES_FOR_A_PROCESS - 1, _room_for_processes())
        with suppress(OSError):
            for _ in range(count):
                helpers.append(Helper())
                held.callback(helpers[-1].stop)
        yield held.enter_context(Crew(workers, helpers))


def _done_until_one_fails(works: list[Work]) -> list[Any]:
    results = []
    with suppress(Exception):
        for work in works:
            results.append(work())
    return results


def _end_with(parent: int) -> None:
    """Not to finish a long task for nobody. On Windows the parent's number never changes."""
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os._exit(1)


def _serve() -> None:
    Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    # Whatever a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    import_module("riada.regional.fit")
    gc.freeze()
    gc.set_threshold(100_000)
    _send(answers, code_digest().encode())
    with one_blas_thread(), suppress(EOFError):
        while True:
            works = pickle.loads(_receive(sys.stdin.buffer))
            _send(answers, pickle.dumps(_done_until_one_fails(works)))


if __name__ == "__main__":
    _serve()
