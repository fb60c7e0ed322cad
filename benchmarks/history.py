"""Whether a store slows down as it fills: with ten times the flows, and after 100 batches.

history.py [postgresql://.../postgres]   with a URL, in scratch databases of that server.
"""

from timing import NETWORK, run_riada  # isort: skip

import sys
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg
import sqlalchemy as sa

import riada

POINT = ("--lon", -72.2, "--lat", 44.3, "--area", 250)


def new_store(folder, stack):
    name = f"riada_benchmark_{uuid.uuid4().hex}"
    if not sys.argv[1:]:
        return folder / f"{name}.gpkg"
    server = stack.enter_context(psycopg.connect(sys.argv[1], autocommit=True))
    server.execute(f"CREATE DATABASE {name}")
    stack.callback(server.execute, f"DROP DATABASE {name} WITH (FORCE)")
    return sa.make_url(sys.argv[1]).set(database=name).render_as_string(hide_password=False)


def copies(folder, count):
    """Files of us_camels, and of made-up copies of it under other ids.

    A copy is moved, and each of its years is scaled, or a fit would count its gauges only once.
    """
    gauges = pd.read_csv(NETWORK / "gauges.csv", dtype={"gauge_id": str})
    flows, paths = pd.read_parquet(NETWORK / "flows.parquet"), []
    random = np.random.default_rng(0)
    years = flows.groupby(["gauge_id", pd.to_datetime(flows["date"]).dt.year]).ngroup()
    for k in range(count):
        moves = {axis: random.uniform(-0.3, 0.3, len(gauges)) for axis in ("lon", "lat")}
        moved = gauges.assign(**{axis: gauges[axis] + by for axis, by in moves.items()})
        factors = random.lognormal(0, 0.2, years.max() + 1)[years]
        scaled = flows.assign(flow_m3s=(flows["flow_m3s"] * factors).round(3))
        for name, table in (("gauges", moved if k else gauges), ("flows", scaled if k else flows)):
            paths.append(folder / f"{name}{k}.parquet")
            table.assign(gauge_id=table["gauge_id"] + f"-{k}").to_parquet(paths[-1])
    return paths, gauges["gauge_id"] + "-0"


def year_of_flows(folder, ids, year):
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    rows = pd.MultiIndex.from_product([ids, days], names=["gauge_id", "date"]).to_frame(index=False)
    rows.assign(flow_m3s=1.0 + rows.index % 97).to_parquet(path := folder / "year.parquet")
    return path


def show(title, runs, base):
    print(title)
    for name, (seconds, megabytes) in runs.items():
        ratios = f"{seconds / base[name][0]:.1f} and {megabytes / base[name][1]:.1f} times"
        print(f"  {name:14} {seconds:6.1f} s {megabytes:5.0f} MB   {ratios}", flush=True)


def main():
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        (paths, ids), small, large = copies(folder, 10), *(new_store(folder, stack) for _ in "12")

        def daily_work(store, year):
            return {
                "one more year": run_riada(
                    "import", year_of_flows(folder, ids, year), "--db", store
                ),
                "export": run_riada("export", folder / "out.gpkg", "--db", store),
                "estimate": min(run_riada("estimate", *POINT, "--db", store) for _ in range(3)),
            }

        base = {"import": run_riada("import", *paths[:2], "--db", small)}
        base["fit"] = run_riada("fit", "--db", small)
        base |= daily_work(small, 2015)
        show("us_camels", base, base)
        tenfold = {"import": run_riada("import", *paths, "--db", large)}
        tenfold["fit"] = run_riada("fit", "--db", large)
        with riada.open_store(large) as store:
            fitted = sum(len(region.gauge_ids) for region in store.regions())
            assert fitted > 9.5 * len(ids), f"only {fitted} gauges were fitted"
        tenfold |= daily_work(large, 2015)
        show("ten times its gauges and flows", tenfold, base)
        with riada.open_store(small) as store:
            for k in range(100):
                rows = pd.DataFrame({"gauge_id": ids, "date": "2005-03-01", "flow_m3s": k + 0.5})
                rows.to_csv(folder / "fix.csv", index=False)
                store.import_files(folder / "fix.csv")
        later = {"fit": run_riada("fit", "--seed", 1, "--db", small), **daily_work(small, 2016)}
        show("us_camels after 100 batches, each correcting every gauge", later, base)


if __name__ == "__main__":
    main()
