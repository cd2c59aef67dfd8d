"""Generates ``resources/sample``: a power utility's valley. Every place and name is invented."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from scipy.interpolate import splev, splprep
from scipy.ndimage import gaussian_filter
from shapely.affinity import rotate
from shapely.geometry import LineString, Point, Polygon, box, mapping

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "sample"
EPSG, CORNER = 32631, np.array([480_000.0, 5_200_000.0])
# All positions below are kilometres from the corner.
VALLEY = box(0, 0, 36, 23)
BASE = (7.4, 9.6)
SUBSTATIONS = {
    "West": (4.2, 13.2),
    "Mill": (13.0, 12.6),
    "Ridge": (20.5, 19.6),
    "Ford": (21.2, 6.2),
    "Quarry": (31.5, 15.0),
    "Lakeside": (31.0, 3.6),
}
POWER_LINES = {
    "A": [(3.0, 4.0), (5.6, 8.2), "West", (8.5, 16.8), (14.0, 19.6), "Ridge"],
    "B": [(8.2, 10.2), "Mill", (14.6, 8.4), "Ford", (26.0, 3.0), "Lakeside"],
    "C": ["Ridge", (26.4, 19.0), "Quarry", (33.0, 9.4), "Lakeside"],
    "D": ["Ford", (23.6, 10.4), (25.0, 14.2)],
}
CHARGERS = [(12.6, 12.2), (8.0, 16.0), (15.5, 18.8), (22.5, 19.2), (29.5, 16.4), (32.0, 9.6)]
CHARGERS += [(29.0, 3.6), (22.4, 8.2), (15.6, 7.2), (4.4, 6.6), (25.4, 13.4), (3.6, 11.8)]
RIVER = [(0, 17), (6, 11.6), (12, 10.2), (18, 8.6), (23, 8.2), (28, 7.6), (36, 6.4)]
# Where each hill stands, its width and depth, and its height in metres.
HILLS = [
    (4, 21, 4, 2.5, 330),
    (19, 21, 5, 2.2, 480),
    (33, 19.5, 3.2, 3, 560),
    (19, 1, 3.5, 2.2, 380),
]
HILLS += [(27, 14, 1.5, 1.4, 340), (2, 2, 4, 3, 240)]
TOWNS = [(7, 9, 1.9, 1.4), (21, 6.6, 0.9, 0.7), (30.4, 4.2, 1, 0.7), (30.6, 15.6, 0.7, 0.6)]
DEM_MARGIN, DEM_CELL = 5, 0.125
# Where each settlement lies, its width and depth, and the people per km² in its middle.
PEOPLE = [(6.2, 8.3, 1.0, 0.8, 6000), (20.3, 5.6, 0.6, 0.5, 2500), (30.2, 4.9, 0.6, 0.5, 2500)]
PEOPLE += [(30.4, 16.2, 0.5, 0.45, 1800), (10.6, 10.8, 0.5, 0.5, 1500)]
PEOPLE_MARGIN, PEOPLE_CELL = 5, 0.2
BUS_ROUTES = {
    "1": [(7.5, 9.8), (11.5, 8.6), (16.0, 7.0), (21.0, 6.8), (25.5, 4.6), (30.2, 4.4)],
    "2": [(21.0, 6.8), (24.0, 9.6), (27.5, 12.6), (30.6, 15.6)],
}
rng = np.random.default_rng(7)
to_lonlat = Transformer.from_crs(EPSG, 4326, always_xy=True).transform


def metres(shape: Any) -> Any:
    return shapely.transform(shape, lambda km: np.round(km * 1000 + CORNER))


def lonlat(point: Sequence[float]) -> tuple[float, float]:
    return to_lonlat(*(np.array(point) * 1000 + CORNER))


def write(name: str, features: Sequence[tuple[Any, dict[str, Any]]]) -> None:
    rows = [
        json.dumps({"type": "Feature", "id": n, "properties": row, "geometry": mapping(metres(g))})
        for n, (g, row) in enumerate(features, 1)
    ]
    crs = json.dumps({"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}})
    head = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n'
    (FOLDER / f"{name}.geojson").write_text(head + ",\n".join(rows) + "\n]}\n")


def blob(x: float, y: float, width: float, height: float, corners: int = 48) -> Polygon:
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    waves = sum(0.3 / n * np.sin(n * turn + rng.uniform(0, 7)) for n in range(2, 7))
    offsets = np.column_stack([np.cos(turn) * width, np.sin(turn) * height])
    return Polygon(offsets * (1 + waves)[:, None] + (x, y))


def curve(points: Sequence[tuple[float, float]]) -> LineString:
    spline, _ = splprep(np.transpose(points), s=0, k=min(3, len(points) - 1))
    return LineString(np.transpose(splev(np.linspace(0, 1, 60), spline)))


def zones() -> list[tuple[Any, dict[str, Any]]]:
    approach = rotate(box(14.4, 13.0, 22.6, 14.2), 24)
    shapes = {
        "Airfield": Point(18.5, 13.6).buffer(2.3, 8).union(approach),
        "Bird reserve": blob(27.6, 8.0, 2.3, 1.9, 20),
        "Firing range": Polygon([(9.6, 2.0), (15.2, 1.6), (16.0, 4.6), (12.6, 6.4), (9.4, 5.0)]),
        "Prison": Point(9.6, 13.4).buffer(0.9, 5),
        "Quarry blasting": rotate(box(27.4, 18.0, 29.4, 19.6), -28),
    }
    return [(shape, {"name": name}) for name, shape in shapes.items()]


def sites(lines: dict[str, LineString]) -> list[tuple[Any, dict[str, Any]]]:
    named = {f"{name} substation": Point(xy) for name, xy in SUBSTATIONS.items()}
    for name, line in lines.items():
        for number, along in enumerate(np.arange(0.9, line.length, 2.6), 1):
            pylon = line.interpolate(along + rng.uniform(-0.4, 0.4))
            if min(pylon.distance(other) for other in named.values()) > 1.1:
                named[f"{name}{number}"] = pylon
    named["Range feeder"] = Point(12.4, 4.0)
    features = []
    for name, point in named.items():
        big, opens = "substation" in name, int(rng.choice([8, 8, 10, 12]))
        row = {"name": name, "priority": 5 if big else 1, "work_s": 90 if big else 30}
        features.append((point, {**row, "opens": f"{opens}:00", "closes": f"{opens + 4}:00"}))
    return features


def land() -> list[tuple[Any, dict[str, Any]]]:
    river = curve(RIVER)
    woods = [(4, 20, 4, 2.4), (17, 21, 5, 1.8), (32, 20, 3.5, 2.6), (19, 2, 3, 2), (27, 14, 2, 2)]
    shapes = [("field", VALLEY), *(("wood", blob(*wood)) for wood in woods)]
    shapes += [("town", blob(*town)) for town in TOWNS]
    shapes += [("water", river.buffer(0.09, 2).union(blob(27.6, 7.8, 1.6, 0.9)))]
    return [(shape.intersection(VALLEY), {"kind": kind}) for kind, shape in shapes]


def calls(count: int = 700, days: int = 14) -> list[tuple[Any, dict[str, Any]]]:
    """Most are in the towns and by day. ``crew_s`` is how long a crew from the depot took."""
    generator = np.random.default_rng(11)
    towns = np.array(TOWNS)[generator.choice(len(TOWNS), count, p=(0.58, 0.16, 0.15, 0.11))]
    xy = towns[:, :2] + 0.75 * towns[:, 2:] * generator.normal(size=(count, 2))
    rural = generator.random(count) < 0.06
    xy[rural] = generator.uniform((1, 1), (35, 22), (rural.sum(), 2))
    hours = 24 * generator.integers(days, size=count) + generator.normal(15, 5, count) % 24
    moments = np.datetime64("2026-06-01") + np.sort(3600 * hours).astype("timedelta64[s]")
    crew_s = 70 + 55 * np.hypot(*(xy - BASE).T) * generator.uniform(0.8, 1.6, count)
    return [
        (Point(point), {"name": f"Call {n}", "reported": str(moment), "crew_s": round(seconds)})
        for n, (point, moment, seconds) in enumerate(zip(xy, moments, crew_s), 1)
    ]


def write_terrain() -> None:
    west, south, east, north = VALLEY.buffer(DEM_MARGIN).bounds
    x = np.arange(west + DEM_CELL / 2, east, DEM_CELL)
    y = np.arange(north - DEM_CELL / 2, south, -DEM_CELL)[:, None]
    from_river = shapely.distance(curve(RIVER), shapely.points(*np.broadcast_arrays(x, y)))
    hills = 14 * from_river
    for hill_x, hill_y, width, depth, height in HILLS:
        hills += height * np.exp(-(((x - hill_x) / width) ** 2) - ((y - hill_y) / depth) ** 2)
    noise = np.random.default_rng(3).normal(size=hills.shape)
    folds = gaussian_filter(noise, 6) + 0.12 * gaussian_filter(noise, 2)
    heights = 260 - 1.5 * x + hills * (1 + 0.09 * folds / folds.std()) * np.tanh(from_river / 1.5)
    write_raster("terrain", heights, west, south, DEM_CELL)


def write_population() -> None:
    """People in cells of a few hectares: the towns, and some hamlets in empty country."""
    generator, (west, south, east, north) = (
        np.random.default_rng(5),
        VALLEY.buffer(PEOPLE_MARGIN).bounds,
    )
    x = np.arange(west + PEOPLE_CELL / 2, east, PEOPLE_CELL)
    y = np.arange(north - PEOPLE_CELL / 2, south, -PEOPLE_CELL)[:, None]
    per_km2 = np.zeros((len(y), len(x)))
    hamlets = [
        (*xy, 0.25, 0.25, 170) for xy in generator.uniform((west, south), (east, north), (90, 2))
    ]
    for at_x, at_y, width, depth, peak in (*PEOPLE, *hamlets):
        per_km2 += peak * np.exp(-2 * (((x - at_x) / width) ** 2 + ((y - at_y) / depth) ** 2))
    people = generator.poisson(per_km2 * PEOPLE_CELL**2)
    write_raster("population", people, west, south, PEOPLE_CELL)


def write_raster(name: str, values: Any, west: float, south: float, cell: float) -> None:
    """As text, since plugins.qgis.org takes no binary files."""
    (left, bottom), (rows, columns) = np.array([west, south]) * 1000 + CORNER, values.shape
    head = {"ncols": columns, "nrows": rows, "xllcorner": left, "yllcorner": bottom}
    lines = [f"{key} {value:.0f}" for key, value in {**head, "cellsize": cell * 1000}.items()]
    np.savetxt(FOLDER / f"{name}.asc", values, "%.0f", header="\n".join(lines), comments="")
    (FOLDER / f"{name}.prj").write_text(CRS(EPSG).to_wkt("WKT1_GDAL") + "\n")


def write_openair(no_fly: Sequence[tuple[Any, dict[str, Any]]]) -> None:
    def degrees(value: float, width: int) -> str:
        minutes, seconds = divmod(round(value * 3600), 60)
        return f"{minutes // 60:0{width}d}:{minutes % 60:02d}:{seconds:02d}"

    lines = ["* Invented zones for the Perch sample. Not for navigation."]
    for shape, row in no_fly:
        lines += ["", "AC R", f"AN {row['name']}", "AL GND", "AH 1500ft AGL"]
        for lon, lat in map(lonlat, shape.exterior.coords):
            lines.append(f"DP {degrees(lat, 2)} N {degrees(lon, 3)} E")
    (FOLDER / "zones.openair").write_text("\n".join(lines) + "\n")


def write_gtfs() -> None:
    places = dict.fromkeys(point for route in BUS_ROUTES.values() for point in route)
    stops = {point: f"S{number}" for number, point in enumerate(places, 1)}
    trips, calls = [], []
    for route, points in BUS_ROUTES.items():
        for direction, order in enumerate((points, points[::-1])):
            for start in range(6 * 3600, 21 * 3600, 1200):
                trip, clock = f"{route}-{direction}-{start // 60}", start
                trips.append(f"{route},daily,{trip}")
                for sequence, (before, here) in enumerate(zip([order[0], *order], order), 1):
                    clock += 60 * round(1.3 * Point(before).distance(Point(here)))
                    time = f"{clock // 3600:02d}:{clock // 60 % 60:02d}:00"
                    calls.append(f"{trip},{time},{time},{stops[here]},{sequence}")
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "agency": [
            "agency_name,agency_url,agency_timezone",
            "Valley buses,https://buses.example,Europe/Paris",
        ],
        "calendar": [
            f"service_id,{days},start_date,end_date",
            f"daily,{'1,' * 7}20260101,20271231",
        ],
        "routes": ["route_id,route_short_name,route_type", *(f"{r},{r},3" for r in BUS_ROUTES)],
        "stops": ["stop_id,stop_name,stop_lon,stop_lat"]
        + ["{0},Stop {0},{1:.6f},{2:.6f}".format(name, *lonlat(xy)) for xy, name in stops.items()],
        "trips": ["route_id,service_id,trip_id", *trips],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
    }
    (FOLDER / "gtfs").mkdir(exist_ok=True)
    for name, rows in tables.items():
        (FOLDER / "gtfs" / f"{name}.txt").write_text("\n".join(rows) + "\n")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    lines = {
        name: LineString([SUBSTATIONS.get(point, point) for point in points])  # type: ignore
        for name, points in POWER_LINES.items()
    }
    no_fly = zones()
    write("zones", no_fly)
    write("sites", sites(lines))
    write("base", [(Point(BASE), {"name": "Depot"})])
    write("chargers", [(Point(xy), {"name": f"Charger {n}"}) for n, xy in enumerate(CHARGERS, 1)])
    places = {"Depot": BASE, **SUBSTATIONS}
    pairs = [("Depot", "Quarry"), ("Depot", "Lakeside"), ("West", "Ford"), ("Ridge", "Lakeside")]
    write(
        "missions",
        [(LineString([places[a], places[b]]), {"name": f"{a} to {b}"}) for a, b in pairs],
    )
    write("power_lines", [(line, {"name": f"Line {name}"}) for name, line in lines.items()])
    roads = [
        *BUS_ROUTES.values(),
        [(0, 6), (7.5, 9.8), (11, 15.6), (19, 17.6), (30.6, 15.6), (36, 18)],
    ]
    write("roads", [(curve(road), {}) for road in roads])
    write("land", land())
    write("calls", calls())
    write_openair(no_fly)
    write_gtfs()
    write_terrain()
    write_population()


if __name__ == "__main__":
    main()
