"""A refit, an export and a list of sites, against version 0.1.0 in the same run.

Each goes over hundreds of gauges or sites. It takes that version from this repository's history.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pandas as pd

from timing import NETWORK, ROOT, environment_of, released_source

ROUNDS, SITES = 3, 2000


def write_inputs(folder):
    """One more flood, and sites that are scattered around the gauges."""
    gauges, floods = (pd.read_csv(NETWORK / f"{n}.csv", dtype=str) for n in ("gauges", "floods"))
    floods.tail(1).assign(year=str(floods.year.astype(int).max() + 1)).to_csv(
        folder / "more.csv", index=False
    )
    sites = gauges[["lon", "lat", "area_km2"]].astype(float)
    sites = sites.sample(SITES, replace=True, random_state=0).reset_index(drop=True)
    sites["lat"] += 0.4 * (sites.index / SITES - 0.5)
    sites.to_csv(folder / "sites.csv", index=False)


def costs(source, folder):
    """Each task's name, with the seconds waited and those of the processor."""
    environment = environment_of(source)

    def run(*words, store="fitted.gpkg"):
        start, command = time.perf_counter(), [sys.executable, "-m", "riada", *words, "--db", store]
        before = sum(os.times()[2:4])
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start, sum(os.times()[2:4]) - before

    def copy(source, target):
        shutil.copy(folder / source, folder / target)
        return target

    folder.mkdir()
    write_inputs(folder)
    run("import", NETWORK / "gauges.csv", NETWORK / "floods.csv")
    run("fit")
    run("import", "more.csv", store=copy("fitted.gpkg", "more.gpkg"))
    for _ in range(ROUNDS):
        yield "fit again", run("fit", store=copy("fitted.gpkg", "again.gpkg"))
        refit = run("fit", "--keep-regions", store=copy("more.gpkg", "again.gpkg"))
        yield "fit --keep-regions after one flood", refit
        yield "export", run("export", "out.gpkg")
        asked = ("-T", "10", "-T", "100", "-T", "1000", "--no-curves", "--out", "sites_out.csv")
        yield f"estimate at {SITES:,} sites", run("estimate", "--sites", "sites.csv", *asked)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        released = released_source(Path(scratch, "released"))
        then, now = costs(released, Path(scratch, "then")), costs(ROOT, Path(scratch, "now"))
        found = defaultdict(list)
        # In turns, as a shared machine's speed drifts.
        for (name, before), (_, after) in zip(then, now, strict=True):
            found[name].append((*before, *after))
    for name, rounds in found.items():
        waited, used, waits, uses = map(min, zip(*rounds, strict=True))
        print(
            f"{name:36} {waits:5.1f} s against {waited:5.1f} s: {waits / waited:.2f}; "
            f"of the processor {uses:5.1f} s against {used:5.1f} s: {uses / used:.2f}"
        )
