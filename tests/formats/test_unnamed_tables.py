"""Tables whose headings say little, and tables of descriptors. Every table here is made up."""

import random

import pytest

import riada
from formats.test_found_tables import only, places
from formats.test_layouts import (
    DAYS,
    FLOWS,
    M3S,
    MONTHS,
    PEAKS,
    annual,
    content_of,
    daily,
    read,
    workbook,
)

SAMPLE = list(PEAKS.values())


def warnings(file, **options):
    return " ".join(notice.message for notice in content_of(file, **options).notices)


def yearly(header, values):
    return header + "".join(f"\n{1981 + k},{value}" for k, value in enumerate(values))


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        *(
            (yearly(f"Year,{heading}", SAMPLE), "a name of low flows")
            for heading in ("Q7", "7Q2", "MAM7", "VCN10", "Q347", "MNQ", "Caudal de estiaje")
        ),
        (annual("Year,Flow,Mean flow", "{y},{half},{q}"), "lower than 'Mean flow'"),
        (yearly("Year,Alto", [300 + q / 100 for q in SAMPLE]), "varies as little"),
        (yearly("Year,Alto", [100 + k * k for k in range(20)]), "little by little"),
        (yearly("Year,RRmax", SAMPLE), "only of weather"),
        (yearly("Year,HWL", SAMPLE), "only of levels"),
        (annual("Year,gas_max,esc_gas_max,gas_med", "{y},{q},{n}.5,{half}"), "no heading says"),
    ],
    ids=range(13),
)
def test_what_is_no_flood_is_refused_until_its_column_is_named(file, cause):
    with pytest.raises(riada.InputError, match=cause):
        read(file, **M3S)
    assert content_of(file, columns={"peak": 2}, **M3S).floods


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("Year,Alto", "rain, levels, means or low flows would give wrong floods"),
        ("Year,Flow", "does not say so; means or low flows would"),
        ("Annual maxima\nYear,Alto", "nothing in the file calls it a flow"),
    ],
)
def test_the_warning_says_what_the_file_leaves_open(header, doubt):
    assert doubt in warnings(yearly(header, SAMPLE), **M3S)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Year,observed,GEV,Wakeby", "{y},{q},{half},{n}0"),
        ("No,Tahun,Xi,(Xi-Xr)^2", "{n},{y},{q},{half}"),
        ("Year,Peak discharge at Lower Dam", "{y},{q}"),
        ("Year,Flood peak (x)", "{y},{q}"),
        ("Year,Alto_max,Alto_min,Alto_mean", "{y},{q},1.{n},{half}"),
        ("", "{n}.\t{y}\t{q}"),
        ("% annual maxima, Po river\n% year Q", "{y:.7e} {q:.7e}"),
    ],
    ids=range(7),
)
def test_peaks_among_other_figures(header, row):
    assert only(annual(header, row), **M3S) == PEAKS


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,P,E,T,Qg1", "{d},{n},1.{n},2.{n},{q}"),
        ("Year,Month,Day,Hour,Min,Sec,ALF", "{d.year},{d.month},{d.day},0,0,0,{q}"),
        ("Year,Month,Date,Discharge", "{d.year},{d:%b},{d.day},{q}"),
        ("Vuosi,Kuukausi,Päivä,Virtaama", "{d.year},{d.month},{d.day},{q}"),
        ("7:Gauge 1\nnodata -9999\nstart 1999 01 01 00 00 (YYYY MM DD)", "{d:%Y %m %d} 00 00 {q}"),
    ],
    ids=range(5),
)
def test_daily_flows_among_other_figures(header, row):
    assert only(daily(header, row), **M3S) == FLOWS


def test_gauges_may_be_lettered_or_numbered():
    file = daily("Date,A,B,C,D,E", "{d},{q},{q},{q},{q},{q}")
    assert set(read(file, **M3S)) == set("ABCDE")
    file = annual("Year,S1,S2,S3", "{y},{q},{half},{q}.5")
    assert set(read(file, **M3S)) == {"S1", "S2", "S3"}


def test_a_days_megalitres_are_a_flow():
    flows = only(daily("Date,Flow (ML)", "{d},{q}"))
    assert flows == pytest.approx({day: flow / 86.4 for day, flow in FLOWS.items()})
    with pytest.raises(riada.InputError, match="no unit that riada knows"):
        read(annual("Year,Flow (ML)", "{y},{q}"), **M3S)


def test_rain_under_a_places_name_is_told_from_a_river_that_dries_up():
    draw = random.Random(1)
    rain = [round(draw.expovariate(0.2), 1) * (draw.random() < 0.3) for _ in DAYS]
    river = [round(40 * 0.5 ** (k % 20), 1) for k in range(len(DAYS))]

    def file(values):
        return "Date,Alto" + "".join(f"\n{d},{v}" for d, v in zip(DAYS, values, strict=True))

    with pytest.raises(riada.InputError, match=r"as rain does.*--column flow=Alto"):
        read(file(rain), **M3S)
    assert list(only(file(rain), columns={"flow": "Alto"}, **M3S).values()) == rain
    assert list(only(file(river), **M3S).values()) == river


def test_peaks_beside_the_daily_flows_are_read_too():
    beside = [f",,{year},{peak}" for year, peak in PEAKS.items()] + [""] * len(FLOWS)
    rows = (f"{day},{flow}{more}" for (day, flow), more in zip(FLOWS.items(), beside, strict=False))
    file = "\n".join(["Date,Discharge,,Year,Annual max", *rows])
    assert only(file, **M3S) == PEAKS | FLOWS
    assert "columns 4 to 5 are read as a table of their own" in warnings(file, **M3S)
    assert only(file, columns={"flow": 2}, **M3S) == FLOWS
    assert only(file, columns={"peak": 5}, **M3S) == PEAKS


def test_with_years_across_the_ids_win_over_the_names():
    file = "station_id,name,1981,1982,1983\nA1,Alto,21,8,40\nB2,Bajo,11,4,20"
    assert {name: own[1983] for name, own in read(file, **M3S).items()} == {"A1": 40, "B2": 20}


@pytest.mark.parametrize("mark", [";", "\t"])
def test_thousands_among_monthly_maxima_need_the_decimal_mark(mark):
    rows = [
        ["Año", *MONTHS],
        *([str(y), "312", f"{y - 1980}.123", *["90"] * 10] for y in (1981, 1982)),
    ]
    file = "\n".join(["Caudales máximos mensuales", *map(mark.join, rows)])
    with pytest.raises(riada.InputError, match="give --decimal ,"):
        read(file, **M3S)
    assert only(file, decimal=",", **M3S) == {1981: 1123, 1982: 2123}


CLIMATE = "gauge_id;p_mean;q_mean;aridity\n0101;3.1;1.7;0.63\n0102;3.6;2.1;0.58\n0103;2.9;1.2;0.71"


def test_descriptors_join_the_places_of_another_table(tmp_path):
    (topo := tmp_path / "topo.csv").write_text(
        "gauge_id,lon,lat,area_km2\n0101,-68.5,47.2,90\n0102,-67.9,44.6,57\n0103,-68.3,45.5,36"
    )
    (climate := tmp_path / "climate.txt").write_text(CLIMATE)
    with riada.open_store(tmp_path / "s.gpkg") as store:
        store.import_files([topo])
        assert "only gives descriptors" in str(store.import_files([climate]).warnings)
        gauge = store.gauges()[1]
    assert (gauge.lon, gauge.lat) == (-67.9, 44.6)
    assert gauge.descriptors == {"area_km2": 57, "p_mean": 3.6, "q_mean": 2.1, "aridity": 0.58}


@pytest.mark.parametrize("last", ["Mean;3.2;1.7;0.64", "From the atlas"])
def test_a_row_under_the_descriptors_is_no_gauge(last):
    gauges = content_of(f"{CLIMATE}\n{last}").gauges
    assert [record.fields["gauge_id"] for record in gauges] == ["0101", "0102", "0103"]


def test_places_under_unknown_headings_are_no_descriptors():
    file = "station,leveys,pituus\nA,61.123,24.512\nB,62.345,25.781\nC,60.912,23.337"
    with pytest.raises(riada.InputError, match="may be the gauges' places"):
        content_of(file)
    assert places(file, columns={"lat": 2, "lon": 3})["A"] == (24.512, 61.123)


def test_a_studys_results_beside_its_record_are_no_gauges():
    fits = [("Station", "AIC"), ("GEV", 120.1), ("Gumbel", 121.4), ("LP3", 124.2)]
    content = content_of(workbook(Data=[("Year", "Qmax"), *PEAKS.items()], Fits=fits), **M3S)
    assert len(content.floods) == len(PEAKS)
    assert not content.gauges


@pytest.mark.parametrize("axes", ["NZTMX,NZTMY", "E,N"])
def test_a_pair_of_headings_that_differ_as_axes_do(axes):
    file = f"basin,{axes}\nAlto,1600000,5000000\nBajo,1610000,5020000\nSil,1620000,5010000"
    # The system's false easting lies on 173° E.
    assert places(file, crs="EPSG:2193")["Alto"][0] == pytest.approx(173)


def test_only_the_catchments_area_is_read_as_it():
    header = "id,lat,lon,AREA_OPERATIVA,AREA_HIDROGRAFICA,lake (km2)"
    file = f"{header}\na,4,-74,Sur,Sil,3\nb,5,-73,Sur,Sil,4"
    assert "area_km2" not in content_of(file).gauges[0].descriptors
    assert "'lake (km2)' is not read as the catchment's area" in warnings(file)


def test_peaks_of_many_gauges_in_order_of_date_are_no_daily_flows():
    rows = sorted(
        (f"{y}-{1 + k % 9:02d}-{1 + k % 28:02d}", k) for y in (1981, 1982) for k in range(420)
    )
    file = "Date,Flow,id" + "".join(f"\n{date},{10 + k},G{k}" for date, k in rows)
    found = read(file, **M3S)
    assert len(found) == 420
    assert found["G7"] == {1981: 17, 1982: 17}


def test_the_x_that_r_puts_before_an_id_is_no_part_of_it():
    file = annual("year,X01022500,X01031500", "{y},{q},{half}")
    assert read(file, **M3S)["01022500"] == PEAKS


def test_among_many_names_a_word_for_weather_is_part_of_one():
    names = [f"Rio Alto{letter}" for letter in "abcdefghij"] + [
        "Ft Drum at Rain Gap",
        "Old Stage Mill",
        "Bouie Cr nr Alto",
    ]
    file = annual(",".join(["Year", *names]), "{y}" + ",{q}" * len(names))
    assert list(read(file, **M3S)) == names


def test_ids_under_any_heading_are_found_where_the_times_start_again():
    file = annual("COMID,year,max", "4711,{y},{q}") + annual("", "4712,{y},{half}")[1:]
    assert read(file, **M3S)["4711"] == PEAKS
    file = daily("loc,Date,Q", "7,{d},{q}") + daily("", "8,{d},1{q}")[1:]
    assert read(file, **M3S)["7"] == FLOWS


def test_a_column_that_changes_within_one_record_names_no_gauges():
    file = daily("rating,Date,Q", "R1,{d},{q}").replace("R1,2000-1", "R2,2000-1")
    assert read(file, **M3S) == {None: FLOWS}


def test_a_lone_symbol_is_the_area_whose_unit_is_given():
    file = "ID,lon,lat,S,Z\nA23,7.29,48.27,108,260\nA33,7.74,48.82,622,144"
    assert content_of(file, area_unit="km2").gauges[0].descriptors["area_km2"] == 108
    assert "area_km2" not in content_of(file).gauges[0].descriptors


def test_dates_under_the_label_of_the_header_are_no_ids():
    file = daily("gauge_id,1001001,1001002", "{d},{q},1{q}")
    assert read(file, **M3S)["1001001"] == FLOWS


@pytest.mark.parametrize("heading", ["01_00010", "X_00065_00003"])
def test_the_usgs_codes_of_other_quantities_name_no_gauge(heading):
    with pytest.raises(riada.InputError, match="has no column of flows"):
        read(daily(f"datetime,{heading}", "{d},{q}"), **M3S)


def test_the_time_and_code_of_a_usgs_peak_are_no_peaks():
    file = annual("peak_dt,peak_tm,peak_va,peak_cd", "{y}-03-01,{n}30,{q},7")
    assert only(file, columns={"date": 1}, **M3S) == PEAKS
