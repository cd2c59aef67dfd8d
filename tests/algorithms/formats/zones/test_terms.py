"""What a zone says besides its outline: texts, hours, height limits and kinds that are no ban."""

import json

import pytest
import shapely

from perch.algorithms.formats.zones import read_zones
from perch.algorithms.monitor import Monitor
from support import kml

SQUARE = shapely.box(15, 45, 15.01, 45.01).__geo_interface__
TRIANGLE = "DP 45:30:00N 014:15:00E\nDP 45:30:45N 014:15:00E\nDP 45:30:00N 014:15:45E\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path, monitor = tmp_path / "zones", Monitor()
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        zones = read_zones(path, monitor=monitor, **options)
        zones.attrs["warnings"] = " ".join(monitor.warnings)
        return zones

    return read


def feature(**properties):
    return {"type": "Feature", "properties": properties, "geometry": SQUARE}


def ed269(restriction="CONDITIONAL", top=120, unit="M", **more):
    volume = {"uomDimensions": unit, "horizontalProjection": SQUARE}
    volume |= {"lowerLimit": 0, "lowerVerticalReference": "AGL"}
    volume |= {"upperLimit": top, "upperVerticalReference": "AGL"}
    return {"name": "Heath", "restriction": restriction, "geometry": [volume], **more}


def openaip(kind=1, icao=8, **more):
    lower, upper = ({"value": it, "unit": 1, "referenceDatum": 0} for it in (0, 2000))
    return feature(
        name="Heath", type=kind, icaoClass=icao, lowerLimit=lower, upperLimit=upper, **more
    )


def described(description):
    about = f"<name>Heath</name><description><![CDATA[{description}]]></description>"
    return kml.document(f"<Placemark>{about}{kml.polygon(kml.ring(15, 45))}</Placemark>")


@pytest.mark.parametrize(
    ("content", "conditions", "message"),
    [
        (
            ed269(restrictionConditions=["Call first", "By day"], message="Birds"),
            "Call first; By day",
            "Birds",
        ),
        (ed269(message="Putni", extendedProperties={"messageEng": "Birds"}), None, "Putni; Birds"),
        (
            feature(
                restrictionConditions="AUTHORIZED", message=[{"text": "Fugl"}, {"text": "Bird"}]
            ),
            "AUTHORIZED",
            "Fugl; Bird",
        ),
        (
            openaip(remarks="Max height 50 m", specialAgreement=True),
            "special agreement",
            "Max height 50 m",
        ),
        (feature(FAA_ID="1", Reason="Security", POC="Base ops"), None, "Security; Base ops"),
        (described("Ask the port<br><b>first</b> &amp; wait"), None, "Ask the port; first & wait"),
        (
            described("<table><tr><td>Why</td><td>Birds</td></tr><tr><td>Who</td><td></td></tr>"),
            None,
            "Why: Birds",
        ),
        (
            f"AC R\nAG Tower\nAF 118.5\nAX 7000\n*ADescr Firing\n{TRIANGLE}",
            "radio Tower 118.5; transponder 7000",
            "Firing",
        ),
    ],
)
def test_conditions_and_messages_are_kept(read, content, conditions, message):
    zones = read(content)
    assert zones[["conditions", "message"]].fillna("").to_numpy().tolist() == [
        [conditions or "", message]
    ]


def week(days, **hours):
    return [{"dayOfWeek": day, "startTime": "00:00", "endTime": "00:00", **hours} for day in days]


@pytest.mark.parametrize(
    ("hours", "more", "active"),
    [
        (week(range(7)), {}, ""),
        (week(range(7)), {"byNotam": True}, "by NOTAM"),
        (week([5, 6]), {}, "SAT SUN"),
        (
            week([0, 1], startTime="08:00", endTime="16:30") + week([6], sunrise=True, sunset=True),
            {},
            "MON TUE 08:00/16:30; SUN sunrise/sunset",
        ),
        (week([0], publicHolidaysExcluded=True), {}, "MON except public holidays"),
        ([], {"activeFrom": "2026-05-01", "activeUntil": "2026-05-03"}, "2026-05-01/2026-05-03"),
    ],
)
def test_openaip_hours_are_kept(read, hours, more, active):
    assert read(openaip(hoursOfOperation={"operatingHours": hours}, **more)).active[0] == active


@pytest.mark.parametrize(
    "content",
    [
        *(
            ed269(restrictionConditions=[words])
            for words in (
                "Max height 30 m",
                "max. 30m AGL",
                "Max 30 m",
                "Maximum flight altitude: 30 metres above ground level. Notify the tower.",
                "Height restriction of 30 m",
                "Flights are allowed up to 30 m",
                "Flights above 30 m AGL are prohibited",
                "No flights above 30 m",
                "Authorisation required above 30 m",
                "Do not fly higher than 30 m",
                "UAS operations must not exceed a height of 30 m",
                "Maximale vlieghoogte 30 meter",
                "Vliegen toegestaan tot 30 meter",
                "Maximale Flughöhe 30 m",
                "Hauteur maximale de vol 30 m",
                "Altura máxima 30 m",
                "PERMITTED/MAX_HEIGHT=30/NOTIFICATION=YES",
            )
        ),
        ed269(message="Maximum height 30 m", top=30),
        ed269(restrictionConditions="PERMITTED/MAX HEIGHT=YES", top=30),
        ed269(extendedProperties={"maxHeight": 30}),
        feature(type="CONDITIONAL", message=[{"text": "Max. height 30 m"}]),
        described("<tr><td>Restriction</td><td>allowed up to a height of 30 m AGL</td></tr>"),
    ],
)
def test_a_height_limit_blocks_only_above_it(read, content):
    assert read(content, altitude=30).empty
    zones = read(content, altitude=31)
    limits = zones[["lower_m", "lower_ref", "upper_ref", "max_m"]].to_numpy().tolist()
    assert limits == [[30, "AGL", "UNL", 30]] and "(30 m AGL)" in zones.attrs["warnings"]


def test_a_height_limit_keeps_its_unit_and_reference(read):
    assert read(ed269(message="Max height 100 ft")).max_m[0] == 30.48
    assert read(ed269(unit="FT", restrictionConditions="MAX_HEIGHT=100")).max_m[0] == 30.48
    assert read(ed269(message="Max altitude 500 m AMSL")).lower_ref[0] == "AMSL"


@pytest.mark.parametrize(
    ("content", "is_doubted"),
    [
        (ed269("PROHIBITED", message="Flights are allowed up to 30 m"), True),
        (ed269("REQ_AUTHORISATION", restrictionConditions="Max height 30 m"), True),
        (ed269(message="Permission is required. Max height 30 m."), True),
        (ed269(message="Flights are not allowed below 30 m"), True),
        (ed269(message="Drones under 250 g are allowed up to 30 m"), True),
        (ed269(message="Flight is never allowed below 30 m"), True),
        (ed269(message="Drones aren't allowed below 30 m"), True),
        (ed269(message="Flights are not normally permitted below 30 m"), True),
        (ed269(message="Obstacle, max height 90 m"), True),
        (ed269(message="Max altitude 2000 ft"), True),
        (described("Max height: 30 m"), True),
        (ed269(message="Flights are prohibited up to 30 m"), False),
        (ed269(message="Minimum height 30 m"), False),
        (ed269(message="Max 30 m from the pilot, max 15 m/s"), False),
    ],
)
def test_other_words_about_a_height_open_no_zone(read, content, is_doubted):
    zones = read(content, altitude=20)
    assert len(zones) == 1 and zones.max_m.isna().all()
    assert ("names a height" in zones.attrs["warnings"]) == is_doubted


@pytest.mark.parametrize(
    ("content", "label", "can_go"),
    [
        (f"AC RMZ\nAN Heath\n{TRIANGLE}", "RMZ", True),
        (f"AC E\nAY TMZ\nAN Heath\n{TRIANGLE}", "TMZ", True),
        (f"AC G\nAN Heath RMZ\n{TRIANGLE}", "RMZ", True),
        (f"AC D\nAY TMZ\nAN Heath\n{TRIANGLE}", "TMZ", False),
        (f"AC R\nAN Heath TMZ\n{TRIANGLE}", "TMZ", False),
        (openaip(6), "RMZ", True),
        (openaip(21), "air sports", True),
        (feature(NAME="Heath", TYPE_CODE="MOA", LOWER_VAL=0), "warning area", True),
        (ed269(regulationExemption="YES"), "exemption", True),
        (ed269("PROHIBITED", regulationExemption="YES"), "exemption", False),
    ],
)
def test_advisory_airspace_is_named_and_left_out_on_request(read, content, label, can_go):
    zones = read(content)
    assert len(zones) == 1 and f"“{label}”, which plans will avoid" in zones.attrs["warnings"]
    zones = read(content, skip_advisory=True)
    assert zones.empty == can_go and "Heath" in zones.attrs["warnings"]


@pytest.mark.parametrize("field", ["restriction", "RESTRICTIO", "type"])
@pytest.mark.parametrize("words", ["NO_RESTRICTION", "No restriction", "NoRestrictions"])
def test_a_zone_without_a_restriction_is_no_ban(read, field, words):
    assert read(feature(**{field: words})).empty
    zone = kml.placemark("Club", kml.polygon(kml.ring(15, 45)), **{field: words})
    assert read(kml.document(zone)).empty


@pytest.mark.parametrize(
    ("ceiling", "metres", "reference"),
    [
        ("400' AGL", 121.92, "AGL"),
        ("400’AGL", 121.92, "AGL"),
        ("400 AGL", 121.92, "AGL"),
        ("400 Ft. A.G.L.", 121.92, "AGL"),
        ("Up to and including 400 feet above ground level", 121.92, "AGL"),
        ("1,200' AGL", 365.76, "AGL"),
        ("18,000 ft (MSL)", 5486.4, "AMSL"),
        ("150 metres AGL", 150, "AGL"),
    ],
)
def test_the_faas_written_heights_are_read(read, ceiling, metres, reference):
    zone = read(feature(FAA_ID="1", Facility="Depot", Floor="Surface", Ceiling=ceiling)).iloc[0]
    assert (zone["name"], zone.lower_m, zone.upper_m, zone.upper_ref) == (
        "Depot",
        0,
        metres,
        reference,
    )


@pytest.mark.parametrize(("code", "reference"), [("MSL", ""), ("UNLTD", "UNL")])
def test_the_faas_mark_for_no_top_is_no_height(read, code, reference):
    fields = {"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "SFC", "UPPER_VAL": -9998}
    fields |= {"UPPER_UOM": "FT", "UPPER_CODE": code, "TYPE_CODE": "CLASS", "CLASS": "E"}
    zones = read(feature(**fields, TIMESOFUSE="0700-2200"), altitude=300).fillna({"upper_m": 0})
    row = zones[["kind", "lower_m", "upper_m", "upper_ref", "active"]].iloc[0].tolist()
    assert row == ["E", 213.36, 0, reference, "0700-2200"]
