"""The command line. A command parses, then loads and calls one workflow, and prints."""

import atexit
import errno
import gc
import logging
import os
import sys
from contextlib import suppress

from riada.cli.commands import app
from riada.cli.compiling import compiling_side_by_side
from riada.cli.output import printable
from riada.errors import RiadaError

_INTERRUPTED = 130
_OBJECTS_OF_THE_LIBRARIES, _OBJECTS_BETWEEN_COLLECTIONS = 600_000, 100_000


def _run() -> None:
    command = "".join(sys.argv[1:2])
    try:
        with compiling_side_by_side(command):
            app.only(command)(prog_name="riada")
    finally:
        # A full disk shows only now, if the output goes to a file.
        sys.stdout.flush()


def _leave_for(error: OSError) -> None:
    """What no workflow has put in its own words: most often a full disk, or a closed pipe."""
    with suppress(OSError):
        try:
            sys.stdout.flush()
        except OSError:
            # Python would try again as it ends, and say so at length.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            # Windows tells of a closed pipe by EINVAL.
            if error.errno in (errno.EPIPE, errno.EINVAL):
                sys.exit(1)
        place = f"{error.filename}: " if error.filename else ""
        print(f"riada: {printable(place + (error.strerror or str(error)))}", file=sys.stderr)
    sys.exit(2)


def _once_loaded(*_: object) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _collect_seldom() -> None:
    """Loading the libraries and reading a batch make many objects, and next to no cycles."""
    gc.set_threshold(_OBJECTS_OF_THE_LIBRARIES)
    if _once_loaded not in gc.callbacks:
        gc.callbacks.append(_once_loaded)
    atexit.register(gc.freeze)


def main() -> None:
    _collect_seldom()
    # Pydantic would read the record of every installed package, in search of plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    logging.basicConfig(format="%(message)s")
    # The driver would repeat an error that is reported anyway.
    logging.getLogger("psycopg").setLevel(logging.ERROR)
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks ³ or a gauge's name must still get the figures.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        _run()
    except RiadaError as error:
        print(f"riada: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        _leave_for(error)
    except SystemExit as leaving:
        if leaving.code == _INTERRUPTED:
            # The store and the files are in order by now; threads at work are not waited for.
            sys.stdout.flush()
            os._exit(_INTERRUPTED)
        raise
