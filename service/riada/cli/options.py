"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from riada.cli import deferred
from riada.cli.postponing import load_sqlalchemy_lightly
from riada.errors import InputError
from riada.results.units import AREA, Measure, typed


class BareArea(float):
    """One that was typed with no unit, and so is in km²."""


def amount(measure: Measure, text: str | float) -> float:
    """Parses an option that may carry its unit, as 96mi2."""
    try:
        return typed(text, measure)
    except InputError as error:
        raise BadParameter(str(error)) from None


def area(text: str | float) -> float:
    try:
        return BareArea(text)
    except ValueError:
        return amount(AREA, text)


# The keywords of every --area.
AN_AREA: dict[str, Any] = {"parser": area, "metavar": "AREA"}

Db = Annotated[
    str | None,
    Option(
        metavar="STORE",
        help="GeoPackage path or postgresql:// URL. Default: RIADA_DB, else ./riada.gpkg.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
ModelVersion = Annotated[
    int | None, Option("--model", metavar="N", help="Model version. Default: the published one.")
]
DataVersion = Annotated[int | None, Option(metavar="N", help="Data version. Default: the latest.")]
StudiedGauge = Annotated[
    str | None, Option("--gauge", metavar="ID", help="A gauge of the store, or of the file.")
]
ReturnPeriods = Annotated[
    list[float] | None,
    Option(
        "-T",
        "--return-period",
        metavar="YEARS",
        help="A return period; repeat for several. Default: 2, 5, 10, 25, 50, 100, 500, 1000.",
    ),
]
Level = Annotated[float, Option(help="Probability that an interval holds; 0.9 is 90%.")]
Seed = Annotated[int | None, Option(min=0, help="Seed of the simulations. Default: 0.")]
Workers = Annotated[
    int | None,
    Option(min=1, max=1024, help="Threads. Default: every core. The result is the same."),
]
Scheduler = Annotated[
    str | None, Option(metavar="URL", help="A Dask scheduler. Default: RIADA_SCHEDULER, else none.")
]
Report = Annotated[
    Path | None,
    Option(
        metavar="OUT.html",
        help="Also write a report. In a folder, its file is named after its site.",
        rich_help_panel="The report",
    ),
]


GIS_FORMATS = ".gpkg, .geojson, .shp, .fgb, .parquet, .kml, .csv or .xlsx"
Snap = Annotated[
    float | None,
    Option(
        metavar="METRES",
        help="How far to look for the stream. Default: 500. With 0 the point is not moved.",
    ),
]
Out = Annotated[Path | None, Option(metavar="FILE", help=f"Also write a {GIS_FORMATS} file.")]
OutputCrs = Annotated[
    str | None,
    Option("--crs", help="Coordinate system of the file, such as EPSG:25830. Default: WGS 84."),
]
Delineate = Annotated[bool, Option(help="Use the registered DEM and grids.")]
FileBounds = Annotated[
    str | None,
    Option(
        "--bounds",
        help="Where the floods of a file of flows end: auto (the default), baseflow, melt or "
        "cumulative.",
    ),
]
DryRun = Annotated[bool, Option("--dry-run", help="Say what would change; write nothing.")]
Note = Annotated[str | None, Option(help="Kept with the data version.")]


def check_no_data_version(file: Path | None, data_version: int | None) -> None:
    if file and data_version is not None:
        raise InputError("--data-version is for the store's gauges, and a file has none")


def check_no_bounds(file: Path | None, bounds: str | None) -> None:
    if bounds and not file:
        raise InputError(
            "--bounds is for a file of flows; `riada extract --bounds` changes a stored gauge's"
        )


def opened(location: str | None) -> "deferred.Store":
    load_sqlalchemy_lightly()
    return deferred.open_store(location)


def gauge_record(
    location: str | None, gauge: str | None, data_version: int | None, flags: "deferred.FlagChoice"
) -> "deferred.SiteRecord":
    """What a study takes when it is given no file."""
    if gauge is None:
        raise InputError("give a file of floods, or --gauge for one in the store")
    with opened(location) as store:
        return deferred.stored_record(store.database, gauge, data_version, flags)


def months_of(season: str) -> tuple[int, int]:
    first, _, last = season.partition("-")
    try:
        return int(first), int(last)
    except ValueError:
        raise InputError(f"--season takes two months, such as 10-3, got {season!r}") from None
