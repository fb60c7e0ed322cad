"""Kinds of table that turn up in public repositories. Every table here is made up."""

import pytest

import riada
from formats.test_layouts import M3S, PEAKS, content_of, read
from riada.formats.options import ReadOptions
from riada.formats.reservoirs import read_inflow


def inflow(tmp_path, header, step, **options):
    path = tmp_path / "inflow.csv"
    path.write_text(header + "".join(f"\n{k * step},{q}" for k, q in enumerate((5, 40, 22, 9))))
    hours, flows, _ = read_inflow(path, ReadOptions(unit="m3s", **options))
    assert flows.tolist() == [5, 40, 22, 9]
    return hours[1]


@pytest.mark.parametrize(
    ("header", "step"),
    [
        ("time_s,Q", 1800),
        ("Time (sec),Flow", 1800),
        ("t (s),I (m3/s)", 1800),
        ("Tiempo (min),Caudal", 30),
        ("Time (minutes),Q", 30),
        ("t (h),I", 0.5),
    ],
)
def test_a_hydrographs_times_are_read_in_their_own_unit(tmp_path, header, step):
    assert inflow(tmp_path, header, step) == pytest.approx(0.5)


def test_times_that_are_too_far_apart_are_not_taken_for_hours(tmp_path):
    assert inflow(tmp_path, "time,Q", 6, columns={"time": 1}) == 6
    with pytest.raises(riada.InputError, match="too long for hours; give --column time_s=time"):
        inflow(tmp_path, "time,Q", 900, columns={"time": 1})


@pytest.mark.parametrize(
    ("header", "role", "hours"),
    [
        *(("t,Q", f"time_{unit}", h) for unit, h in (("s", 0.01), ("min", 0.6), ("days", 864))),
        ("step,Q", "time_h", 36),
        ("Time (min),Q", "time_s", 0.6),
    ],
)
def test_the_role_gives_the_unit_of_times_that_state_none(tmp_path, header, role, hours):
    assert inflow(tmp_path, header, 36, columns={role: 1}) == pytest.approx(hours)


def test_a_column_of_units_needs_no_heading():
    file = "".join(
        f"Observed,2003-05-{day:02}T08:00:00,{day % 7}.5,cusec\n" for day in range(1, 21)
    )
    assert max(read(file)[None].values()) == pytest.approx(6.5 * 0.3048**3)


def test_places_in_degrees_and_minutes_beside_decimal_ones_are_no_descriptors():
    file = "Station,Lat_DMS,Lon_DMS,Latitude,Longitude\n7,12 30 00,44 15 00,12.5,44.25"
    (gauge,) = content_of(file).gauges
    assert (gauge.fields["lat"], gauge.descriptors) == (12.5, {})


def test_days_of_the_year_are_known_by_their_values():
    rows = [f"{year},{day},{day % 17 + 0.5}" for year in (2001, 2002) for day in range(1, 366)]
    flows = read("\n".join(["Year,nap,Q", *rows]), **M3S)[None]
    assert len(flows) == 730
    assert flows["2002-02-01"] == 15.5


@pytest.mark.parametrize("divisor", [365, 3, 35.3147])
def test_yearly_means_are_known_by_their_decimals(divisor):
    file = "Year,Flow" + "".join(f"\n{y},{(q + 0.37) / divisor}" for y, q in PEAKS.items())
    if divisor == 365:
        with pytest.raises(riada.InputError, match="each year's mean"):
            read(file, **M3S)
    else:
        assert len(read(file, **M3S)[None]) == len(PEAKS)


def days(row):
    return "".join(f"\n{row.format(day=day, q=day % 7 + 1.5)}" for day in range(1, 21))


def test_a_monitoring_location_is_a_gauge():
    file = "monitoring_location_id,time,value,unit_of_measure"
    assert list(read(file + days("X-0123,2003-05-{day:02},{q},m^3/s"))) == ["X-0123"]


def test_a_date_wins_over_its_count_of_seconds():
    rows = "".join(f"\n2001-09-{9 + k:02},{k}.5,{999_993_600 + 86_400 * k}000" for k in range(1, 9))
    assert read("Fecha,Caudal,Timestamp" + rows, **M3S)[None]["2001-09-10"] == 1.5


def test_ids_may_come_twice_if_they_agree():
    file = "site_no,area_km2,site_no,lon,lat\n71,50,71,-3.5,40.5\n72,60,{},-3.6,40.6"
    assert len(content_of(file.format(72)).gauges) == 2
    with pytest.raises(riada.InputError, match="both give gauge_id"):
        content_of(file.format(73))


@pytest.mark.parametrize(
    ("comments", "options"),
    [
        (
            "# Slot: Lake.Table\n# Column: [0] Pool Elevation [1 m]\n# Column: [1] Storage [1 hm3]",
            {},
        ),
        ("# Column 1: stage (m)\n# Column 2: storage (hm3)", {}),
        (
            "# Lake Table of Elevation and Volume\n# as surveyed in the spring\n# by boat",
            {"columns": {"stage": 1, "storage": 2}, "volume_unit": "hm3"},
        ),
    ],
)
def test_comments_may_stand_in_place_of_a_header(tmp_path, comments, options):
    path = tmp_path / "lake.txt"
    path.write_text(comments + "".join(f"\n{100 + k}.5 {k * k}.25" for k in range(8)))
    reservoir = riada.inspect_file(path, **options).reservoir
    assert (reservoir.n_rows, reservoir.max_storage_hm3) == (8, 49.25)


def test_columns_that_comments_list_keep_their_order_and_units():
    file = "# Column 1: Year\n# Column 2: Stage (m)\n# Column 3: Peak flow (l/s)"
    peaks = read(file + "".join(f"\n{y},{q / 7:.1f},{q}" for y, q in PEAKS.items()))[None]
    assert max(peaks.values()) == pytest.approx(max(PEAKS.values()) / 1000)


def test_flows_that_have_lost_their_times_are_refused_in_one_sentence():
    rows = "".join(f"\n2003-05-{1 + k // 24:02},{k % 13}.5" for k in range(120))
    with pytest.raises(riada.InputError, match=r"^[^\n]*about 24 flows for each date[^\n]*$"):
        read("date,flow" + rows, **M3S)


def test_gaugings_are_no_floods():
    rows = "".join(f"\n{y}-08-13,{q},0.{q}" for y, q in PEAKS.items())
    with pytest.raises(riada.InputError, match="may hold gaugings"):
        read("Date,Discharge,Velocity" + rows, **M3S)
    assert len(read("Date,Peak flow,Velocity" + rows, **M3S)[None]) == len(PEAKS)


DAYS = [(f"2003-05-{day:02}", 1000 + 37 * day * (day % 7)) for day in range(1, 29)]
SANDRE = "<CdSiteHydro>;<CdStationHydro>;<TypDeGrdSerieObsElaborHydro>;<DtObsElaborHydro>;"
SANDRE += "<ResObsElaborHydro>;<QualifObsElaborHydro>;<MethObsElaborHydro>"
LABELS = "\nCode du site;Code de la station;Type de grandeur;Date;Résultat;Qualification;Méthode"


def sandre(header, *quantities):
    rows = (
        f"\nZ000;Z00001;{kind};{day}T00:00:00;{q};20;8" for kind in quantities for day, q in DAYS
    )
    return header + "".join(rows)


@pytest.mark.parametrize("quantities", [["QmnJ"], ["HIXnJ", "QmnJ"]])
def test_a_table_with_sandre_headings_is_one_gauge(inspect, quantities):
    (series,) = inspect(sandre(SANDRE, *quantities), unit="ls").series
    assert (series.gauge_id, series.kind, series.n_values) == ("Z00001", "daily", 28)
    assert series.max_m3s == pytest.approx(6.994)


@pytest.mark.parametrize("header", [SANDRE, SANDRE + LABELS])
@pytest.mark.parametrize("quantity", ["HIXnJ", "H", "QIXnJ", "QINnJ"])
def test_levels_and_each_days_extremes_are_no_daily_flows(inspect, header, quantity):
    with pytest.raises(riada.InputError, match=f"says '{quantity}', which is no"):
        inspect(sandre(header, quantity), unit="ls")


@pytest.mark.parametrize("codes", [(20,), (20, 20, 12), (0, 0, 1)])
def test_a_code_beside_a_river_is_no_gauge(inspect, codes):
    rows = "".join(f"\n{day},{q},0,{codes[q % len(codes)]}" for day, q in DAYS)
    found = inspect("date,Alto,Seco,Kennung" + rows, **M3S)
    assert [series.gauge_id for series in found.series] == ["Alto", "Seco"]
    assert any("--column flow=Kennung" in warning.message for warning in found.warnings)


def test_plotting_positions_beside_levels_are_no_floods():
    rows = "".join(
        f"\n{1981 + k},{300 + 5 * k % 13},{(1 + 5 * k % 13) / 14:.4f}" for k in range(13)
    )
    with pytest.raises(riada.InputError, match="only values from 0 to 1"):
        read("wy,stage_ft,hazen" + rows, **M3S)


@pytest.mark.parametrize(
    ("header", "row", "other"),
    [
        ("id,station", "990{k}7,{name}", "id"),
        ("gage_ID,Survey_ID", "990{k}7,0990{k}7", "Survey_ID"),
    ],
)
def test_a_lists_other_id_is_named_and_is_no_descriptor(inspect, header, row, other):
    names = enumerate(("Alto", "Bajo", "Seco"))
    rows = "".join(f"\n{row.format(k=k, name=name)},40.{k},-3.{k},1{k}" for k, name in names)
    found = inspect(f"{header},lat,lon,area_km2{rows}")
    assert list(found.series[0].descriptors) == ["area_km2"]
    assert any(f"--column gauge_id={other}" in warning.message for warning in found.warnings)


def test_a_bare_maximum_may_be_of_something_else(inspect):
    found = inspect("year,annmax" + "".join(f"\n{y},{q}" for y, q in PEAKS.items()), **M3S)
    assert "nothing in the file calls it a flow" in found.warnings[0].message
