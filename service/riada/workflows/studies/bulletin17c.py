"""`riada site --method b17c`: one record or many, with a store's skews and estimates."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from numpy.typing import ArrayLike

from riada.engine.numerics.arrays import DEFAULT_RETURN_PERIODS
from riada.engine.numerics.parallel import one_blas_thread
from riada.engine.numerics.plain import plain
from riada.engine.numerics.progress import Progress, no_progress
from riada.errors import FitError, InputError, Notice, name_some
from riada.formats.content import Specification
from riada.formats.flags import FlagChoice
from riada.regional.estimates.at_gauges import quantiles_at_gauges
from riada.regional.estimates.question import Request
from riada.report.bulletin17c import bulletin_page
from riada.results.bulletin17c import Bulletin17C, Bulletin17CGauges, UnfittedGauge
from riada.results.parts import Quantile, as_warnings
from riada.results.shown import counted
from riada.studies.site.bulletin17c import BulletinQuestion, answer, regional_skew
from riada.studies.site.laws import Record, record_laws
from riada.studies.site.quantiles import posterior_floods
from riada.studies.site.regional_skew import SkewNetwork
from riada.workflows.reading.kinds import kinds_of
from riada.workflows.reading.listing import data_version_or_latest, gauges_at
from riada.workflows.reading.many_records import Records, stored_peaks
from riada.workflows.reading.network import StoredModel
from riada.workflows.reading.site_history import with_history
from riada.workflows.reading.site_record import SiteRecord, naming_left_out
from riada.workflows.studies.sources import source_of
from riada.workflows.writing.files import PathLike, check_not_read, check_output, replacing
from riada.workflows.writing.reports import write_report
from riada_db.database import Database
from riada_gis import globe
from riada_gis.writers.tables import write_rows

NETWORK = "network"
Place = tuple[float, float]
_FAR_KM = 500


@dataclass(frozen=True, kw_only=True)
class BulletinOptions:
    """What is None is taken from a .psf file, and else is the Bulletin's own choice."""

    return_periods: ArrayLike | None = None
    level: float | None = None
    skew: float | str | None = None
    skew_mse: float | None = None
    weighting: str | None = None
    low_outliers: str | float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.skew, str) and self.skew != NETWORK:
            raise InputError(f"--skew is a number or the word {NETWORK}, got {self.skew!r}")
        if self.skew == NETWORK and self.skew_mse is not None:
            raise InputError("the network's skew comes with its own error; leave out --skew-mse")
        self.question(Specification())

    def question(self, specified: Specification) -> BulletinQuestion:
        """Without a skew from the network."""
        skew, mse = specified.skew, specified.skew_mse
        if self.skew is not None or self.skew_mse is not None:
            skew, mse = None if isinstance(self.skew, str) else self.skew, self.skew_mse
        low = next(x for x in (self.low_outliers, specified.low_outliers, "mgbt") if x is not None)
        return BulletinQuestion(
            return_periods=DEFAULT_RETURN_PERIODS
            if self.return_periods is None
            else self.return_periods,
            level=next(x for x in (self.level, specified.level, 0.9) if x is not None),
            regional=regional_skew(skew, mse),
            weighting=self.weighting or specified.weighting or "bulletin",
            low_outliers=low,
        )


@dataclass
class StoredNetwork:
    """A store's gauges at one data version. Nothing is read until it is needed."""

    database: Database
    data_version: int | None
    flags: FlagChoice
    stored_model: Callable[[None], StoredModel]

    @cached_property
    def model(self) -> StoredModel | None:
        """The one that estimates use, if there is any."""
        try:
            return self.stored_model(None)
        except InputError:
            return None

    @cached_property
    def records(self) -> Records:
        return stored_peaks(self.database, self.data_version, self.flags)

    @cached_property
    def places(self) -> dict[str, Place]:
        with self.database.reading() as connection:
            gauges = gauges_at(connection, data_version_or_latest(connection, self.data_version))
        return {g["gauge_id"]: (g["lon"], g["lat"]) for g in gauges if g["lon"] is not None}

    @cached_property
    def skews(self) -> SkewNetwork:
        places = {name: place for name, place in self.places.items() if name in self.records}
        return SkewNetwork(places, lambda name: with_history(self.records[name]()).years)

    @cached_property
    def peak_kinds(self) -> Callable[[str], str]:
        return cache(lambda name: kinds_of(self.records[name]().floods)[0]["peak_kind"])


def _with_network_skew(
    asked: BulletinQuestion, record: SiteRecord, network: StoredNetwork, place: Place | None
) -> BulletinQuestion:
    if not (place := place or network.places.get(record.name) or record.place):
        raise InputError(
            f"a skew from the network needs the place of {record.name}; give --lon and --lat"
        )
    regional, gauges = network.skews.at(*place, without=record.name)
    theirs = Counter(network.peak_kinds(gauge.gauge_id) for gauge in gauges)
    kinds = theirs.most_common(1)[0][0], kinds_of(record.floods)[0]["peak_kind"]
    if set(kinds) == {"daily_mean", "instantaneous"}:
        message = "the network's peaks are {} and the site's are {}, so their skews may differ"
        record.notices.append(Notice("skew_kinds_differ", message.format(*kinds)))
    if gauges[0].distance_km > _FAR_KM:
        message = (
            f"the nearest gauge behind the regional skew is {gauges[0].distance_km:,.0f} km away"
        )
        record.notices.append(Notice("skew_gauges_far", message))
    return replace(asked, regional=regional, skew_gauges=gauges)


@naming_left_out
def _study(
    record: SiteRecord,
    options: BulletinOptions,
    network: StoredNetwork,
    place: Place | None,
    *,
    whole: bool,
) -> Bulletin17C:
    asked = options.question(record.specification or Specification())
    if options.skew == NETWORK:
        asked = _with_network_skew(asked, record, network, place)
    elif options.weighting and not asked.regional:
        raise InputError("--skew-weighting needs a regional skew; give --skew")
    found = answer(record.years, asked, whole=whole)
    peaks = [flood | {"volume_hm3": None} for flood in record.floods]
    stamped = replace(record, floods=peaks).stamp(found)
    del stamped["volume_kind"]
    return Bulletin17C.of(stamped).with_curve(found._curve)


def _set_beside(result: Bulletin17C, peaks: Sequence[Quantile], model: int | None) -> None:
    result.update(compared_with="regional" if model else "record", model_version=model)
    for row, peak in zip(result.quantiles, peaks, strict=True):
        row["riada_peak_m3s"] = Quantile.of(plain(peak))


def _compare_with_model(
    results: Sequence[Bulletin17C], asked: BulletinQuestion, network: StoredNetwork
) -> None:
    if stored := network.model:
        by_name = {str(result.name): result for result in results}
        request = Request(return_periods=asked.periods, level=asked.level, curves=False)
        for name, (peaks, _) in quantiles_at_gauges(stored.model, by_name, request).items():
            _set_beside(by_name[name], peaks, stored.version)


def _compare_with_record(result: Bulletin17C, record: SiteRecord, asked: BulletinQuestion) -> None:
    with suppress(InputError, FitError):
        laws = record_laws(Record.of(record.column("peak_m3s"), None, record.history), None)
        if margin := laws.margins.get("peak"):
            _set_beside(result, posterior_floods(margin, asked.periods, asked.level), None)


def check_table(out: PathLike | None, inputs: Sequence[object] = ()) -> None:
    if out:
        check_output(Path(out), [".csv"])
        check_not_read(Path(out), inputs)


def _write_table(path: Path, results: Sequence[Bulletin17C]) -> None:
    rows = [row for result in results for row in result.table_rows()]
    names = list(dict.fromkeys(name for row in rows for name in row))
    write_rows(path, [names, *([row.get(name) for name in names] for row in rows)])


@one_blas_thread()
def study_record(
    record: SiteRecord,
    options: BulletinOptions,
    network: StoredNetwork,
    *,
    place: Place | None = None,
    out: PathLike | None = None,
    report: PathLike | None = None,
) -> Bulletin17C:
    """A stored gauge's result has riada's own estimate beside it."""
    if place:
        globe.check_point(*place)
    record = with_history(record)
    result = _study(record, options, network, place, whole=True)
    if record.data_version:
        _compare_with_model([result], asked := options.question(Specification()), network)
        if not result.compared_with:
            _compare_with_record(result, record, asked)
    with ExitStack() as written:
        if out:
            _write_table(written.enter_context(replacing(Path(out))), [result])
        write_report(report, lambda asked: bulletin_page(result, source_of(record), asked))
    return result


@one_blas_thread()
def study_records(
    records: Records | None,
    options: BulletinOptions,
    network: StoredNetwork,
    *,
    out: PathLike | None = None,
    progress: Progress = no_progress,
) -> Bulletin17CGauges:
    """Those of a file; or with None the store's own, beside the estimates of its model."""
    check_table(out)
    given, results, left_out, said = network.records if records is None else records, [], [], []
    if options.skew == NETWORK:
        # So that a store that is not there is one error, and not one for each gauge.
        network.skews  # noqa: B018
    for name, read in given.items():
        progress("fitting", 1 / len(given))
        try:
            results.append(_study(with_history(read()), options, network, None, whole=False))
        except (InputError, FitError) as error:
            left_out.append(UnfittedGauge(gauge_id=name, reason=str(error)))
    if not results:
        cause = f"{left_out[0].gauge_id}: {left_out[0].reason}" if left_out else "none has floods"
        raise FitError(f"no gauge can be fitted; {cause}")
    if records is None:
        _compare_with_model(results, options.question(Specification()), network)
    if left_out:
        names = name_some([one.gauge_id for one in left_out])
        said.append(
            Notice(
                "gauges_left_out", f"{counted(len(left_out), 'gauge')} cannot be fitted: {names}"
            )
        )
    if warned := Counter(code for one in results for code in {w.code for w in one.warnings}):
        listed = ", ".join(f"{code} at {warned[code]:,}" for code in sorted(warned))
        said.append(Notice("gauge_warnings", f"gauges have warnings of their own: {listed}"))
    if out:
        with replacing(Path(out)) as scratch:
            _write_table(scratch, results)
    return Bulletin17CGauges(
        data_version=results[0].data_version,
        gauges=results,
        left_out=left_out,
        warnings=as_warnings(said),
    )
