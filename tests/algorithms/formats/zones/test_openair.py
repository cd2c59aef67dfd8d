"""OpenAir."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from perch.algorithms.errors import PerchError
from perch.algorithms.formats.zones import read_zones
from perch.algorithms.monitor import Monitor

EARTH = Geod(ellps="WGS84")
MILE = 1852
CENTRE = "V X=46:00:00N 014:30:00E\n"
TRIANGLE = "DP 45:30:00N 014:15:00E\nDP 45:30:45N 014:15:00E\nDP 45:30:00N 014:15:45E\n"


@pytest.fixture
def read(tmp_path):
    def read(body, head="AC R\nAN Range\nAL GND\nAH FL95\n", **options):
        path = tmp_path / "airspace.txt"
        path.write_text(head + body, encoding="utf-8")
        return read_zones(path, **options)

    return read


def covered(shape, bearings, miles):
    """Which points at these bearings from the centre lie in the shape."""
    ones = np.ones(len(bearings))
    x, y, _ = EARTH.fwd(14.5 * ones, 46 * ones, np.asarray(bearings, float), miles * MILE * ones)
    return shapely.intersects_xy(shape, x, y)


def spelled(bearing, miles):
    lon, lat, _ = EARTH.fwd(14.5, 46, bearing, miles * MILE)
    return f"{int(lat)}:{lat % 1 * 60:.7f}N {int(lon)}:{lon % 1 * 60:.7f}E"


def test_a_circles_radius_is_in_nautical_miles(read):
    (shape,) = read(CENTRE + "DC 2.5").geometry
    around = np.linspace(0, 360, 2000)
    assert covered(shape, around, 2.5).all() and not covered(shape, around, 2.505).any()


@pytest.mark.parametrize("by_points", [False, True])
def test_a_ring_sector_contains_both_its_outer_and_its_hollow_arc(read, by_points):
    def arc(miles, start, end):
        if by_points:
            return f"DB {spelled(start, miles)}, {spelled(end, miles)}\n"
        return f"DA {miles}, {start}, {end}\n"

    (shape,) = read(CENTRE + arc(10, 300, 100) + "V D=-\n" + arc(4, 100, 300)).geometry
    along = np.linspace(-59.99, 99.99, 3000)
    assert shape.is_valid and len(shape.geoms) == 1 and not shape.geoms[0].interiors
    for miles, inside in ((3.99, False), (4, True), (7, True), (10, True), (10.02, False)):
        assert (covered(shape, along, miles) == inside).all()
    assert not covered(shape, np.linspace(100.1, 299.9, 100), 7).any()


def test_an_arc_whose_ends_disagree_covers_either_radius(read):
    (shape,) = read(f"{CENTRE}DP {spelled(0, 0)}\nDB {spelled(0, 5)}, {spelled(90, 5.02)}").geometry
    assert covered(shape, np.linspace(0.01, 89.99, 500), 5.02).all()


def test_the_direction_is_clockwise_again_in_the_next_airspace(read):
    sector = f"{CENTRE}DP {spelled(0, 0)}\nDA 5,0,90\n"
    first, second = read(f"V D=-\n{sector}AC R\n{sector}").geometry
    assert first.area / second.area == pytest.approx(3, rel=0.01)


def test_a_long_edge_is_covered_as_a_parallel_and_as_the_shortest_line(read):
    (shape,) = read(
        "DP 60:00N 10:00E\nDP 60:00N 12:00E\nDP 59:00N 12:00E\nDP 59:00N 10:00E"
    ).geometry
    (bulge,) = EARTH.npts(10, 60, 12, 60, 1)
    assert shapely.contains_xy(shape, [11, 11], [bulge[1] - 1e-5, 59 + 1e-5]).all()


def test_an_airway_is_as_wide_as_it_says(read):
    (shape,) = read(f"V W=2\nDY {spelled(270, 8)}\nDY {spelled(90, 8)}").geometry
    assert covered(shape, [0, 180], 1).all() and not covered(shape, [0, 180], 1.005).any()
    assert covered(shape, [90, 270], 8.9).all()


def test_an_arc_across_the_antimeridian_stays_small(read):
    (shape,) = read("V X=17:00S 179:59E\nDP 17:00S 179:59E\nDA 5,0,180").geometry
    area = abs(EARTH.geometry_area_perimeter(shape)[0])
    assert (len(shape.geoms), area) == (2, pytest.approx(np.pi * (5 * MILE) ** 2 / 2, rel=0.005))


@pytest.mark.parametrize(
    "first",
    [
        "DP 45:30.0N 14:15.000E",
        "DP 45:30:00 N 014:15:00 E * a remark",
        "dp\t45:30:00.00n014:15:00.00e ; a remark",
        "DP 45°30'00\"N, 14°15′00″E",
        "DP45.5N 14,25E",
        "DP 45:29:60N 014:15:00E;;",
        "\xa0DP 45 30 00 N 014 15 00 E\r",
    ],
)
def test_a_position_has_many_spellings(read, first):
    (shape,) = read(first + TRIANGLE[TRIANGLE.index("\n") :]).geometry
    assert shape.bounds == pytest.approx((14.25, 45.5, 14.2625, 45.5125), abs=1e-9)


def test_south_and_west_are_negative(read):
    (shape,) = read(TRIANGLE.replace("N", "S").replace("E", "W")).geometry
    assert shape.bounds == pytest.approx((-14.2625, -45.5125, -14.25, -45.5))


@pytest.mark.parametrize(
    ("text", "metres", "reference"),
    [
        ("1000ft AGL", 304.8, "AGL"),
        ("1000 FT GND", 304.8, "AGL"),
        ("300m ASFC", 300, "AGL"),
        ("1500 M AMSL", 1500, "AMSL"),
        ("1500m MSL", 1500, "AMSL"),
        ("1000MSL", 304.8, "AMSL"),
        ("1000F ALT", 304.8, "AMSL"),
        ("1000", 304.8, "AMSL"),
        ("FL 100", 3048, "STD"),
        ("1000ft STD", 304.8, "STD"),
        ("UNLIM", -1, "UNL"),
        ("by NOTAM", -1, ""),
        ("100m AGL/423m AMSL", -1, ""),
        ("1.000 ft AGL", -1, ""),
    ],
)
def test_limits_are_read_in_metres_or_left_unknown(read, text, metres, reference):
    zone = read(TRIANGLE, head=f"AC R\nAL SFC\nAH {text}\n").fillna({"upper_m": -1}).iloc[0]
    assert (zone.lower_m, zone.upper_m, zone.upper_ref) == (0, metres, reference)


def test_a_flight_level_is_compared_only_with_room_for_the_weather(read):
    head = "AC C\nAL FL100\nAH FL195\n"
    assert [len(read(TRIANGLE, head, ground=ground)) for ground in (None, 2000, 1900)] == [1, 1, 0]


def test_the_kind_is_the_type_or_else_the_class_and_information_regions_are_left_out(read):
    heads = [
        "AC G\nAY ATZ",
        "AC P",
        "AC D\nAY NONE",
        "AC G\nAY FIR",
        "AC C\nAY FIR",
        "AC UNC\nAY FIS",
    ]
    zones = read("".join(f"{head}\n{TRIANGLE}" for head in heads), head="")
    assert zones.kind.tolist() == ["ATZ", "P", "D", "FIR"]


def test_styles_labels_and_terrain_are_not_part_of_an_outline(read):
    extras = "SP 0,1,0,0,255\nAT 46:00N 15:00E\nAA NONE\nTC Lake\nDP 47:00N 16:00E\n"
    zones = read(TRIANGLE + extras)
    assert zones.geometry[0].equals(read(TRIANGLE).geometry[0])
    assert zones.active[0] == "NONE"


def test_a_line_that_is_no_command_is_told(read):
    monitor = Monitor()
    read("W D=-\n" + TRIANGLE, monitor=monitor)
    assert len(monitor.warnings) == 1 and monitor.warnings[0].endswith("outline of Range.")


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("DC 2", "line 5.*no centre"),
        (CENTRE + "DA 2, 90", "line 6.*cannot be read"),
        (TRIANGLE + "DP 45:30:00 014:15:00", "line 8.*should have 1 position"),
        (TRIANGLE + "DP 45:75:00N 014:15:00E", "out of range"),
        (TRIANGLE + "PD 45:31:00N 014:15:00E", "without a known command"),
        (TRIANGLE + "AN Next\nAL GND\n" + TRIANGLE, "is an AC line missing"),
        ("DY 45:30N 14:15E\nDY 45:40N 14:15E", "no width"),
        ("", "encloses no area"),
    ],
)
def test_an_outline_that_cannot_be_read_is_refused_with_its_line(read, body, problem):
    with pytest.raises(PerchError, match=problem):
        read(body)


@pytest.mark.parametrize(
    "ring",
    [
        "DA 10,0,180\nDA 10,180,360\nV D=-\nDA 8,360,180\nDA 8,180,0",
        "DA 10,0,360\nV D=-\nDA 8,360,0",
    ],
)
def test_a_keyhole_ring_stays_open_in_the_middle_and_closed_at_its_seam(read, ring):
    (shape,) = read(CENTRE + ring).geometry
    around = np.linspace(0, 360, 721)
    for miles, inside in ((0, False), (7.98, False), (8, True), (9, True), (10, True)):
        assert (covered(shape, around, miles) == inside).all()


@pytest.mark.parametrize(
    "position",
    [
        "54:08:31.N 010:05:30.E",
        "54:08:31. N, 010:05:30. E",
        "54:08:31,N 10:05.5.E",
        "54:08:31:N 010:05:30:E",
        "54.08.31N 010.05.30E",
        "540831N 0100530E",
        "540831.00N,01005.5E",
        "N54:08:31 E010:05:30",
        "N 54°08'31\", E 10°05'30\"",
    ],
)
def test_looser_spellings_give_the_same_position(read, position):
    (shape,) = read(f"V X={position}\nDC 1.").geometry
    assert shape.centroid.coords[0] == pytest.approx((10.091667, 54.141944), abs=1e-5)


def test_blocks_that_only_set_colours_are_no_zones(read):
    styles = "V Z=100\nAC R\nSP 0,1,255,0,0\nSB -1,-1,-1\nAC Q\nAC C\nAN Class C\nSB 0,0,255\n"
    terrain = "TO Road\nSP 0,1,0,0,0\nDP 47:00N 16:00E\n"
    zones = read(f"{styles}{terrain}AC P\nAN Range\nSB 1,2,3\n{TRIANGLE}AC D\nSP 0,1,0,0,0", "")
    assert zones["name"].tolist() == ["Range"] and zones.attrs["left_out"] == 0
    for rest in ("AC R\n", "AC R\nAN Range\nAL GND\nSP 0,1,0,0,0\n"):
        with pytest.raises(PerchError, match="encloses no area"):
            read(TRIANGLE + rest)


def test_a_name_above_its_class_belongs_to_the_airspace_below(read):
    zones = read(f"AN First\nAC P\n{TRIANGLE}AN Second\nAC R\n{TRIANGLE}", "")
    assert zones[["name", "kind"]].to_numpy().tolist() == [["First", "P"], ["Second", "R"]]
