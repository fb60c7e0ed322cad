"""A job worker as a process of its own, so that a refit takes no time from the readers' threads."""

import logging
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from riada.server.worker import Stop

_RESTART_SECONDS = 2
_GRACE_SECONDS = 5
_POLL_SECONDS = 0.2
_LEASH = "RIADA_PARENT_LOCK"
_log = logging.getLogger("riada.api")


def stop_on_terminate() -> None:
    """Make SIGTERM unwind the stack, so that a job goes back to the queue and children stop."""
    signal.signal(signal.SIGTERM, Stop.ask)
    report = sys.unraisablehook

    def try_again(lost: Any) -> None:
        """Python drops an exit that comes during a finaliser or a callback from C, as numba has."""
        if lost.exc_type is SystemExit:
            again = threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM])
            again.daemon = True
            again.start()
        else:
            report(lost)

    sys.unraisablehook = try_again


def stop_with_parent() -> None:
    """The parent holds a lock, which is free once it wants its worker gone, or has ended itself.

    A pipe would not do: on Windows, a thread that waits on one hangs the import of SciPy.
    """
    path = os.environ.pop(_LEASH, None)

    def wait(path: str) -> None:
        with FileLock(path).acquire(poll_interval=_POLL_SECONDS):
            pass
        with suppress(OSError):
            Path(path).unlink()
        # With no parent left to kill this process, an exit that a library swallows is asked again.
        while True:
            signal.raise_signal(signal.SIGTERM)
            time.sleep(_GRACE_SECONDS)

    if path:
        threading.Thread(target=wait, args=(path,), daemon=True).start()


def _run_worker(command: list[str], location: str, stopping: threading.Event) -> None:
    """Until it dies, or must stop. It gets no signal, as on Windows that would kill it at once."""
    path = Path(tempfile.gettempdir(), f"riada-worker-{secrets.token_hex(8)}.lock")
    with FileLock(path):
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            # In the environment, as anyone on the machine can read a command's arguments.
            env=os.environ | {"RIADA_DB": location, _LEASH: str(path)},
            # Ctrl-C is for the parent alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        _log.info("worker started", extra={"pid": child.pid})
        while child.poll() is None and not stopping.wait(_POLL_SECONDS):
            pass
    if not stopping.is_set():
        _log.error("worker died", extra={"exit_code": child.returncode})
    try:
        child.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()
    with suppress(OSError):
        path.unlink()


@contextmanager
def worker_beside(location: str, threads: int) -> Iterator[None]:
    """Keeps a worker running, and starts another if it dies."""
    stopping = threading.Event()
    command = [sys.executable, "-P", "-m", "riada", "worker", "--child", f"--workers={threads}"]

    def supervise() -> None:
        while not stopping.is_set():
            try:
                _run_worker(command, location, stopping)
            except OSError as error:
                _log.error("worker not started", extra={"cause": str(error)})
            stopping.wait(_RESTART_SECONDS)

    supervisor = threading.Thread(target=supervise)
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()
