"""Bavaria's Gewässerkundlicher Dienst: daily values and readings."""

import re

from riada.formats.agencies import Document, figure, gauge_from_name, river_at, stated_unit
from riada.formats.agencies.flows import add_columns, drop_long_means
from riada.formats.clocks import offset_min_of
from riada.formats.content import Content
from riada.formats.places import to_wgs84

_OTHER = r"[^\W\d]+ \[[^]]*\]|\w*[Ww]asser(stand|temperatur)|Niederschlag|Schwebstoff"
_OLD_HEADINGS = r"Mittelwert\W+Maximum\W+Minimum\W+Abfluss \[.*\]\W+Pr.{1,2}fstatus"
_TABLE = r'"?Datum[ "]*[;,\t]'


def recognise(document: Document) -> bool:
    if not document.stated("Messstellen-Nr"):
        return bool(re.search(f"(?m)^{_TABLE}{_OLD_HEADINGS}", document.head[:2000]))
    return bool(document.stated("Messstellen-Name") and re.search(f"(?m)^{_TABLE}", document.head))


def _place(header: str) -> tuple[float | None, float | None]:
    x, y, code, zone = (
        found[1] if (found := re.search(pattern, header)) else None
        for pattern in (
            r'(?:Rechts|Ost)wert:[\s;,"]*(\d+(?:\.\d+)?)',
            r'(?:Hoch|Nord)wert:[\s;,"]*(\d+(?:\.\d+)?)',
            r"EPSG:? ?(\d+)",
            r"UTM Zone (3[23])",
        )
    )
    if not (x and y and (code or zone)):
        return None, None
    return to_wgs84(f"EPSG:{code or f'258{zone}'}")(figure(x) or 0, figure(y) or 0)


def read(document: Document, content: Content) -> None:
    content.format, stated = "gkd_bayern", document.stated
    header = re.split(f"(?m)^({_TABLE}.*)", document.head, maxsplit=1)[:2]
    about, gauge_id = "".join(header), stated("Messstellen-Nr")
    gauge_id = gauge_id or gauge_from_name(document.source, content, r"(\d{8})(?:_.*)?")
    if not re.search("Abfluss|Durchfluss", about) and (other := re.search(_OTHER, about[:2000])):
        return content.pass_over(other[0])
    (lon, lat), name = _place(about), river_at(stated("Gew.{1,2}sser"), stated("Messstellen-Name"))
    content.add_gauge(content.label, gauge_id, name=name, lon=lon, lat=lat)
    # The older files have a heading for the unit, with no field under it.
    headings = re.findall(r"Datum|Mittelwert|Maximum|Minimum|status", header[1])
    daily = "Mittelwert" in headings
    frame = document.frame(_TABLE, content)
    status = next((k for k, h in enumerate(frame.header) if "status" in h.lower()), None)
    if (
        status
        and len(headings) < len(frame.header)
        and daily
        and not frame.matches(status, ".").any()
    ):
        status -= 1
    unit = re.findall(r"(?:Abfluss|Durchfluss) *\[([^]]*)\]", about) or [None]
    add_columns(
        content,
        frame,
        gauge_id,
        0,
        frame.need("Mittelwert") if daily else 1,
        stated_unit(unit[0], content),
        offset_min=offset_min_of("MEZ") if stated("Zeitbezug") == "MEZ" else None,
        flags=status,
        daily=daily or None,
    )
    return drop_long_means(content)
