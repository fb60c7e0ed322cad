import csv
import datetime
import gzip
import io
import json
import random
import re
import zipfile
from collections import defaultdict

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import made_up_files as files
import riada
from riada.formats.detect import read_contents
from riada.formats.options import ReadOptions
from riada.formats.sources import Source
from support import codes, shared

FLOWS = "gauge_id,date,flow_m3s\n"
FLOWS += "01,1999-11-14,2.5\n01,1999-11-15,1040.25\n01,1999-11-16,\n01,1999-11-17,6\n"


def contents(data, **options):
    data = data if isinstance(data, bytes) else data.encode()
    return list(read_contents(Source(label="f", name="f", content=data), ReadOptions(**options)))


def summary(series):
    return [
        series[key] for key in ("first_date", "last_date", "n_values", "max_m3s", "date_of_max")
    ]


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_every_real_file_holds_what_is_expected():
    folder, expected = shared("data/formats"), defaultdict(list)
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        expected[row["file"]].append(row)
    for name, rows in expected.items():
        found = riada.inspect_file(folder / name)
        series = {one["gauge_id"]: one for one in found["series"]}
        assert (found["format"], found["kind"]) == (rows[0]["format"], rows[0]["kind"]), name
        assert series.keys() == {row["gauge_id"] for row in rows}, name
        for row in (row for row in rows if row["kind"] != "sites"):
            top = (
                pytest.approx(float(row["max_value_m3s"]), rel=5e-6) if row["first_date"] else None
            )
            dates = [row[key] or None for key in ("first_date", "last_date", "date_of_max")]
            wanted = [*dates[:2], int(row["n_values"]), top, dates[2]]
            assert summary(series[row["gauge_id"]]) == wanted, name


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("usgs_rdb_sites/12449500_expanded.rdb", (-120.1162, 48.3651, 3369.6)),
        ("cedex/estaf.csv", (-6.5967, 42.5422, 833)),
        ("watstore/04031000.txt", (-90.0744, 46.5114, 518)),
        ("bom_csv/hrs_410730_early.csv", (148.8212, -35.5917, 130)),
    ],
)
def test_places_and_areas(name, place):
    gauge = riada.inspect_file(shared(f"data/formats/{name}"))["series"][0]
    assert (gauge["lon"], gauge["lat"], gauge["descriptors"]["area_km2"]) == pytest.approx(
        place, rel=2e-5
    )


@pytest.mark.parametrize("text", [files.GDF, files.GRDC, files.OLD_GRDC, files.AFLIQ], ids=range(4))
def test_daily_layouts_with_no_real_file(inspect, text):
    found = inspect(text.replace("\n", "\r\n").encode("latin-1"))
    assert summary(found["series"][0]) == ["1999-11-14", "1999-11-17", 3, 40.25, "1999-11-15"]
    assert "area_km2" not in found["series"][0].get("descriptors", {})


@pytest.mark.parametrize("text", [files.GDF, files.AFLIQ.replace(";", ",")], ids=range(2))
@pytest.mark.parametrize("mark", [";", "\t", " , "])
def test_agencies_tables_saved_again_by_a_spreadsheet(inspect, text, mark):
    saved = f"sep={mark.strip(' ')}\n" + text.replace(",", mark).replace(
        ".", "," if mark == ";" else "."
    )
    assert inspect(saved)["series"] == inspect(text)["series"]


def test_british_catchments(inspect):
    found = [inspect(text)["series"][0] for text in (files.CD3, files.FEH, files.GDF)]
    assert (
        found[0]["descriptors"]
        == found[1]["descriptors"]
        == {"area_km2": 49.25, "bfihost": 0.512, "saar": 880}
    )
    # The grid's easting 400 km is its central meridian, 2° west.
    assert [(one["lon"], one["lat"]) for one in found] == [
        pytest.approx((-2, 52.598), abs=0.003)
    ] * 3


def test_british_peaks():
    def flags(text):
        return {r.fields["year"]: r.fields["flags"] for r in contents(text)[0].floods}

    assert flags(files.AM) == {2000: [], 2001: [], 2002: ["rejected"], 2003: ["rejected"], 2004: []}
    assert flags(files.PT) == {
        2000: ["over_threshold", "censored"],
        2002: ["over_threshold", "censored", "part_year"],
    }


@pytest.mark.parametrize(
    "text",
    [
        files.AM,
        files.PT,
        files.RDB_PEAKS,
        files.WATSTORE,
        files.MONTHLY,
        "station,date,peak_m3s\nA,15/11/1999,1\n",
    ],
    ids=range(6),
)
@pytest.mark.parametrize(("month", "year"), [(10, 2000), (1, 1999)])
def test_every_reader_names_the_water_year_alike(text, month, year):
    (content,) = contents(text, water_year_start=month)
    assert [r.fields["year"] for r in content.floods if r.fields["date"] == "1999-11-15"] == [year]


def test_unknown_parts_of_a_date_stay_unknown():
    floods = [record.fields for record in contents(files.RDB_PEAKS)[0].floods]
    assert [(f["date"], f["peak_kind"]) for f in floods] == [
        ("1844-06", "instantaneous"),
        ("1858", "instantaneous"),
        ("1999-11-15", "daily_mean"),
    ]
    assert floods[0]["flags"] == ["7", "Bd", "historic"]


def test_missing_codes_go_before_conversion():
    rows = "".join(f"A,2000-01-0{k},{v}\n" for k, v in enumerate([1000, -999999, -999, 1000], 1))
    (part,) = contents("gauge_id,date,flow_cfs\n" + rows)[0].flows
    np.testing.assert_allclose(part.series.flow_m3s, [28.317, np.nan, np.nan, 28.317], rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("gauge_id,time,flow_m3s\nA,2021-11-07 01:30 EDT,1\nA,2021-11-07 01:30 EST,2\n", {}),
        (
            "station,date,time,tz,Q m3/s\nA,11/07/2021,1:30 AM,EDT,1\nA,11/07/2021,1:30 AM,EST,2\n",
            {"date_order": "mdy"},
        ),
        (
            "gauge_id,time,flow_m3s\nA,2021-11-07 01:30,1\nA,2021-11-07 01:30,2\n",
            {"timezone": "America/New_York"},
        ),
        (
            "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\nUSGS\tA\t2021-11-07 "
            "01:30\tEDT\t1\nUSGS\tA\t2021-11-07 01:30\tEST\t2\n",
            {},
        ),
    ],
)
def test_a_clock_that_goes_back_gives_two_instants(text, options):
    (part,) = contents(text, **options)[0].flows
    assert np.diff(part.series.seconds).tolist() == [3600]
    assert [part.series.stamp(k) for k in (0, 1)] == [
        "2021-11-07T01:30:00-04:00",
        "2021-11-07T01:30:00-05:00",
    ]


def workbook(text):
    book = openpyxl.Workbook()
    book.active.append(["Flows"])
    header, *rows = csv.reader(text.splitlines())
    book.active.append(header)
    for name, date, flow in rows:
        book.active.append(
            [name, datetime.datetime.fromisoformat(date), float(flow) if flow else None]
        )
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def table(text):
    return pd.read_csv(io.StringIO(text), dtype={"gauge_id": str}, parse_dates=["date"])


SAVED = {
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "continental": lambda text: text.replace(",", ";").replace(".", ",").replace("1040", "1.040"),
    "title and gaps": lambda text: "Río, 2020\n\n" + text.replace("\n", "\n,,\n\n"),
    "ragged": lambda text: text.replace(",\n", "\n") + "# the end\n",
    "joined twice": lambda text: text + text,
    "names": lambda text: text.replace("gauge_id,date,flow_m3s", "STATION , Date , Q (m³/s)"),
    "day first": lambda text: "\n".join(
        line.replace("1999-11-", "")[:5] + "/11/1999" + line[13:] if line[0] == "0" else line
        for line in text.splitlines()
    ),
    "parts": lambda text: text.replace("date", "year,month,day").replace("-", ","),
    "wide": lambda text: (
        text.replace("gauge_id,", "").replace("flow_", "01_").replace("\n01,", "\n")
    ),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(
        **{"a/flows.csv": text, "README.txt": "Hello", "__MACOSX/._x": "\0"}
    ),
    "xlsx": workbook,
    "parquet": lambda text: table(text).to_parquet(),
    "parquet with an index": lambda text: (
        table(text).set_index("date").rename_axis(None).to_parquet()
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_flows_as_people_save_them(inspect, how):
    (series,) = inspect(SAVED[how](FLOWS))["series"]
    assert (series["gauge_id"], series["kind"]) == ("01", "daily")
    assert summary(series) == ["1999-11-14", "1999-11-17", 3, 1040.25, "1999-11-15"]


@pytest.mark.parametrize(
    ("text", "option", "expected"),
    [
        ("station,date,Q\nA,2003-02-01,1000\n", {"unit": "ls"}, {"max_m3s": 1}),
        ("date,A\n2003-02-01,1000\n", {"unit": "cfs"}, {"max_m3s": pytest.approx(28.316847)}),
        ("station,year,Q\nA,2003,1000\n", {"unit": "ls"}, {"max_m3s": 1, "kind": "annual_peaks"}),
        ("date,flow_m3s\n01/02/2003,1\n", {"date_order": "dmy"}, {"first_date": "2003-02-01"}),
        ("date;flow_m3s\n2003-02-01;1,234\n", {"decimal": ","}, {"max_m3s": 1.234}),
        (
            "time,flow_m3s\n2021-10-31 02:30,1\n2021-10-31 02:30,2\n",
            {"timezone": "Europe/Madrid"},
            {"n_values": 2},
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(inspect, text, option, expected):
    with pytest.raises(riada.InputError, match="--" + next(iter(option)).replace("_", "-")):
        inspect(text)
    (series,) = inspect(text, **option)["series"]
    assert {key: series[key] for key in expected} == expected


def test_depths_need_an_area(inspect):
    text = "date,flow_mm_day\n2003-02-01,10\n"
    assert (inspect(text)["series"][0]["max_m3s"], codes(inspect(text))) == (None, {"area_needed"})
    assert inspect(text, area_km2=86.4)["series"][0]["max_m3s"] == pytest.approx(10)


def test_every_bad_row_is_named(inspect, tmp_path):
    bad = "\n01,1999-02-30,1\n01,1999-12-01,1O\n01,1999-12-02,-4\n"
    bad += ",1999-12-03,1\n01,1999-11-14,2.6\n01,1999-12-04,1,5\n"
    with pytest.raises(riada.InputError) as refusal:
        inspect(FLOWS + bad)
    assert sorted(
        problem.replace(f"{tmp_path}/file", "").removeprefix(", row ")
        for problem in refusal.value.problems
    ) == [
        "10: gauge_id: is missing",
        "11: the flow of 01 on 1999-11-14 is 2.6 m³/s, but 2.5 at , row 2",
        "12: has more values than the 3 columns of the header",
        "7: date: 1999-02-30 is not in the calendar",
        "8: flow_m3s: '1O' is not a number",
        "9: the flow -4 is outside 0 to 1e+07",
    ]


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [("GPKG", "gpkg"), ("ESRI Shapefile", "shp"), ("FlatGeobuf", "fgb"), ("GeoJSON", "json")],
)
def test_gauges_in_vector_files(tmp_path, driver, suffix):
    (folder := tmp_path / "gis").mkdir()
    columns = [np.array(["01"], dtype=object), np.array([12.5])]
    point = shapely.to_wkb([shapely.Point(500_000, 0)])
    pyogrio.raw.write(
        str(folder / f"g.{suffix}"),
        point,
        columns,
        ["gauge_id", "area_km2"],
        driver=driver,
        geometry_type="Point",
        crs="EPSG:32630",
    )
    (tmp_path / "g.zip").write_bytes(
        zipped(**{path.name: path.read_bytes() for path in folder.iterdir()})
    )
    for path in (folder, tmp_path / "g.zip"):
        (gauge,) = riada.inspect_file(path)["series"]
        assert (gauge["gauge_id"], gauge["descriptors"]) == ("01", {"area_km2": 12.5})
        assert (gauge["lon"], gauge["lat"]) == pytest.approx((-3, 0))


def test_a_polygon_gives_its_true_area(inspect):
    square = json.loads(shapely.to_geojson(shapely.box(0, 0, 0.1, 0.1)))
    text = json.dumps({"type": "Feature", "properties": {"station": "A"}, "geometry": square})
    (gauge,) = inspect(text)["series"]
    assert gauge["descriptors"]["area_km2"] == pytest.approx(11.132 * 11.0574, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(b"0" * 80_000_000), "200 times its size"),
        (lambda: zipped(a="0" * 60_000_000), "200 times its size"),
        (lambda: zipped(a=zipped(a=zipped(a=zipped(a=zipped(a=FLOWS))))), "nested"),
        (
            lambda: (
                '<!DOCTYPE a [<!ENTITY b "c">]><CatchmentDescriptors>&b;</CatchmentDescriptors>'
            ),
            "XML entities",
        ),
        (lambda: gzip.compress(FLOWS.encode())[:-9], "damaged gzip"),
        (lambda: files.AM[:-20], "cut short"),
        (lambda: files.AM.replace("2001,2002", "2001,02"), "row 8: '02' is not a year"),
        (lambda: '{"value": {"timeSeries": [{}]}}', "lacks 'sourceInfo'"),
    ],
)
def test_refusals(inspect, content, message):
    with pytest.raises(riada.InputError, match=message):
        inspect(content())


def test_any_bytes_give_a_result_or_a_riada_error(tmp_path):
    smallest = [
        min(f.iterdir(), key=lambda p: p.stat().st_size)
        for f in shared("data/formats").iterdir()
        if f.is_dir()
    ]
    samples = [path.read_bytes()[:10_000] for path in sorted(smallest)]
    samples += [text.encode() for name, text in vars(files).items() if name.isupper()]
    samples += [
        saved if isinstance(saved := save(FLOWS), bytes) else saved.encode()
        for save in SAVED.values()
    ]
    samples += [files.hydat()]
    chance, outcomes, store = random.Random(0), set(), riada.open_store(tmp_path / "none.gpkg")
    for sample in samples * 12:
        content = bytearray(sample)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(content))
            noise = [chance.randbytes(1), b"99999", *(bytes([b]) for b in b',;"\n\t.e9-/0 <[')]
            content[at : at + chance.randint(0, 4)] = chance.choice(noise)
        (tmp_path / "file").write_bytes(content)
        for run in (
            riada.inspect_file,
            lambda path: store.import_files(path, dry_run=True, skip_invalid=True),
        ):
            try:
                outcomes.add(type(json.dumps(run(tmp_path / "file"), allow_nan=False)))
            except riada.InputError:
                outcomes.add(None)
    assert outcomes == {str, None}


def test_a_grdc_header_and_its_flags():
    (content,) = contents(files.OLD_GRDC.replace(";    2\n", ";   99\n"))
    assert content.gauges[0].fields == {
        "gauge_id": "8888002",
        "name": "MADE-UP RIVER at MILL",
        "lon": 33.75,
        "lat": -12.5,
    }
    assert content.flows[0].series.flags.tolist() == ["", "rejected", "", "1"]


def test_every_british_rejection_is_kept():
    def rejected(text):
        floods = contents(text)[0].floods
        return {r.fields["year"]: "rejected" in r.fields["flags"] for r in floods}

    pairs = rejected(files.AM.replace("2001,2002", "1999,1999,2003,2003"))
    assert pairs == {2000: True, 2001: False, 2002: False, 2003: False, 2004: True}
    # Before 09:00 on the first of October it is still the old year.
    early = files.AM.replace("20 Sep 2003", "2003-10-01 03:15:00Z")
    assert rejected(early) == rejected(files.AM)
    period = files.PT + "[POT Rejected]\n01 Nov 1999,30 Nov 1999\n[End]\n"
    assert rejected(period) == {2000: True, 2002: False}


def test_canadas_web_services(inspect):
    text = " ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole\n"
    text += "00AA001,2001-05-01,water level/niveau,90,\n00AA001,2001-05-01,discharge/débit,7,B\n"
    text += "00AA001,2001-05-01T08:00:00Z,46,90,\n00AA001,2001-05-01T08:00:00Z,47,8,\n"
    found = [(s["kind"], s["max_m3s"], s["flags"]) for s in inspect(text)["series"]]
    assert found == [("daily", 7, {"B": 1}), ("instantaneous", 8, {})]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_canadas_datamart_gives_the_flow_with_its_own_symbol(inspect, encoding):
    (found,) = inspect(files.DATAMART.encode(encoding))["series"]
    assert (found["kind"], found["max_m3s"], found["flags"]) == ("instantaneous", 7.5, {"B": 1})
    assert (found["n_values"], found["date_of_max"]) == (2, "2001-05-01T00:05:00-05:00")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("date,value\n2003-02-01,4\n", {"unit": "m3s", "gauge_id": "A"}, {"gauge_id": "A"}),
        ("station,date,mean_flow_ls\nA,2003-02-01,4000\n", {}, {"max_m3s": 4}),
        ("date,ABCD,stage_m\n2003-02-01,4,9\n", {"unit": "m3s"}, {"gauge_id": "ABCD"}),
        ("agency_cd,site_no,date,h_cd,q_m3s,q_cd\nX,A,2003-02-01,P,4,e\n", {}, {"flags": {"e": 1}}),
        ("date,flow_m3s\n2003-02-01,2.5\n", {"decimal": ","}, {"max_m3s": 2.5}),
        ("date,flow_m3s\n01FEB2003,4\n", {}, {"first_date": "2003-02-01"}),
        (
            "year,month,day,hour,minute,flow_m3s\n2003,2,1,7,5,4\n",
            {},
            {"first_date": "2003-02-01T07:05:00"},
        ),
        (
            "date,time,flow_m3s\n2003-02-01 00:00:00,07:05,4\n",
            {},
            {"first_date": "2003-02-01T07:05:00"},
        ),
        (
            "time,flow_m3s\n2021-03-26 09:00,1\n2021-03-27 09:00,1\n2021-03-28 10:00,1\n",
            {},
            {"kind": "daily"},
        ),
        ("gauge_id,lon,lat,area_sq_km\nA,-3,41,5\n", {"crs": "EPSG:25830"}, {"lon": -3}),
        (
            '{"type": "Feature", "properties": {"station": "A", "area_km2": 5},'
            '"geometry": {"type": "Point", "coordinates": [500000, 0]}}',
            {"crs": "EPSG:32630"},
            {"lon": pytest.approx(-3)},
        ),
        (zipped(**{"./a\\flows.csv": FLOWS}), {}, {"n_values": 3}),
    ],
    ids=range(12),
)
def test_layouts_that_invite_a_misreading(inspect, text, options, expected):
    (series,) = inspect(text, **options)["series"]
    assert {key: series[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FLOWS + "gauge_id,date,flow_cfs\n02,2000-01-01,1\n", {}, "row 6: is a second header"),
        ("station,year,peak_m3s\nA,2000,1\nstation,year,peak_cfs\nB,2000,1\n", {}, "second header"),
        ("date,flow_m3s\n2003-02-01,2.5\n2003-02-02,6.342\n", {"decimal": ","}, "6.342 .* unclear"),
        ("date,flow_m3s\n01/02/2003,1\n15/02/2003,1\n", {"date_order": "mdy"}, "only be dmy"),
        ("date,variable,value\n2003-02-01,Q,1\n2003-02-02,H,1\n", {"unit": "m3s"}, "H, Q"),
    ],
    ids=range(5),
)
def test_a_file_in_doubt_gives_no_rows_to_skip_invalid(text, options, message):
    (content,) = contents(text, **options)
    assert (content.flows, content.floods) == ([], [])
    assert re.search(message, content.problems[-1])


def test_what_a_spreadsheet_has_typed(inspect):
    def saved(*rows):
        book = openpyxl.Workbook()
        for row in (["date", "flow_m3s"], *rows):
            book.active.append(row)
        book.save(file := io.BytesIO())
        return file.getvalue()

    mixed = saved(["2003-02-01", 3.125], ["2003-02-02", "2,5"], ["2003-02-03", "NA"])
    assert inspect(mixed)["series"][0]["max_m3s"] == 3.125
    swapped = [[datetime.date(2003, day, 2), 1] for day in range(1, 13)]
    with pytest.raises(riada.InputError, match="swapped their day and month"):
        inspect(saved(*swapped, ["13/02/2003", 1]))


def test_a_linked_folder_is_read_and_a_broken_link_is_named(tmp_path):
    for name in ("batch", "elsewhere"):
        (tmp_path / name).mkdir()
    (tmp_path / "elsewhere/flows.csv").write_text(FLOWS)
    (tmp_path / "batch/linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "batch/loop").symlink_to(tmp_path / "batch")
    assert len(riada.inspect_file(tmp_path / "batch")["series"]) == 1
    (tmp_path / "batch/lost.csv").symlink_to(tmp_path / "nowhere")
    with pytest.raises(riada.InputError, match=r"lost\.csv"):
        riada.inspect_file(tmp_path / "batch")
