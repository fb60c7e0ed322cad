"""What web services and their clients write, also after a user has saved it again."""

import csv
import datetime
import io
import re
from contextlib import suppress

import openpyxl
import pytest

import made_up_files as files
import riada
from support import codes, shared

PEAKS = {1995: 40.5, 1996: 12.25, 1997: 88.0, 1998: 31.5, 1999: 19.75}
KIWIS = "#station_no;08ZZ002\n#ts_name;{}\n#ts_unitsymbol;cumec\n#Timestamp;Value\n"
NRFA = "station,id,08ZZ002\ndataType,id,amax-flow\ndataType,units,m3/s\n"


def yearly(pattern):
    return "".join(
        pattern.format(y=year, before=year - 1, m=1 + k, q=peak) + "\n"
        for k, (year, peak) in enumerate(PEAKS.items())
    )


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (
            "STATION_NUMBER,Date,Parameter,PEAK_CODE,Value,Symbol\n"
            + yearly("08ZZ002,{y}-0{m}-13,Flow,MAX,{q},NA\n08ZZ002,{y}-09-01,Flow,MIN,1,NA")
            + yearly("08ZZ002,{y}-0{m}-13,Water Level,MAX,700.5,NA"),
            "instantaneous",
        ),
        (
            "STATION_NUMBER,Parameter,Year,Sum_stat,Value,Date\n"
            + yearly("08ZZ002,Flow,{y},MEAN,5,NA\n08ZZ002,Flow,{y},MAX,{q},NA"),
            "daily_mean",
        ),
        (
            "STATION_NUMBER,DATA_TYPE,YEAR,PEAK_CODE,MONTH,DAY,PEAK\n"
            + yearly("08ZZ002,Q,{y},H,{m},13,{q}\n08ZZ002,H,{y},H,{m},13,700.5"),
            "instantaneous",
        ),
        (
            " ID,Date,Parameter/Paramètre,Type,Value/Valeur\n"
            + yearly("08ZZ002,{y}-0{m}-13 10:15,discharge/débit,maximum,{q}")
            + yearly("08ZZ002,{y}-09-01 10:15,discharge/débit,minimum,1"),
            "instantaneous",
        ),
        (" ID,PARAM,Date,Flow,SYM\n" + yearly("08ZZ002,1,{y}/0{m}/13,{q},"), "daily_mean"),
        (KIWIS.format("Year.Max") + yearly("{y}-0{m}-13T10:00:00Z;{q}"), "instantaneous"),
        # Stamped with the start of the year, and not with the day of the flood.
        (KIWIS.format("HydrologicalYear.Max") + yearly("{before}-09-01;{q}"), "instantaneous"),
        (NRFA + yearly("{y}-0{m}-13T10:00:00,{q}"), "instantaneous"),
    ],
    ids=range(8),
)
def test_annual_maxima_are_not_taken_for_flows(tmp_path, text, kind):
    (tmp_path / "file").write_text(text, "utf-8")
    store = riada.open_store(tmp_path / "store.gpkg")
    store.import_files(tmp_path / "file")
    floods = store.floods("08ZZ002")
    assert {flood["year"]: flood["peak_m3s"] for flood in floods} == PEAKS
    assert {flood["peak_kind"] for flood in floods} == {kind}


def test_recorded_replies_of_canada_and_france():
    # The figures are those that the folder's README gives.
    folder = shared("data/downloads")
    peaks = riada.inspect_file(folder / "canada/annual_peaks_rebuilt.json", water_year_start=1)
    assert (peaks.series[0].n_values, peaks.series[0].max_m3s) == (66, 135)
    (days,) = riada.inspect_file(folder / "canada/daily_mean.json").series
    assert (days.gauge_id, days.kind, days.n_values, days.max_m3s) == ("02GA010", "daily", 3, 31)
    first = riada.inspect_file(folder / "canada/stations.json").series[0]
    assert (first.gauge_id, first.descriptors) == ("01AA002", {"area_km2": 590.3})
    (station,) = riada.inspect_file(folder / "france/stations.json").series
    assert (station.gauge_id, station.lat) == ("1011000101", pytest.approx(16.1894, abs=1e-4))


@pytest.mark.parametrize("written", ["40,250", "40.250"])
def test_litres_that_may_be_thousands_are_refused(inspect, written):
    text = files.HUBEAU_CSV.replace(".0;", ";").replace("40250", written)
    with pytest.raises(riada.InputError, match="--decimal"):
        inspect(text)


def test_smhi_saved_by_a_spreadsheet(inspect):
    (series,) = inspect(files.SMHI.replace("\n", ";;\n")).series
    assert (series.gauge_id, series.lat, series.max_m3s) == ("88002", 62.5, 40.25)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"1999-11-(\d\d)", r"11/\1/99", files.USGS_R),
        re.sub(r"1999-11-(\d\d)", lambda day: str(36_464 + int(day[1])), files.WSC_TIDY),
        files.USGS_WATER_DATA.replace("\n", ",c(-77.1, 38.9)\n").replace(
            "c(-77.1, 38.9)", "geometry", 1
        ),
    ],
    ids=["two-digit years", "a spreadsheet's days", "R's points"],
)
def test_what_spreadsheets_and_r_make_of_a_table(inspect, text):
    (series,) = inspect(text).series
    assert (series.n_values, series.date_of_max) == (3, "1999-11-15")


def test_flows_renamed_in_an_rdb_file_need_their_unit(inspect):
    text = "agency_cd\tsite_no\tdatetime\tdischarge\n5s\t15s\t20d\t14n\n"
    text += "".join(
        f"USGS\t01\t1999-11-{13 + k}\t{flow}\n" for k, flow in enumerate(PEAKS.values())
    )
    with pytest.raises(riada.InputError, match="--unit"):
        inspect(text)
    (series,) = inspect(text, unit="m3s").series
    assert (series.gauge_id, series.max_m3s) == ("01", 88)


def typed(cell):
    """As a spreadsheet takes it."""
    for kind in (int, float, datetime.datetime.fromisoformat):
        with suppress(ValueError):
            return value if not getattr(value := kind(cell), "tzinfo", None) else cell
    return cell or None


@pytest.mark.parametrize("split", [True, False], ids=["in cells", "in one column"])
@pytest.mark.parametrize(
    "name", ["GDF", "GRDC", "AFLIQ", "ANA", "GKD", "WSC_TIDY", "HUBEAU_CSV", "KIWIS_CSV", "SMHI"]
)
def test_an_agencys_file_saved_as_a_workbook(inspect, name, split):
    text, book, file = getattr(files, name), openpyxl.Workbook(), io.BytesIO()
    rows = csv.reader(text.splitlines(), delimiter=max(",;", key=text.count))
    for row in rows if split else ([line] for line in text.splitlines()):
        book.active.append([typed(cell) for cell in row])
    book.create_sheet("Sheet2")
    book.save(file)
    assert inspect(file.getvalue()).series == inspect(text).series


def test_a_users_list_with_hubeaus_names_keeps_its_areas(inspect):
    text = "code_station;latitude_station;longitude_station;surface_bv (km2)\nZ01;47.5;1.25;250\n"
    assert inspect(text).series[0].descriptors == {"area_km2": 250}


def test_only_the_bureau_rejects_with_code_210(inspect):
    assert inspect(files.KIWIS_CSV).series[0].flags == {"210": 3}
    theirs = files.KIWIS_CSV.replace("Day.Mean", "DMQaQc.Merged.DailyMean.09HR")
    assert inspect(theirs).series[0].flags == {"210:rejected": 3}


def test_a_kiwis_file_may_hold_several_gauges(inspect):
    one = "#ts_id;1\n" + files.KIWIS_CSV
    found = inspect(one + one.replace("88002", "88003"))
    assert [(s.gauge_id, s.n_values) for s in found.series] == [("88002", 3), ("88003", 3)]


def test_hiflows_peaks_stand_in_for_annual_maxima(tmp_path):
    (tmp_path / "88002.CSV").write_text(files.HIFLOWS)
    store = riada.open_store(tmp_path / "store.gpkg")
    store.import_files(tmp_path / "88002.CSV")
    # The archive's year turns at 09:00.
    assert {f["year"]: f["peak_m3s"] for f in store.floods("88002")} == {1999: 40.64, 2000: 12.08}


def test_a_reworked_file_is_read_when_its_columns_are_named(inspect):
    text = "indroea;dia;q\n" + yearly("8802;{y}-0{m}-13;{q}")
    with pytest.raises(riada.InputError, match="CEDEX"):
        inspect(text)
    found = inspect(text, columns={"peak": "q", "date": "dia", "gauge_id": "indroea"}, unit="m3s")
    assert (found.format, found.series[0].max_m3s) == ("csv", 88)


def test_a_page_beside_the_data_is_still_a_document(inspect, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/about.html").write_text(files.HTML_TABLE)
    (tmp_path / "in/flows.csv").write_text(files.WSC_TIDY)
    assert "file_ignored" in codes(
        riada.open_store(tmp_path / "s.gpkg").import_files(tmp_path / "in")
    )


def test_a_huge_span_of_cells_is_refused(inspect):
    with pytest.raises(riada.InputError, match="past the limit"):
        inspect("<table><tr><td colspan=999999999>1</table>", "flows.xls")
