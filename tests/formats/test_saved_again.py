"""Agencies' older layouts and other tables, and their files as users save them again."""

import csv
import datetime
import io
import json
import re

import openpyxl
import pytest

import made_up_files as files
import riada
from riada.formats.agencies import unit_named
from riada.formats.detect import read_contents
from riada.formats.options import ReadOptions
from riada.formats.sources import Source
from support import shared

CFS = 0.3048**3
DAYS = ("daily", "1999-11-14", "1999-11-17", 3, "1999-11-15")


def content_of(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    (content,) = read_contents(Source(label="f", name="f", content=data), ReadOptions(**options))
    assert not content.problems
    return content


def floods(text):
    keys = ("year", "date", "peak_m3s", "peak_kind", "flags")
    return [tuple(map(record.fields.get, keys)) for record in content_of(text).floods]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for k, rows in enumerate(sheets):
        page = book.create_sheet(f"S{k}")
        for row in rows:
            page.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def typed(cell):
    """As a spreadsheet takes it."""
    if re.fullmatch(r"(19|20)\d\d-(?!00)\d\d-(?!00)\d\d", cell):
        return datetime.date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?[1-9]\d*(\.\d+)?", cell) else cell or None


def as_csv(rows, delimiter, date, mark):
    def shown(cell):
        if isinstance(cell, float):
            return f"{cell:.12g}".replace(".", mark)
        return date.format(cell) if isinstance(cell, datetime.date) else cell

    width, text = max(map(len, rows)), io.StringIO()
    padded = ([*map(shown, row), *[""] * (width - len(row))] for row in rows)
    csv.writer(text, delimiter=delimiter).writerows(padded)
    return text.getvalue()


@pytest.mark.parametrize(
    ("text", "name", "gauge_id", "factor"),
    [
        (files.OLD_RDB, "usgs_rdb_daily", "00000002", CFS),
        (files.DAILY_CARDS, "watstore", "00000002", CFS),
        (files.ANA_XML, "ana_hidroweb", "88000002", 1),
        (files.ANA_JSON, "ana_hidroweb", "88000002", 1),
        (files.HYDRO2, "hydro2", "Z8800020", 1),
        (files.MLIT.encode("cp932"), "mlit", "888002", 1),
        (files.RECORDS_JSON, "json", None, 1),
        (files.RECORDS_XML, "xml", None, 1),
        (f"<html><body><pre>{files.AFLIQ}</pre></body></html>", "cedex", "8802", 1),
        (
            "Data;Vazao01;Vazao14;Vazao15;Vazao17\n11/1/99;;2,5;40,25;6\n12/1/99;;;;\n",
            "ana_hidroweb",
            "file",
            1,
        ),
        (
            "2000002,1999,11,14,2.5,A\n2000002,1999,11,15,40.25,A:e\n2000002,1999,11,17,6,A\n",
            "camels_us",
            "2000002",
            CFS,
        ),
        (
            "agency_cd  site_no  datetime  1_00060_00003  1_00060_00003_cd\n5s 15s 20d 14n 10s\n"
            "USGS  02  1999-11-14  2.5  A\nUSGS  02  1999-11-15  40.25  A\nUSGS  02  1999-11-16\n"
            "USGS  02  1999-11-17  6  A\n",
            "usgs_rdb_daily",
            "02",
            CFS,
        ),
        (
            "Datum;Mittelwert;Maximum;Minimum;Abfluss [m³/s];Prüfstatus\n"
            "1999-11-14;2,5;50;1;Geprueft\n1999-11-15;40,25;50;1;Geprueft\n1999-11-17;6;50;1;Geprueft\n",
            "gkd_bayern",
            "file",
            1,
        ),
        (
            "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n1999-11-14;--:--;2.5;-999;-999\n"
            "1999-11-15;--:--;-999;40.25;2\n1999-11-17;--:--;6;-999;-999\n",
            "grdc",
            "file",
            1,
        ),
    ],
    ids=lambda given: given if isinstance(given, str) and len(given) < 20 else "",
)
def test_daily_flows_in_more_layouts(inspect, text, name, gauge_id, factor):
    found = inspect(text)
    (one,) = found.series
    assert (found.format, one.gauge_id) == (name, gauge_id)
    assert (one.kind, one.first_date, one.last_date, one.n_values, one.date_of_max) == DAYS
    assert one.max_m3s == pytest.approx(40.25 * factor)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (files.DAILY_CARDS.replace("0006000003", "0006500003"), "other daily values"),
        (files.DAILY_CARDS.partition("\n")[2], "give --unit"),
        (files.ANA_XML.replace("Vazao", "Cota"), "holds levels"),
        (files.ANA_JSON.replace("Vazao", "Chuva"), "holds rain"),
        (files.MLIT.replace("日流量", "日水位"), "no discharge"),
        (files.MLIT.replace("40.25", "4O.25"), "row 7: '4O.25' is not a number"),
        (files.IMGW_YEARLY.replace('"Q"', '"H"'), "holds levels"),
        (files.HYDRO2.replace("QJO", "QME"), "holds lines QME"),
        (files.HYDRO2.replace("QJO", "qjo", 1), "row 3: 'qjo' is not QJO"),
        ("19991114/1200  2.5\n19991115/1200  40.25\n", "give --unit"),
        (files.RECORDS_JSON.replace("flow_m3s", "value"), "no unit|no column of flows"),
        (f"[{files.RECORDS_JSON},{files.RECORDS_JSON}]", "not one list of records"),
        (f"<two>{files.RECORDS_XML * 2}</two>", "not one list of records"),
        (files.GKD.replace("Abfluss [m³/s]", "Wasserstand"), "holds Wasserstand"),
    ],
    ids=lambda given: given if len(given) < 30 else "",
)
def test_what_may_be_no_flow_is_refused(inspect, text, cause):
    with pytest.raises(riada.InputError, match=cause):
        inspect(text)


def test_small_files_that_would_fill_the_memory_are_refused(inspect):
    with pytest.raises(riada.InputError, match="share too few"):
        inspect(json.dumps([{"date": "1999-11-15", f"k{k}": 1} for k in range(20_000)]))
    with pytest.raises(riada.InputError, match="limit of 12,000 months"):
        inspect(files.MLIT + "1月,\n" * 12_000)


def test_yearly_and_monthly_maxima():
    assert floods(files.IMGW_YEARLY.encode("cp1250")) == [
        (2000, "2000-10-14", 61.5, "instantaneous", []),
        (2001, "2001", 18, "instantaneous", []),
    ]
    assert floods(files.AFLIQI) == [(2000, "1999-11-15", 40.25, "instantaneous", ["part_year"])]
    assert [flood[:4] for flood in floods(files.ANUAL)] == [
        (2000, "2000", 40.25, "daily_mean"),
        (2001, "2001", 18, "daily_mean"),
    ]


def test_a_peak_s_time_is_no_peak_and_a_mean_is_no_year():
    first, second = floods(files.RDB_WITH_COMMAS)
    assert first[:3] == (2000, "1999-11-15", 1000 * CFS)
    assert {"regulated", "urban"} <= set(first[4])
    assert second[:3] == (2001, "2001-03-20", 400 * CFS)


@pytest.mark.parametrize(
    "save",
    [
        lambda rows: as_csv(rows, ",", "{0.month}/{0.day}/{0.year}", "."),
        lambda rows: as_csv(rows, ";", "{0:%d/%m/%Y}", ","),
        lambda rows: workbook([["My river"], [], *([None, None, *row] for row in rows)]),
        lambda rows: workbook([["T", "Q"], [2, 100.5], [10, 200.5]], rows),
    ],
    ids=["commas", "semicolons", "pasted", "beside workings"],
)
def test_real_peaks_come_back_from_a_spreadsheet(save):
    text = shared("data/formats/usgs_rdb_peaks/08167000_historic.rdb").read_text()
    rows = [list(map(typed, line.split("\t"))) for line in text.splitlines()]
    assert floods(save(rows)) == floods(text)
    assert len(content_of(save(rows)).intervals) == len(content_of(text).intervals) > 0


def test_real_peaks_with_no_header():
    text = shared("data/formats/usgs_rdb_peaks/03335500.rdb").read_text()
    assert floods(text[text.index("\nUSGS\t") + 1 :]) == floods(text)


def test_stray_tabs_are_no_delimiters_of_annual_maxima():
    assert floods(files.AM.replace("\n", "\t\n").replace(",   ", ",\t")) == floods(files.AM)


def test_beside_an_agency_s_sheet_only_gauges_are_read():
    peaks = list(csv.reader(files.RDB_WITH_COMMAS.splitlines()))
    gauges = [["gauge_id", "lon", "lat", "area_km2"], ["2", -77.1, 38.9, 50]]
    ranked = [["year", "peak_cfs"], [2000, 1000], [2001, 400]]
    content = content_of(workbook(peaks, gauges, ranked))
    assert (len(content.floods), len(content.gauges)) == (2, 1)
    assert [n.message for n in content.notices if n.code == "sheet_ignored"] == [
        "f: the sheet S2 is read only with --sheet, as another is an agency's"
    ]


def test_readings_whose_times_have_a_column_of_their_own(inspect):
    text = "site_no,Date,Time,tz_cd,1_00060\n2,1999-11-15,0:15,EST,9\n2,1999-11-15,0:30,EST,8\n"
    (one,) = inspect(text).series
    assert (one.kind, one.date_of_max) == ("instantaneous", "1999-11-15T00:15:00-05:00")


def test_renamed_flows_of_an_rdb_file_are_not_lost(inspect):
    text = "#\nagency_cd,site_no,Date,Discharge,1_00060_00003_cd\n5s,15s,20d,14n,10s\n"
    text += "".join(f"USGS,2,1999-11-{day},{day}.5,A\n" for day in range(14, 20))
    assert inspect(text, unit="m3s").series[0].max_m3s == 19.5


@pytest.mark.parametrize(
    ("delimiter", "date", "mark"),
    [
        (",", "{0:%d-%b-%y}", "."),
        (",", "{0.month}/{0.day}/{0.year}", "."),
        (";", "{0:%d/%m/%Y}", ","),
    ],
)
def test_annual_maxima_come_back_from_a_spreadsheet(delimiter, date, mark):
    def cell(text):
        is_date = re.fullmatch(r"\d\d \w{3} \d{4}", text)
        return (
            datetime.datetime.strptime(text, "%d %b %Y").date() if is_date else typed(text.strip())
        )

    rows = [list(map(cell, line.split(","))) for line in files.AM.splitlines()]
    assert floods(as_csv(rows, delimiter, date, mark)) == floods(files.AM)


def test_sections_with_no_station_take_the_file_s_name(inspect):
    for text in (files.AM, files.CD3):
        bare = re.sub(r"\[STATION NUMBER\]\n.*\n\[END\]\n", "", text)
        assert inspect(bare, "88003.txt").series[0].gauge_id == "88003"


def test_an_agency_s_dates_that_were_turned_are_said_to_be(inspect):
    turned = re.sub(r"(\d\d)\.11\.1999 00", r"11/\1/1999 00", files.EHYD)
    assert turned != files.EHYD
    found = inspect(turned)
    assert found.series == inspect(files.EHYD).series
    assert "month first" in json.dumps(found.warnings)


def test_units_as_netcdf_files_spell_them():
    for spelt, usual in [("ft3 s-1", "cfs"), ("mm d-1", "mm/day"), ("L s-1", "l/s")]:
        assert unit_named(spelt) == unit_named(usual) is not None
    assert unit_named("m s-1") is unit_named("kg m-2 s-1") is None


def test_a_netcdf_variable_of_any_name_can_be_chosen(inspect):
    def rename(file):
        file["Vf"] = file.pop("streamflow")[()][None]
        file["Vf"].attrs["units"] = "m3 s-1"
        file["Vf"].dims[1].attach_scale(file["time"])

    with pytest.raises(riada.InputError, match="--column flow=NAME"):
        inspect(data := files.netcdf4(rename))
    assert inspect(data, columns={"flow": "Vf"}).series == inspect(files.netcdf4()).series


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize(("text", "own"), [(files.HYDRO2, ";"), (files.MLIT, ",")])
def test_files_of_lines_may_have_other_delimiters_and_a_title(
    inspect, text, own, delimiter, quoting
):
    rows = [["My copy"], *(line.split(own) for line in text.splitlines())]
    csv.writer(saved := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(rows)
    (series,) = inspect(saved.getvalue()).series
    assert series.max_m3s == 40.25
    assert [series] == list(inspect(text).series)
