"""Processor time and memory of each command on made-up networks, and ratios to the smallest's.

scale.py [GAUGES...]   default: 500 and 5000. Add 10000 to see the largest.

The largest model is then repeated over the map, which shows what an estimate would cost from a
network too large to be fitted here.
"""

from timing import run_riada  # isort: skip

import resource
import statistics
import sys
import tempfile
from pathlib import Path

from shapely import affinity

import riada
from riada.regional.estimates.model import Model
from riada.regional.estimates.parts import in_parts
from riada.store.demo import write_tables
from riada_db import models

# What a site costs depends on how many tiles it lies near, and on the gauges on its river.
PLACES = [
    (-39, 30, 250),
    (-38.6, 30.3, 50),
    (-39.3, 29.8, 900),
    (-41, 30.5, 250),
    (-40.4, 29.4, 90),
]
SITES = {
    "at a point": [("--lon", lon, "--lat", lat, "--area", area) for lon, lat, area in PLACES],
    "at a gauge": [("--gauge", f"MADE-UP-{k:04}") for k in (2, 100, 200, 300, 400)],
}
REPEATS = 20


def cost(*words):
    """In seconds of the processor, which other programs disturb less than the wait; and in MB."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    megabytes = run_riada(*words)[1]
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, megabytes


def estimates(store):
    for name, sites in SITES.items():
        costs = [min(cost("estimate", *site, *store) for _ in range(2)) for site in sites]
        yield f"estimate {name}", tuple(map(statistics.mean, zip(*costs, strict=True)))


def measure(count, folder):
    tables, store = write_tables(riada.made_up_basin(count), folder), ("--db", folder / "s.gpkg")
    (folder / "fix.csv").write_text("gauge_id,year,peak_m3s,volume_hm3\nMADE-UP-0001,2021,50,9\n")
    yield "import", cost("import", *tables, *store)
    yield "fit", cost("fit", *store)
    yield from estimates(store)
    yield "export", cost("export", folder / "out.gpkg", *store)
    run_riada("import", folder / "fix.csv", *store)
    yield "refit after one flood", cost("fit", "--keep-regions", *store)


def repeated(document, times):
    """Copies of a model's gauges and regions, each further east. Its figures mean nothing."""
    n, local = len(document["regions"]), document["local"]
    gauges, regions, records = [], [], {}
    for k, end in enumerate(["", *(f"-{k}" for k in range(1, times))]):
        gauges += [
            g
            | {
                "gauge_id": g["gauge_id"] + end,
                "lon": g["lon"] + 5 * k,
                "region": g["region"] + n * k,
            }
            for g in document["gauges"]
        ]
        regions += [
            r | {"id": r["id"] + n * k, "gauge_ids": [name + end for name in r["gauge_ids"]]}
            for r in document["regions"]
        ]
        records |= {name + end: record for name, record in local["records"].items()}
    years = {v: own | {"offsets": own["offsets"] * times} for v, own in local["years"].items()}
    surface = {key: document["surface"][key] * times for key in ("residuals", "widening")}
    return document | {
        "gauges": gauges,
        "regions": regions,
        "local": local | {"records": records, "years": years},
        "surface": document["surface"] | surface,
    }


def measure_repeated(folder, times):
    with riada.open_store(folder / "s.gpkg") as store:
        stored = store.stored_model(None)
        model, shapes = Model(repeated(stored.model.document, times)), stored.outlines
        outlines = {
            number + len(shapes) * k: affinity.translate(shape, 5 * k)
            for k in range(times)
            for number, shape in shapes.items()
        }
        parts = in_parts(model.contents, model.descriptors.tiling.members)
        with store.database.writing() as connection:
            models.add_model(connection, stored.data_version, "", model.document, outlines, parts)
    return estimates(("--db", folder / "s.gpkg"))


def show(runs, first):
    for name, (seconds, megabytes) in runs:
        usual = first.setdefault(name, (seconds, megabytes))
        ratios = f"{seconds / usual[0]:.2f} and {megabytes / usual[1]:.2f} times"
        print(f"  {name:22} {seconds:6.1f} s {megabytes:5.0f} MB   {ratios}", flush=True)


def main():
    counts, first = list(map(int, sys.argv[1:])) or [500, 5000], {}
    run_riada("demo")  # compiles
    for count in counts:
        print(f"{count:,} made-up gauges")
        with tempfile.TemporaryDirectory() as folder:
            show(measure(count, Path(folder)), first)
            if count == counts[-1]:
                print(f"{count * REPEATS:,} gauges, as {REPEATS} copies of that model")
                show(measure_repeated(Path(folder), REPEATS), first)


if __name__ == "__main__":
    main()
