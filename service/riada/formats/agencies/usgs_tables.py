"""The USGS's tables of flows, peaks and sites: RDB files, and what R and Python save of them."""

import re
import zoneinfo
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from riada.errors import InputError, name_some
from riada.formats.agencies import CFS, KM2_PER_MI2, Document, figure, gauge_from_name, with_cell
from riada.formats.agencies.flows import decimals, join_sensors, mend_dates
from riada.formats.agencies.peaks import Peaks
from riada.formats.agencies.usgs_rdb import WIDTH, delimiter_of, first_header, frames_of
from riada.formats.columns import Unit, flow_unit
from riada.formats.content import Content
from riada.formats.flags import usgs_flags
from riada.formats.frame import Frame
from riada.formats.sources import Source
from riada.formats.tables.dates import rewritten, with_century
from riada.formats.values import choose_date_order, date_of, is_missing

# 11_00060_00003 in an RDB file, or dv_va in an old one;
# X_00060_00003 or Flow in R, and 00060_Mean in Python.
_CODED = re.compile(r"(.*_|X)?00060(_(00003|00000|00011|(.*_)?mean|\d\d?))?|dv_va", re.I)
_RENAMED = re.compile(r"(.*_)?flow(_inst)?", re.I)
_DAILY = re.compile(r"_(00003|mean|va)$", re.I)
# A column for each gauge, as hydrofunctions and tsgettoolbox name it.
_OF_GAUGE = re.compile(
    r"USGS[:_-](\d{8,15})[:_-](?:\d+[:_-])?00060(?:[:_-](00003|00000))?(:ft.?3/s)?", re.I
)
_TIMES = ("datetime", "date", "datetimeutc", "dv_dt", "time")
_OWN_NAME = re.compile(r"discharge|\w*flow|q\b|q_|cfs|cms", re.I)
_SITE = (
    "site_no",
    "station_nm",
    "dec_long_va",
    "dec_lat_va",
    "drain_area_va",
    "contrib_drain_area_va",
)
# Under this share of the whole, the area that gives runoff is worth a warning.
_LEAST_CONTRIBUTING = 0.9


def _flow_columns(header: Sequence[str]) -> list[int]:
    names = [heading.lower() for heading in header]
    return [
        k
        for k, name in enumerate(names)
        if _CODED.fullmatch(name)
        or _OF_GAUGE.fullmatch(name)
        or (_RENAMED.fullmatch(name) and {f"{name}_cd", "agency_cd"} <= set(names))
    ]


def _peak_column(header: Sequence[str]) -> tuple[str, Unit] | None:
    """A user may have renamed it after its unit. One who added volumes has a table of their own."""
    names = [heading.lower() for heading in header]
    if "peak_va" in names:
        return "peak_va", CFS
    if "peak_cd" not in names:
        return None
    units = ((name, flow_unit(name[5:])) for name in names if name.startswith("peak_"))
    found = next(((name, unit) for name, unit in units if unit and not unit.per_km2), None)
    return None if any("vol" in name for name in names) else found


def is_saved(header: Sequence[str]) -> bool:
    names = {heading.lower() for heading in header}
    if _peak_column(header):
        return bool(names & {"peak_dt", *_TIMES} - {"time"})
    sites = names >= {"site_no", "dec_lat_va", "dec_long_va"} and not names & {*_TIMES, "year"}
    return sites or bool(names & set(_TIMES) and _flow_columns(header))


def _key_column(document: Document) -> str | None:
    keys = ("site_no", "peak_va", "datetime", "datetimeutc", "dv_va")
    return next((key for key in keys if is_saved(list(document.headings(key)))), None)


def recognise(document: Document) -> bool:
    if not (delimiter := delimiter_of(document)):
        return bool(_key_column(document))
    # One whose user has named the flows may have converted them too.
    header = first_header(document, delimiter)
    return is_saved(header) or not any(map(_OWN_NAME.match, header))


def _without_remarks(frame: Frame, content: Content) -> Frame:
    """A spreadsheet's user may have put a mean or a note under the table."""
    keys = [frame.find("site_no"), frame.find("peak_dt", *_TIMES)]
    if None in keys or not len(frame):
        return frame
    is_keyed = np.logical_or(*(frame.matches(k, r"^\d") for k in keys if k is not None))
    kept = np.logical_or.accumulate(is_keyed[::-1])[::-1]
    if kept.any() and not kept.all():
        first = frame.rows[np.count_nonzero(kept)]
        content.say("rows_ignored", f"from row {first} it has no site and no date, and is not read")
        return frame.where(kept)
    return frame


def _of_one_agency(frame: Frame, owners: dict[str, str], content: Content) -> Frame:
    """Another agency may use a site's number. The USGS's rows are read, or else the first one's."""
    agency, site = frame.find("agency_cd"), frame.find("site_no")
    if agency is None or site is None:
        return frame
    frame = frame.where(~frame.matches(agency, WIDTH))
    (agencies, of_row), (sites, at_row) = frame.labels(agency), frame.labels(site)
    pairs, position = np.unique(of_row.astype(np.int64) * len(sites) + at_row, return_inverse=True)
    named = [
        (agencies[pair // len(sites)].upper(), sites[pair % len(sites)]) for pair in pairs.tolist()
    ]
    for owner, gauge_id in sorted(named, key=lambda pair: pair[0] != "USGS"):
        owners.setdefault(gauge_id, owner)
    is_own = [owners[gauge_id] == owner for owner, gauge_id in named]
    if others := [" ".join(pair) for pair, own in zip(named, is_own, strict=True) if not own]:
        message = f"another agency has the same number, so these are not read: {name_some(others)}"
        content.say("other_agency", message)
    return frame.where(np.array(is_own, dtype=bool)[position])


def _time_column(frame: Frame, daily: bool | None, content: Content) -> int:
    time, zone = frame.need(*_TIMES), frame.find("tz_cd")
    if daily or zone is None or frame.matches(time, r":[0-9]{2}(Z|[-+][0-9:]+)$").any():
        return time
    if named := zoneinfo.available_timezones() & {z for z in frame.labels(zone)[0] if "/" in z}:
        if not content.options.timezone:
            raise InputError(f"{content.label}: its times need --timezone {min(named)}")
        return time
    # R leaves out the time of a midnight.
    frame.replace_text(time, r"^([^:]+)$", r"\1 00:00")
    return frame.join("datetime", [time, zone], " ")


def _gauge_column(frame: Frame, column: int, named: re.Match[str], content: Content) -> None:
    """Its gaps only pad the table. hydrofunctions makes up values where it evens the steps out."""
    if (flags := frame.find(f"{named[0]}_qualifiers", f"{named[0]}_cd")) is not None:
        frame = frame.where(~frame.matches(flags, r"hf\.(upsampled|interpolated|missing)"))
    content.add_flows(
        frame,
        named[1],
        frame.clocks(frame.need(*_TIMES), content.options.date_order),
        decimals(frame, column, content, words=True),
        CFS,
        flags=flags,
        daily=named[2] == "00003" or None,
        backwards=True,
        keep_missing=False,
    )


def _join_times(frame: Frame) -> None:
    """A spreadsheet may have parted each reading's date from its time of day."""
    date, time = frame.need(*_TIMES), frame.find("time")
    if time is not None and time != date and not frame.matches(date, ":").any():
        frame.columns[date] = frame.columns[frame.join("", [date, time], " ")]


def _flows(frame: Frame, content: Content) -> None:
    columns, ids, first = _flow_columns(frame.header), frame.find("site_no"), len(content.flows)
    if columns:
        frame = frame.where(~frame.matches(frame.need(*_TIMES), WIDTH))
        mend_dates(frame, frame.need(*_TIMES), content)
        _join_times(frame)
    timed = frame.matches(frame.need(*_TIMES), ":").any() if len(frame) else frame.find("tz_cd")
    if not columns:
        content.named |= dict.fromkeys(filter(None, frame.texts(frame.need("site_no"))))
    content.kind = "instantaneous" if timed else "daily"
    for column in columns:
        heading, unit = frame.header[column], CFS
        if named := _OF_GAUGE.fullmatch(heading):
            _gauge_column(frame, column, named, content)
            continue
        daily: bool | None = bool(_DAILY.search(heading)) or not timed
        if heading.lower().endswith("flow"):
            daily = daily or None
        if not _CODED.fullmatch(heading):
            unit = flow_unit(content.options.unit or "") or CFS
            if not content.options.unit:
                content.say("unit_assumed", f"{heading} is read as ft³/s, as the USGS gives it")
        if (flags := frame.find(f"{heading.removesuffix('_va')}_cd")) is not None:
            frame.replace_text(flags, "^NA$", "")
        content.add_flows(
            frame,
            content.options.gauge_id if ids is None else ids,
            frame.clocks(_time_column(frame, daily, content), content.options.date_order),
            decimals(frame, column, content, words=True),
            unit,
            flags=flags,
            daily=daily,
            backwards=True,
        )
    join_sensors(content, first)
    if content.flows[first:]:
        content.kind = content.flows[first].series.kind


def _site(place: str, row: dict[str, str], content: Content) -> None:
    area_mi2, part = (figure(row.get(f"{kind}drain_area_va")) for kind in ("", "contrib_"))
    content.add_gauge(
        place,
        row["site_no"],
        name=row.get("station_nm"),
        lon=figure(row.get("dec_long_va")),
        lat=figure(row.get("dec_lat_va")),
        descriptors={"area_km2": area_mi2 and area_mi2 * KM2_PER_MI2},
        fills_gaps=False,
    )
    if area_mi2 and part and part < _LEAST_CONTRIBUTING * area_mi2:
        content.say(
            "part_contributes",
            f"only {part / area_mi2:.0%} of the area of {row['site_no']} gives runoff; "
            "the whole is stored",
        )


def _lone_gauge(source: Source, content: Content) -> str:
    """Of a table with no site_no. The comments over it may still name its gauge."""
    named = set(re.findall(rb"(?m)^\W*USGS (\d{8,15})\b", source.content[:20_000]))
    if len(named) == 1 and not content.options.gauge_id:
        return str(named.pop().decode())
    return gauge_from_name(source, content)


def _peak_dates(frame: Frame, content: Content) -> list[str]:
    """A spreadsheet may have cut their years to two digits."""
    dates = frame.texts(frame.need("peak_dt", *_TIMES)).tolist()
    if (years := frame.find("water_year", "wy", "year")) is not None:
        dates = list(map(with_century, dates, frame.texts(years)))
    say = partial(content.say, "inferred")
    new = rewritten(list(dict.fromkeys(dates)), content.label, content.options.date_order, say)
    return [new.get(date, date) for date in dates]


def _peaks(frame: Frame, column: str, unit: Unit, peaks: Peaks, source: Source) -> None:
    content, peaks.factor = peaks.content, unit.factor
    frame = frame.where(~frame.matches(frame.need(column), WIDTH))
    dates, flows = _peak_dates(frame, content), decimals(frame, frame.need(column), content)
    lone = _lone_gauge(source, content) if frame.find("site_no") is None else ""
    order = choose_date_order(content.label, dates, content.options.date_order)

    def add(place: str, row: dict[str, str], k: int) -> None:
        if is_missing(dates[k]) and flows[k] >= 0 and content.format == "usgs_csv_peaks":
            # R has no date for a peak whose day is not known.
            return content.say("undated_peak", f"row {frame.rows[k]} has no date, and is left out")
        # pandas makes 6.0 of a column of codes.
        codes = "" if is_missing(cell := row.get("peak_cd", "")) else cell.removesuffix(".0")
        gauge_id = row.get("site_no", lone)
        peak = None if np.isnan(flows[k]) else float(flows[k])
        date, since = date_of(dates[k], order), row.get("year_last_pk")
        return peaks.add(place, gauge_id, date, peak, usgs_flags(codes), highest_since=since)

    for k, row in frame.records("site_no", "peak_cd", "year_last_pk"):
        content.attempt(frame.place(k), add, frame.place(k), row, k)


def read_frames(frames: Iterator[Frame], layout: str, source: Source, content: Content) -> None:
    peaks, owners = None, dict[str, str]()
    for whole in frames:
        frame = _of_one_agency(_without_remarks(whole, content), owners, content)
        if found := _peak_column(frame.header):
            content.format, peaks = f"usgs_{layout}_peaks", peaks or Peaks(content)
            _peaks(frame, *found, peaks, source)
        elif frame.find(*_TIMES) is not None:
            _flows(frame, content)
            content.format = f"usgs_{layout}_{content.kind}"
        elif frame.find("station_nm", "dec_lat_va") is not None:
            content.format, content.kind = f"usgs_{layout}_sites", "sites"
            for k, row in frame.records(*_SITE):
                content.attempt(frame.place(k), _site, frame.place(k), row, content)
        else:
            raise InputError(f"{content.label}: is a USGS table, but not of flows, peaks or sites")
    if peaks:
        peaks.finish()


def read(document: Document, content: Content) -> None:
    if not (delimiter := delimiter_of(document)):
        frame = document.frame(with_cell(_key_column(document) or ""), content)
        return read_frames(iter([frame]), "csv", document.source, content)
    frames = frames_of(document, delimiter, content)
    return read_frames(frames, "rdb", document.source, content)
