"""The made-up basin, taken through import, fit and estimate like any other."""

import csv
import shutil
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from riada.engine.numerics.progress import Progress
from riada.errors import InputError
from riada.regional.demo import MadeUpBasin, made_up_basin, true_law
from riada.regional.made_up import ID_PREFIX
from riada.results.estimate import Estimate
from riada.store import Store
from riada.workflows.writing.files import replacing

LON, LAT, AREA_KM2, PRECIP_MM, ELEVATION_M = -39.0, 30.0, 250.0, 700.0, 400.0


def _cell(value: object) -> object:
    return "" if isinstance(value, float) and np.isnan(value) else value


def write_tables(basin: MadeUpBasin, folder: Path) -> list[Path]:
    paths = [folder / "made-up-gauges.csv", folder / "made-up-floods.csv"]
    for path, rows in zip(paths, (basin.gauge_rows(), basin.flood_rows()), strict=True):
        with path.open("w", encoding="utf-8", newline="") as file:
            table = csv.DictWriter(file, list(rows[0]))
            table.writeheader()
            table.writerows({k: _cell(v) for k, v in row.items()} for row in rows)
    return paths


def _without_empty_floods(basin: MadeUpBasin) -> MadeUpBasin:
    """A true law now and then gives a flood no volume, which the checks would rightly question."""
    gauges = [replace(g, volume=np.where(g.volume > 0, g.volume, np.nan)) for g in basin.gauges]
    return replace(basin, gauges=gauges)


def _keep(path: Path, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    with replacing(folder / path.name) as scratch:
        shutil.copyfile(path, scratch)


def demo(
    location: str | None,
    n_gauges: int,
    tables: Path | None,
    seed: int,
    workers: int | None,
    progress: Progress,
) -> Estimate:
    """Without a location the store is a temporary one."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Store(location or Path(folder) / "made-up.gpkg")) as store,
    ):
        if store.database.exists() and any(
            not gauge["gauge_id"].startswith(ID_PREFIX) for gauge in store.gauges()
        ):
            raise InputError(
                f"{store.database.label} holds real gauges; made-up ones must not join them"
            )
        paths = write_tables(_without_empty_floods(made_up_basin(n_gauges, seed)), Path(folder))
        for path in paths if tables else ():
            _keep(path, tables or path.parent)
        store.import_files(paths, note="the made-up demo basin")
        store.fit(seed=seed, workers=workers, progress=progress)
        estimate = store.estimate(
            LON, LAT, AREA_KM2, descriptors={"precip_mm": PRECIP_MM, "elevation_m": ELEVATION_M}
        )
    truth = true_law(LON, AREA_KM2, PRECIP_MM)
    estimate["site"]["site_id"] = "made-up site"
    message = (
        "in the model that this made-up basin was drawn from, "
        "a typical catchment here has a 100-year peak of "
        f"{truth.peak.flood(100):.0f} m³/s and a 100-year volume "
        f"of {truth.volume.flood(100):.1f} hm³"
    )
    estimate["warnings"].insert(1, {"code": "made_up_truth", "message": message})
    return estimate
