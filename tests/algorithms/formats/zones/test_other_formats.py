"""KML and KMZ, openAIP and the FAA's facility maps."""

import json

import pytest
import shapely
from geopandas import GeoDataFrame

from perch.algorithms.errors import PerchError
from perch.algorithms.formats.zones import read_zones
from perch.algorithms.layers.zone_heights import Validity
from perch.algorithms.monitor import Monitor
from support import kml

SQUARE = shapely.box(15, 45, 15.01, 45.01)
FLAT = kml.polygon(kml.ring(15, 45))
UNKNOWN = [-1, "", -1, ""]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "zones"
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return read_zones(path, **options)

    return read


def limits(zones):
    (row,) = zones[["lower_m", "lower_ref", "upper_m", "upper_ref"]].fillna(-1).to_numpy().tolist()
    return row


def features(**properties):
    zone = {"type": "Feature", "properties": properties, "geometry": SQUARE.__geo_interface__}
    return {"type": "FeatureCollection", "features": [zone]}


def raised(z, mode="relativeToGround", extrude=0):
    options = f"<extrude>{extrude}</extrude><altitudeMode>{mode}</altitudeMode>"
    return kml.polygon(kml.ring(15, 45, z=z), options)


def walls(low, high):
    corners = list(SQUARE.exterior.coords)
    return [
        kml.polygon(
            "<coordinates>{0},{1},{4} {2},{3},{4} {2},{3},{5} {0},{1},{5}</coordinates>".format(
                *a, *b, low, high
            ),
            "<altitudeMode>relativeToGround</altitudeMode>",
        )
        for a, b in zip(corners, corners[1:])
    ]


@pytest.mark.parametrize(
    ("shapes", "data", "expected"),
    [
        ([FLAT], {}, UNKNOWN),
        ([raised(60, extrude=1)], {}, [0, "AGL", 60, "AGL"]),
        ([raised(900, "absolute", 1)], {}, [0, "AGL", 900, "AMSL"]),
        ([raised(60, "clampToGround", 1)], {}, UNKNOWN),
        ([raised(60)], {}, UNKNOWN),
        ([raised(60), raised(200), *walls(60, 200)], {}, [60, "AGL", 200, "AGL"]),
        (walls(60, 200), {}, [60, "AGL", 200, "AGL"]),
        ([FLAT], {"Floor": "60 m AGL", "Ceiling": "FL100"}, [60, "AGL", 3048, "STD"]),
        ([FLAT], {"lower_limit": "SFC", "upper_limit": "400"}, [0, "AGL", -1, ""]),
        ([FLAT], {"CEILING": 200, "UNIT": "Feet"}, [60.96, "AGL", -1, "UNL"]),
        (
            [raised(10, extrude=1)],
            {"lowerLimit": 30, "lowerVerticalReference": "AGL", "uomDimensions": "M"},
            [30, "AGL", -1, ""],
        ),
    ],
)
def test_a_placemark_has_the_limits_of_its_data_or_its_solid(read, shapes, data, expected):
    zones = read(kml.document(kml.placemark("Zone", *shapes, **data)), keep_below=True)
    assert limits(zones) == expected and zones.geometry[0].equals(SQUARE)


def test_a_table_in_a_description_counts_as_data(read):
    table = "<table><tr><td>Lower limit</td><td><b>500 ft</b> AGL</td></tr></table>"
    zone = f"<Placemark><description><![CDATA[{table}]]></description>{FLAT}</Placemark>"
    assert limits(read(kml.document(zone), altitude=200))[:2] == [152.4, "AGL"]


def test_a_kmz_gives_all_its_documents_with_names_kinds_and_holes(tmp_path):
    holed = kml.polygon(kml.ring(15, 45), hole=kml.ring(15.002, 45.002, 0.005))
    loop = f"<LineString>{kml.ring(16, 45).replace(',', ', ')}</LineString>"
    greek = kml.document(kml.placemark("Λευκωσία", loop)).replace("UTF-8", "ISO-8859-7")
    members = {
        "doc.kml": kml.document(kml.folder("Prohibited", kml.placemark("Ring", holed))),
        "more/b.kml": greek.replace("<Document>", '<Document xsi:a="b">').encode("iso-8859-7"),
    }
    zones = read_zones(kml.write_kmz(tmp_path / "zones.kmz", members))
    assert zones[["name", "kind"]].to_numpy().tolist() == [["Ring", "Prohibited"], ["Λευκωσία", ""]]
    assert list(shapely.area(zones.geometry)) == pytest.approx([0.75e-4, 1e-4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kml.document(kml.placemark("Mast", kml.point(15, 45))), "only points or lines \\(Mast"),
        (kml.document(kml.placemark("Bad", FLAT.replace("15.01", "x"))), "“Bad”.*SKIP_BROKEN"),
        (kml.document(kml.placemark("Cut", FLAT))[:-20], "not valid KML"),
        ("<html></html>", "XML, but not KML"),
    ],
)
def test_a_kml_that_cannot_be_read_is_refused(read, content, message):
    with pytest.raises(PerchError, match=message):
        read(content)


def test_a_facility_map_closes_what_is_above_each_cells_ceiling(read, tmp_path):
    cell = {"CEILING": 400, "UNIT": "Feet", "APT1_NAME": "Dulles"}
    assert read(features(**cell), altitude=50).empty
    zones = read(features(**cell), altitude=130)
    assert limits(zones) == [121.92, "AGL", -1, "UNL"] and zones["name"][0] == "Dulles"
    assert len(read(features(**{**cell, "CEILING": 0}), altitude=1)) == 1
    assert len(read(features(**{**cell, "CEILING": None}), altitude=1)) == 1
    GeoDataFrame([cell], geometry=[SQUARE], crs=4326).to_crs(3857).to_file(tmp_path / "map.shp")
    zones = read_zones(tmp_path / "map.shp", altitude=130)
    assert limits(zones)[0] == 121.92 and zones.total_bounds == pytest.approx(SQUARE.bounds)


def test_another_files_ceiling_is_not_taken_for_a_floor(read):
    assert limits(read(features(CEILING=400), altitude=50)) == UNKNOWN


def openaip(lower, kind=7, icao=2, **more):
    lower, upper = (
        dict(zip(("value", "unit", "referenceDatum"), it)) for it in (lower, (195, 6, 2))
    )
    return {
        "name": "TMA",
        "type": kind,
        "icaoClass": icao,
        "lowerLimit": lower,
        "upperLimit": upper,
        **more,
    }


@pytest.mark.parametrize(
    ("lower", "expected"),
    [
        ((0, 1, 0), [0, "AGL"]),
        ((300, 1, 0), [91.44, "AGL"]),
        ((1500, 0, 1), [1500, "AMSL"]),
        ((95, 6, 2), [2895.6, "STD"]),
        ((95, 9, 0), [-1, ""]),
    ],
)
def test_openaip_limits_are_read_from_its_codes(read, lower, expected):
    listed = {"items": [{**openaip(lower), "geometry": SQUARE.__geo_interface__}]}
    for document in (features(**openaip(lower)), listed, listed["items"]):
        zones = read(document, ground=3000)
        assert limits(zones) == [*expected, 5943.6, "STD"] and zones.kind[0] == "TMA"


def test_openaip_upper_airspace_is_left_out_with_a_word_unless_the_ground_is_high(read):
    monitor, high = Monitor(), features(**openaip((95, 6, 2)))
    zones = read(high, altitude=50, monitor=monitor)
    assert zones.empty and "ground is under 1,500 m" in monitor.warnings[0]
    assert Validity.of(zones).sea == pytest.approx(0.85 * 2895.6 - 550, abs=0.01)
    assert len(read(high, altitude=50, ground=1900)) == 1
    assert len(read(features(**openaip((65, 6, 2))), altitude=50)) == 1


def test_openaip_information_regions_do_not_restrict(read):
    assert read(features(**openaip((0, 1, 0), kind=10, icao=6))).empty


def test_one_page_of_a_longer_download_is_told(read):
    monitor = Monitor()
    read({**features(), "properties": {"exceededTransferLimit": True}}, monitor=monitor)
    assert "zones are MISSING" in monitor.warnings[0]
