"""Commands that ask whether a series is changing, and that extend one."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from riada.cli import deferred, groups, options
from riada.cli.declaring import Commands, Group, grouped
from riada.cli.output import progress_bar, show
from riada.cli.views import deferred as views
from riada.errors import InputError
from riada.results.base import Document

app = Commands()
_FDR, _PERMUTATIONS, _MARGIN = 0.05, 10_000, "gev"


def _warn_of_unused(result: Document, given: dict[str, bool], why: str) -> None:
    """A warning and no refusal, so that a script which gives such an option goes on working."""
    if unused := [name for name, is_given in given.items() if is_given]:
        message = f"{', '.join(unused)} had no effect, as {why}"
        result["warnings"].append({"code": "options_unused", "message": message})


@app.command()
@grouped(simulating=groups.simulating, reading=groups.reading, flags=groups.flags)
def trend(
    flags: "deferred.FlagChoice",
    simulating: Group,
    reading: Group,
    file: Annotated[Path | None, Argument(help="Annual floods, or flows.")] = None,
    gauge_id: options.StudiedGauge = None,
    bounds: options.FileBounds = None,
    every: Annotated[
        bool, Option("--all", help="Screen every gauge of the store, or of the file.")
    ] = False,
    fdr: Annotated[float, Option(help="With --all: the false discovery rate.")] = _FDR,
    control: Annotated[
        str | None, Option(metavar="ID", help="Another gauge, studied alongside.")
    ] = None,
    control_file: Annotated[
        Path | None, Option(metavar="FILE", help="The control's file, if it has its own.")
    ] = None,
    split: Annotated[
        int | None,
        Option(
            metavar="YEAR",
            help="The first year of the second period. Default: the middle of the record.",
        ),
    ] = None,
    season: Annotated[
        list[str] | None,
        Option(metavar="FIRST-LAST", help="Months; repeat for several. Default: 10-3 and 4-9."),
    ] = None,
    permutations: Annotated[
        int, Option(min=100, max=1_000_000, metavar="N", help="Shuffles in each permutation test.")
    ] = _PERMUTATIONS,
    margin: Annotated[
        str, Option(metavar="FAMILY", help="The family of each period's frequency curves.")
    ] = _MARGIN,
    copula: Annotated[
        str | None, Option(metavar="FAMILY", help="Default: gumbel, clayton or frank, by AIC.")
    ] = None,
    level: options.Level = 0.9,
    report: options.Report = None,
    data_version: options.DataVersion = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Test whether the floods of one record, or of every gauge, are changing."""
    deferred.check_outputs(None, report, [file, control_file])
    options.check_no_data_version(file, data_version)
    options.check_no_bounds(file or control_file, bounds)
    unsaid = deferred.ReadOptions(**reading)
    if every:
        if any(
            value is not None for value in (gauge_id, control, control_file, split, season, bounds)
        ):
            raise InputError("--all takes no gauge, control, split, season or bounds")
        screening: dict[str, Any] = {"report": report, "false_discovery_rate": fdr, "level": level}
        if file:
            screened = deferred.trend.screen_file(file, unsaid, flags=flags, **screening)
        else:
            with options.opened(db) as whole:
                screened = whole.screen_trends(
                    data_version=data_version,
                    keep_flags=flags.keep,
                    drop_flags=flags.drop,
                    **screening,
                )
        given = {
            "--permutations": permutations != _PERMUTATIONS,
            "--margin": margin != _MARGIN,
            "--copula": copula is not None,
        }
        _warn_of_unused(screened, given, "--all shuffles no record and fits no curves")
        return show(screened, as_json, views.network)
    if control is not None and control == gauge_id and not control_file:
        raise InputError("a gauge cannot be its own control")

    def read(path: Path | None, name: str | None) -> "deferred.SiteRecord":
        if path:
            return deferred.file_record(path, name, unsaid, bounds=bounds, flags=flags)
        if name is None:
            raise InputError("give a file of floods, --gauge for one in the store, or --all")
        store = held.enter_context(options.opened(db))
        return deferred.stored_record(store.database, name, data_version, flags)

    seasons = [options.months_of(text) for text in season] if season else None
    with ExitStack() as held:
        result = deferred.trend.trend(
            read(file, gauge_id),
            read(control_file or file, control) if control_file or control is not None else None,
            seasons,
            report,
            split_year=split,
            level=level,
            margin=margin,
            copula=copula,
            n_permutations=permutations,
            **simulating,
        )
    _warn_of_unused(result, {"--fdr": fdr != _FDR}, "it is for the many gauges of --all")
    return show(result, as_json, views.trend)


@app.command()
@grouped(simulating=groups.simulating, reading=groups.reading, flags=groups.flags)
def extend(
    flags: "deferred.FlagChoice",
    simulating: Group,
    reading: Group,
    file: Annotated[Path | None, Argument(help="Simulated annual peaks and volumes.")] = None,
    gauge_id: options.StudiedGauge = None,
    bounds: options.FileBounds = None,
    out: Annotated[
        Path | None, Option(metavar="OUT.csv", help="Write a synthetic series, as CSV or Parquet.")
    ] = None,
    length: Annotated[
        int | None,
        Option(metavar="N", help="The number of floods in that series. Default: 10,000."),
    ] = None,
    selection: Annotated[
        int | None,
        Option(metavar="N", help="Pairs that choose the model. Default: half, and at most 2000."),
    ] = None,
    margin: Annotated[
        list[str] | None,
        Option(metavar="FAMILY", help="Repeat for several. Default: gumbel, gev, glo, gno."),
    ] = None,
    copula: Annotated[
        list[str] | None,
        Option(metavar="FAMILY", help="Default: clayton, frank, gumbel, galambos, plackett, bb1."),
    ] = None,
    stability_period: Annotated[
        float, Option(metavar="YEARS", help="The quantile by which margins are judged.")
    ] = 100,
    tolerance: Annotated[float, Option(help="How far a stable fit may stray.")] = 0.05,
    replicates: Annotated[int, Option(metavar="N", help="Subsamples of each length.")] = 1000,
    report: options.Report = None,
    data_version: options.DataVersion = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Fit a joint law to a rainfall-runoff model's floods, and draw a series of any length."""
    deferred.check_outputs(out, report, [file])
    options.check_no_data_version(file, data_version)
    options.check_no_bounds(file, bounds)
    record = (
        deferred.sample_record(file, gauge_id, deferred.ReadOptions(**reading), bounds, flags)
        if file
        else options.gauge_record(db, gauge_id, data_version, flags)
    )
    with progress_bar() as progress:
        result = deferred.extend.extend(
            record,
            out,
            length,
            report,
            progress,
            n_selection=selection,
            margins=margin,
            copulas=copula,
            stability_period=stability_period,
            tolerance=tolerance,
            n_replicates=replicates,
            **simulating,
        )
    show(result, as_json, views.extend)
