"""Small feeds for tests. Positions are metres east and north of a spot in the Alps."""

import datetime

from geopandas import GeoDataFrame
from pyproj import Proj
from shapely import Point

from perch.algorithms.drone import Drone
from perch.algorithms.monitor import Monitor
from perch.algorithms.transit import Requests, stop_access

PLANE = Proj(proj="aeqd", lon_0=11, lat_0=47, datum="WGS84")
TUESDAY = datetime.date(2024, 1, 9)
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
CALLS = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type\n"
LINE = {"A": (0, 0), "B": (2000, 0), "C": (8000, 0), "D": (10000, 0)}


def seconds(time):
    return sum(int(part) * unit for part, unit in zip(time.split(":"), (3600, 60, 1)))


def tables(trips, stops=LINE):
    """A trip is "A 8:00, B 8:10"; a call may go on with its departure, pick-up and drop-off."""
    rows = []
    for trip, calls in trips.items():
        for order, call in enumerate(calls.split(",")):
            stop, *cells = call.split()
            cells = [cell + ":00" * (cell.count(":") == 1) for cell in cells or [""]]
            cells = cells * 2 if len(cells) == 1 else cells
            rows.append(",".join([trip, str(order), stop, *cells, "", ""][:7]) + "\n")
    places = ((stop, *PLANE(*xy, inverse=True)) for stop, xy in stops.items())
    return {
        "stops": "stop_id,stop_name,stop_lon,stop_lat\n"
        + "".join(f"{stop},Stop {stop},{lon!r},{lat!r}\n" for stop, lon, lat in places),
        "trips": "route_id,service_id,trip_id\n" + "".join(f"{t},work,{t}\n" for t in trips),
        "stop_times": CALLS + "".join(rows),
        "calendar": WEEK + "work,1,1,1,1,1,0,0,20240101,20241231\n",
    }


def write(folder, contents, **replaced):
    """Tables are text, bytes, or None to leave one out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in {**contents, **replaced}.items():
        if content is not None:
            data = content.encode() if isinstance(content, str) else content
            (folder / f"{name}.txt").write_bytes(data)
    return folder


def depot(*positions):
    points = [Point(PLANE(*xy, inverse=True)) for xy in positions or [(0, 0)]]
    return GeoDataFrame(geometry=points, crs="EPSG:4326")


def access(feed, at="8:00", date=TUESDAY, start=None, battery=10_000, **options):
    """The stops by id, for one request on time. ``attrs["warnings"]`` has the warnings."""
    monitor = Monitor()
    options.setdefault("requests", Requests(date, seconds(at), seconds(at)))
    options = {"delay": 0, "transfer_time": 0, "monitor": monitor, **options}
    drone = Drone(range=battery, speed=10, reserve=0)
    stops = stop_access(feed, depot() if start is None else start, drone, **options)
    stops.index = stops.stop_id
    stops.attrs["warnings"] = " ".join(monitor.warnings)
    return stops


def times(feed, *arguments, **options):
    return access(feed, *arguments, **options).access_s.dropna().round(2).to_dict()
