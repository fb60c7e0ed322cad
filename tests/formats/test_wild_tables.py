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
    with pytest.raises(riada.InputError, match="too long for hours; name it time_s"):
        inflow(tmp_path, "time,Q", 900, columns={"time": 1})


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
