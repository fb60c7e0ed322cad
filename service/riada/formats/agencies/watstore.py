"""WATSTORE cards: peaks, which are the input of PeakFQ, or daily values."""

import re

from riada.errors import InputError
from riada.formats.agencies import CFS, KM2_PER_MI2, Document, figure, packed_degrees, stated_unit
from riada.formats.agencies.flows import add_columns
from riada.formats.agencies.peaks import Peaks
from riada.formats.content import Content
from riada.formats.flags import usgs_flags
from riada.formats.frame import Frame
from riada.formats.values import date_of

_NO_FLOW = ("", "999999", "999999.", "9999999")


def recognise(document: Document) -> bool:
    peak_card = r"(?m)^3[ \w.]{15}\d{4}[ \d]{4}[ \d.]{6}[\d.]"
    first_card = r"\s*(\*|[ZHNYI23][ \w.]{8})"
    return bool(re.match(first_card, document.head) and re.search(peak_card, document.head))


def _is_daily(document: Document) -> bool:
    """A card of daily values has its number in the month, 1 to 4, where a peak has its day."""
    cards = re.findall(r"(?m)^(3.{15}\d{4}[ \d]\d)([ \d]\d)", document.head)
    months = {month for month, _ in cards}
    return len(months) < len(cards) and all(1 <= int(number) <= 4 for _, number in cards)


def _daily_values(document: Document, content: Content) -> None:
    """Eight to a card. The card that starts with 2 names their parameter and statistic."""
    content.kind, rows, is_flow = "daily", [], None
    for number, line in document.lines():
        if line[0] == "2":
            is_flow = bool(re.search(r"[0 ]{3}60 *[0 ]{4}3\b", line[16:]))
        elif line[0] != "3":
            place = f"{content.label}, row {number}"
            content.attempt(place, _card, place, line, content, None)
        elif is_flow is False:
            content.pass_over("other daily values than mean flows")
        elif is_flow is None and not content.options.unit:
            raise InputError(
                f"{content.label}: does not say what its daily values are; give --unit"
            )
        else:
            month, first = f"{line[16:20]}-{line[20:22].strip()}", 8 * int(line[22:24]) - 7
            flows = (line[24 + 7 * k : 31 + 7 * k].strip() for k in range(8))
            days = ((day, flow) for day, flow in enumerate(flows, first) if flow not in _NO_FLOW)
            rows += [(number, [line[1:16].strip(), f"{month}-{day}", flow]) for day, flow in days]
    frame = Frame.of_rows(content.label, ["gauge_id", "date", "flow"], rows, content.problems)
    unit = stated_unit(None, content) if is_flow is None else CFS
    add_columns(content, frame, 0, 1, 2, unit, daily=True, backwards=True)


def _card(place: str, line: str, content: Content, peaks: Peaks | None) -> None:
    gauge_id = line[1:16].strip()
    if line[0] == "3" and peaks:
        date = date_of(line[16:24].ljust(8).replace(" ", "0"), "mdy")
        peak, flags = figure(line[24:31].strip()), usgs_flags(line[31:43])
        # The USGS's own files have that year four columns late.
        since = line[55:].strip() if len(line[55:].strip()) == 4 else line[55:59]
        peaks.add(place, gauge_id, date, peak, flags, highest_since=since)
    elif line[0] == "N":
        content.add_gauge(place, gauge_id, name=line[16:64])
    elif line[0] == "H":
        lat, west = (packed_degrees(figure(part.strip(), 0)) for part in (line[16:22], line[22:29]))
        area_mi2 = figure(line[48:55].strip())
        # The card has no signs, and the Pacific territories lie east or south.
        abroad = line[31:33] in ("60", "64", "66", "68", "69", "70")
        content.add_gauge(
            place,
            gauge_id,
            lon=None if abroad or west is None else -abs(west),
            lat=lat,
            descriptors={"area_km2": area_mi2 and area_mi2 * KM2_PER_MI2},
        )
    elif line[0] not in "ZYI24*":
        raise ValueError(f"a WATSTORE card does not start with {line[0]!r}")


def read(document: Document, content: Content) -> None:
    content.format = "watstore"
    if _is_daily(document):
        return _daily_values(document, content)
    peaks = Peaks(content, CFS.factor)
    for number, line in document.lines():
        place = f"{content.label}, row {number}"
        content.attempt(place, _card, place, line, content, peaks)
    return peaks.finish()
