"""How long a user waits for a command, against version 0.1.0 in the same run.

It takes that version from this repository's history, and needs two quiet cores.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from timing import NETWORK, ROOT, environment_of, released_source

GAUGE = "01137500"
ESTIMATE = ("estimate", "--lon", "-72.2", "--lat", "44.3", "--area", "250", "--db", "fitted.gpkg")


def waits(source, folder):
    """Each wait's name and seconds. `first` is with an empty cache of compiled code."""
    own = environment_of(source)

    def run(*words, cache="cache"):
        environment = own | {"NUMBA_CACHE_DIR": str(folder / cache)}
        start, command = time.perf_counter(), [sys.executable, "-m", "riada", *map(str, words)]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start

    def fit(workers):
        shutil.copy(folder / "data.gpkg", folder / "fitted.gpkg")
        return run("fit", "--db", "fitted.gpkg", "--workers", workers)

    folder.mkdir()
    run("import", NETWORK / "gauges.csv", NETWORK / "floods.csv", "--db", "data.gpkg")
    yield "first demo", run("demo")
    yield "later demo", run("demo")
    # It still compiles the families that the demo did not meet.
    yield "the first fit", fit(2)
    for workers in (2, 1, 2, 1):
        yield f"fit, {workers} at work", fit(workers)
    for cache in ("empty", "empty too"):
        yield "first estimate", run(*ESTIMATE, cache=cache)
    for _ in range(11):
        yield "later estimate", run(*ESTIMATE)
        yield "the same at a gauge", run("estimate", "--gauge", GAUGE, "--db", "fitted.gpkg")
    yield "a second fit", run("fit", "--db", "fitted.gpkg")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        released = released_source(Path(scratch, "released"))
        then, now = waits(released, Path(scratch, "then")), waits(ROOT, Path(scratch, "now"))
        found = defaultdict(list)
        # In turns, as a shared machine's speed drifts.
        for (name, before), (_, after) in zip(then, now, strict=True):
            found[name].append((before, after))
    for name, pairs in found.items():
        before, after = map(statistics.median, zip(*pairs, strict=True))
        print(f"{name:20} {after:5.1f} s, against {before:5.1f} s: {after / before:.2f}")
