"""Kinds of table that people keep in public repositories. Every table here is made up."""

import calendar

import pytest

import riada
from formats.test_layouts import DAYS, FLOWS, M3S, MONTHS, PEAKS, annual, content_of, read

CFS = 0.3048**3
IN_CFS = pytest.approx({year: peak * CFS for year, peak in PEAKS.items()})


def only(file, **options):
    (values,) = read(file, **options).values()
    return values


def daily(header, row):
    return header + "".join("\n" + row.format(d=day, q=q) for day, q in FLOWS.items())


def places(file, **options):
    gauges = content_of(file, **options).gauges
    return {r.fields["gauge_id"]: (r.fields["lon"], r.fields["lat"]) for r in gauges}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("hydro.y,q", "{y},{q}"),
        ("Season,Flow", "{y},{q}"),
        ("WY,Peak", "WY{y},{q}"),
        ("Date,Peak", "Mar-{y},{q}"),
        ("Date,Peak", "3/{y},{q}"),
        ("Rok;SQ [m3/s];WQ [m3/s];NQ [m3/s]", "{y};{half};{q};1"),
        ("Год;Qмакс, м3/с", "{y};{q}"),  # noqa: RUF001
        ("Su Yılı;Maksimum Debi (m3/sn)", "{y};{q}"),  # noqa: RUF001
        ("年份,洪峰流量(m3/s)", "{y},{q}"),
        ("year,stat,value", "{y},MEAN,{half}\n{y},MAX,{q}\n{y},MIN,1"),
        ("year,Parameter,value", "{y},Flow,{q}\n{y},Level,2.5"),
    ],
)
def test_annual_peaks(header, row):
    assert read(annual(header, row), **M3S) == {None: PEAKS}


def test_a_column_that_describes_the_flows_is_heeded():
    def table(words):
        return annual("year,variable,flow_m3s", f"{{y}},{words},{{q}}")

    floods = content_of(table("annual maximum mean daily flow")).floods
    assert {record.fields["peak_kind"] for record in floods} == {"daily_mean"}
    for words, cause in (("annual mean flow", "each year's mean"), ("minimum flow", "minima")):
        with pytest.raises(riada.InputError, match=cause):
            read(table(words))


def test_ranked_blocks_with_no_header():
    rows = [f"{n} {year} {peak}" for n, (year, peak) in enumerate(PEAKS.items(), 1)]
    file = "\n".join(f"{left} {right}" for left, right in zip(rows[:6], rows[6:], strict=True))
    assert only(file, **M3S) == PEAKS


@pytest.mark.parametrize(
    "file",
    [annual('"","x"', '"{n}",{q}'), annual("", "{n} {q}"), ", ".join(map(str, PEAKS.values()))],
)
def test_peaks_with_no_years(file):
    floods = content_of(file, **M3S).floods
    assert [record.fields["peak_m3s"] for record in floods] == list(PEAKS.values())


def test_a_year_beside_a_short_date_gives_its_century():
    years = range(1900, 2011)
    file = "Year,Date,Peak (m3/s)" + "".join(f"\n{y},3/14/{y % 100:02d},{y}" for y in years)
    assert [r.fields["date"] for r in content_of(file).floods] == [f"{y}-03-14" for y in years]


def test_several_floods_a_year_give_their_highest_only_when_told():
    file = annual("date,Qmax (m3/s)", "{y}-02-13,{half}\n{y}-04-20,{q}")
    with pytest.raises(riada.InputError, match=r"highest, with --column 'peak=Qmax \(m3/s\)'"):
        read(file)
    assert only(file, columns={"peak": 2}) == PEAKS
    stacked = annual("date,Qmax (m3/s)", "{y}-02-13,{half}") + annual("", "{y}-04-20,{q}")
    with pytest.raises(riada.InputError, match="second flood"):
        read(stacked, columns={"peak": 2})


def test_monthly_maxima():
    rows = "\n".join(f"{{y}};{m};" + ("{q}" if m == 3 else "5") for m in range(1, 13))
    floods = content_of(annual("Ano;Mes;Qmax", rows), **M3S).floods
    assert {r.fields["year"]: r.fields["peak_m3s"] for r in floods} == PEAKS | {1993: 5}
    assert [r.fields["year"] for r in floods if r.fields["flags"]] == [1981, 1993]
    assert (
        only(annual("Ano;Mes;Q", rows), columns={"peak": "Q"}, water_year_start=1, **M3S) == PEAKS
    )
    with pytest.raises(riada.InputError, match="Monthly means give no floods"):
        read(annual("Ano;Mes;Q", rows), **M3S)


@pytest.mark.parametrize("told", ["months", "Mar"])
def test_months_across_are_maxima_when_told(tmp_path, told):
    (path := tmp_path / "q.csv").write_text(
        annual(",".join(["Ano", *MONTHS]), "{y},{q}" + ",5" * 11)
    )
    with pytest.raises(riada.InputError, match="give --column peak=months"):
        riada.inspect_file(path, **M3S)
    assert riada.inspect_file(path, columns={"peak": told}, **M3S).series[0].max_m3s == 2123


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Codigo,Latitud,Longitud,FechaInstalacion,Fecha,Valor",
            "21097,2.9,-75.3,15/09/1960,{d},{q}",
        ),
        ("", "XYZ\t21097\t{d}\t{q}\tA"),
        ("station,date,flow", "21097.0,{d},{q}"),
        ("station,date,Parameter,Value", "21097,{d},Level,1.5\n21097,{d},Flow,{q}"),
    ],
)
def test_daily_flows_of_a_numbered_gauge(header, row):
    assert read(daily(header, row), **M3S) == {"21097": FLOWS}


def test_ids_that_pandas_made_floats():
    assert read(annual("station,year,peak_m3s", "40100000.0,{y},{q}")) == {"40100000": PEAKS}
    assert list(places("station,lon,lat\n401.0,1,2\n401.1,3,4")) == ["401.0", "401.1"]


def test_marks_on_daily_flows_become_flags():
    cells = ["<0.01", "12.3 e", "e7", "8*", "9.5"]
    file = "date,flow_m3s" + "".join(f"\n{day},{q}" for day, q in zip(DAYS, cells, strict=False))
    content = content_of(file)
    assert content.flows[0].series.flow_m3s.tolist() == [0.01, 12.3, 7, 8, 9.5]
    assert list(content.flows[0].series.flags) == ["<", "e", "e", "*", ""]
    for unclear in (">500", "12k"):
        with pytest.raises(riada.InputError, match="not a number"):
            read(file.replace("9.5", unclear))


def test_notes_past_the_header_and_days_with_nothing_after_them():
    file = daily("Date,Flow (m3/s)", "{d},{q}").replace("-01-02,10.25", "-01-02,10.25,,Sites:", 1)
    assert "Sites" in file
    assert only(file) == FLOWS
    spaced = daily("Station  Date  Débit (m³/s)  Remarque", "023402  {d}  {q}  MC")
    assert only(spaced + "\n023402  2001-01-01\n023402  2001-01-02  3") == FLOWS | {"2001-01-02": 3}


def cell(year, month, day, gap):
    return str(FLOWS.get(f"{year}-{month:02d}-{day:02d}", gap))


def days_down(months, gap="-999"):
    return "\n".join(
        " ".join([str(year), str(day), *(cell(year, month, day, gap) for month in months)])
        for year in (1999, 2000)
        for day in range(1, 32)
    )


def test_matrices_with_no_header():
    days_across = "\n".join(
        " ".join([str(y), str(m), *(cell(y, m, day, "") for day in range(1, 32))])
        for y in (1999, 2000)
        for m in range(1, 13)
    )
    assert only(days_across, **M3S) == only(days_down(range(1, 13)), **M3S) == FLOWS
    with pytest.raises(riada.InputError, match="which month comes first"):
        read(days_down([10, 11, 12, *range(1, 10)]), **M3S)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"lat, lon"', '"-12.5, -72.25"'),
        ("LonLat", '"(-72.25,-12.5)"'),
        ("Position", "12°30'S 72°15'W"),
        ("Lat_G,Lat_M,Lat_S,Lon_G,Lon_M,Lon_S", "-12,30,0,-72,15,0"),
        ("LatD,LatM,NS,LonD,LonM,EW", "12,30,S,72,15,W"),
        ("lat_deg,lat_min,lat_sec,long_deg,long_min,long_sec", "-12,29,60,-72,15,0"),
        ("Latitude,N/S,Longitude,E/W", "12.5,S,72.25,W"),
    ],
)
def test_places(header, row):
    assert places(f"station,{header}\nA,{row}\nB,{row}") == dict.fromkeys("AB", (-72.25, -12.5))


def test_a_pair_in_no_stated_order_is_not_guessed():
    file = 'station,coordinates\nA,"12.5, 72.25"\nB,"13.5, 71.25"'
    with pytest.raises(riada.InputError, match=r"--column lat=NUMBER.* 3 coordinates \(second\)"):
        places(file)
    assert places(file, columns={"lat": 2, "lon": 3})["A"] == (72.25, 12.5)
    assert places(file.replace("72", "102"))["A"] == (102.25, 12.5)


@pytest.mark.parametrize(
    "header",
    [
        "Cota (msnm);Volumen parcial (hm3);Volumen acumulado (hm3)",
        "Elevation (m);Incremental volume (hm3);Volume (hm3)",
        "H (m);A (km2);S (hm3)",
    ],
)
def test_a_reservoir_has_its_whole_storage(header):
    table = content_of(f"{header}\n100;0;0\n101;1;1\n102;3;4\n103;5;9").reservoir
    assert table.storage_hm3.tolist() == [0, 1, 4, 9]


def test_usgs_peaks_that_a_spreadsheet_has_cut_down():
    file = annual("water_year,peak_dt,peak_va\n4d,10d,8s", "{y},3/14/{short},{q}")
    assert read(file) == {"f": IN_CFS}
    assert list(read(f"#  USGS 09999999 MADE-UP RIVER,,\n{file}")) == ["09999999"]


def test_usgs_codes_keep_their_meaning_when_columns_are_named():
    header = "agency_cd,site_no,peak_dt,peak_va,peak_cd,gage_ht_cd,year_last_pk"
    file = annual(header, "USGS,09999999,{y}-03-14,{q},,,").replace("2123,,,", '2123,"1,6",,1900')
    assert only(file, columns={"peak": "peak_va"}) == IN_CFS
    told, plain = (content_of(file, columns=columns) for columns in ({"peak": "peak_va"}, {}))
    for name in ("flags", "peak_kind"):
        assert [r.fields[name] for r in told.floods] == [r.fields[name] for r in plain.floods]
    assert "regulated" in told.floods[8].fields["flags"]


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("MM--DD,MAX,SYM,MM--DD,MIN,SYM", "06--14,{q},E,02--01,1,B", "daily_mean"),
        (
            "TIMEZONE,HH:MM,MM--DD,MAX,SYM,HH:MM,MM--DD,MIN,SYM",
            "PST,04:10,06--14,{q},E,,,,",
            "instantaneous",
        ),
    ],
)
def test_canadian_annual_extremes(header, cells, kind):
    rows = f"09ZZ001,1,{{y}},{cells}\n09ZZ001,2,{{y}},{cells.format(q=2.5)}"
    file = annual(f"Title\n ID,PARAM,Year,{header}", rows) + "Disclaimer: made up"
    assert read(file) == {"09ZZ001": PEAKS}
    first = content_of(file).floods[0].fields
    assert (first["date"], first["peak_kind"], first["flags"]) == ("1981-06-14", kind, ["E"])


def test_canadian_daily_layouts():
    by_day = " ID,PARAM,YEAR,DD,Value,SYM" + "".join(
        f"\n09ZZ001,1,{day.year},{day:%j},{FLOWS[str(day)]}," for day in DAYS
    )
    months = "".join(f",{month},SYM" for month in calendar.month_abbr[1:])
    across = f" ID,PARAM,TYPE,YEAR,DD{months}" + "".join(
        f"\n09ZZ001,1,1,{y},{day}" + "".join(f",{cell(y, m, day, '')}," for m in range(1, 13))
        for y in (1999, 2000)
        for day in range(1, 32)
    )
    assert read(by_day) == read(across) == {"09ZZ001": FLOWS}
    with pytest.raises(riada.InputError, match="no day of the year"):
        read(by_day + "\n09ZZ001,1,2001,366,5,")
    with pytest.raises(riada.InputError, match="monthly means"):
        read(f" ID,PARAM,TYPE,Year{months}\n09ZZ001,1,1,1999" + ",5," * 12)


def test_one_negative_value_again_and_again_is_a_gap():
    gaps = "".join(f"{year},-9\n" for year in range(1993, 1998))
    assert only(annual("Year,Peak", "{y},{q}") + gaps, **M3S) == PEAKS
    days = "".join(f"\n2001-01-0{day},-1" for day in range(1, 6))
    assert only(daily("date,flow_m3s", "{d},{q}") + days) == FLOWS
    with pytest.raises(riada.InputError, match="-1 is outside"):
        read(daily("date,flow_m3s", "{d},{q}") + days[:-3] + ",-2")


def test_an_index_of_climate_is_no_gauge():
    assert read(annual("year,Alto,SOI", "{y},{q},-0.{n}"), **M3S) == {"Alto": PEAKS}


def test_a_place_on_every_row_of_flows():
    assert only(daily("time,latitude,longitude,Alto", "{d},40.1,3.2,{q}"), **M3S) == FLOWS


@pytest.mark.parametrize(
    "header",
    [
        "Codigo,BaciaCodigo,lat,lon,area_km",
        "grdc_no,station,lat,lon,A (km2)",
        "name,basin_id,lat,lon,DA_km2",
    ],
)
def test_the_ids_and_areas_of_a_list(header):
    gauges = content_of(f"{header}\n101,7,40,3,120\n205,7,41,3,90").gauges
    assert [r.fields["gauge_id"] for r in gauges] == ["101", "205"]
    assert [r.descriptors["area_km2"] for r in gauges] == [120, 90]


def test_a_stage_with_no_unit_follows_the_storage():
    table = content_of("Elevation,Storage (TAF),Max release (cfs)\n100,0,0\n110,1,5").reservoir
    assert table.stage_m.tolist() == pytest.approx([30.48, 33.528])
    assert table.storage_hm3[-1] == pytest.approx(1.23348184)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("name,lat,lon\nAlto,40,3\nAlto,41,3", "second gauge called Alto"),
        ("gauge_id,name,river\na,Alto,Sil\nb,Bajo,Sil", "for their places"),
        ("name,stage_m,storage_hm3" + "\nA,1,0\nA,2,1\nA,3,2\nB,4,0\nB,5,1", "several reservoirs"),
        (annual("Year,Q1,Q3,Q7", "{y},{q},{half},1"), "over some duration"),
        (annual("Year,Exact,QD", "{y},{q},-9999"), "every value of 'QD' is missing"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_real_trouble(file, cause):
    with pytest.raises(riada.InputError, match=cause):
        read(file, **M3S)


@pytest.mark.parametrize(
    "file",
    [
        "return_period_yr,peak_m3s"
        + "".join(f"\n{t},{100 + t}" for t in (2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)),
        annual("Year,Q99,Q99.SE", "{y},{q},{half}"),
    ],
    ids=["by period", "by name"],
)
def test_quantiles_are_no_record(file):
    with pytest.raises(riada.InputError, match="seems to hold quantiles"):
        read(file, **M3S)
    assert content_of(file, columns={"peak": 2}, **M3S).floods


def test_a_unit_run_into_its_symbol():
    assert only(annual("year,Qm3_s", "{y},{q}")) == PEAKS


def test_gauges_with_no_coordinates_are_named_and_left_out():
    file = "Pegel,Latitude,Longitude\nA,52,10\nB,,\nC,51,9"
    assert places(file) == {"A": (10, 52), "C": (9, 51)}
    assert "left out: 3" in " ".join(notice.message for notice in content_of(file).notices)
    with pytest.raises(riada.InputError, match="Longitude is missing"):
        places(file.replace("B,,", "B,50,"))


def test_a_reservoir_is_read_by_its_levels_and_not_its_depths():
    table = content_of("depth_m,level_m,storage_hm3\n0,100,0\n1,101,1").reservoir
    assert table.stage_m.tolist() == [100, 101]
