"""Plans with chosen stops, timed and written by the same code as a planner's."""

import shapely
from geopandas import GeoDataFrame

from perch.algorithms.drone import Drone
from perch.algorithms.flight.itinerary import Itinerary, Place, Visit
from perch.algorithms.job import Job
from perch.algorithms.layers import plan_layers
from perch.algorithms.layers.scene import Scene
from support.geo import CRS, ORIGIN, boxes, frame

# A minute of flight is 600 m and 6% of the battery.
DRONE = Drone(range=10_000, speed=10, reserve=20, charge_time=1000)
SETTINGS = {"RANGE": 10_000, "SPEED": 10, "RESERVE": 20, "CHARGE_TIME": 1000}
WALL = boxes((1000, -400, 1500, 600))


def place(name, kind, x, y, **details):
    return Place(name, kind, x + ORIGIN[0], y + ORIGIN[1], own_name=name, **details)


BASE = place("Depot", "base", 0, 0)
PAD = place("Pad", "new", 6000, 0)
MAST = place("Mast", "site", 3000, 0, work_s=60)
SILO = place("Silo", "site", 6000, 2000, work_s=30)
# Three flights: past the mast to the pad, out to the silo and back, and home.
TOUR = [BASE, MAST, PAD, SILO, PAD, BASE]


def itinerary(stops, name="Drone 1", **details):
    """Charges to full at every station and base on the way."""
    start, *middle, last = stops
    visits = [Visit(stop, charge_to=100 if stop.charges else None) for stop in middle]
    return Itinerary(name, start, [*visits, Visit(last)], **details)


def legs_of(*itineraries, zones=None, clearance=0, drone=DRONE, **heights):
    # The ground is read only around the job's sites.
    sites = frame([(0, 0), (8000, 4000)] if "dem" in heights else [(0, 0)])
    scene = Scene(Job(sites, obstacles=zones, clearance=clearance, **heights), drone)
    flown = [each if isinstance(each, Itinerary) else itinerary(each) for each in itineraries]
    return scene.fly(flown), scene


def routes_of(*itineraries, **options):
    legs, scene = legs_of(*itineraries, **options)
    return plan_layers.routes(legs, scene.drone, scene.frame)


def local(layer):
    """The layer's geometries in metres from the origin."""
    shapes = layer.to_crs(CRS).geometry.to_numpy()
    return shapely.transform(shapes, lambda xy: xy - ORIGIN)


def local_xy(lons, lats):
    points = GeoDataFrame(geometry=shapely.points(lons, lats), crs="EPSG:4326")
    return shapely.get_coordinates(local(points))


def at_the_antimeridian(layer):
    """The same shapes off Fiji, in degrees, with x = 2,000 on the 180th meridian."""
    x, y = ORIGIN[0] + 2000, ORIGIN[1]
    moved = f"+proj=aeqd +lat_0=-17 +lon_0=180 +x_0={x} +y_0={y} +datum=WGS84"
    return layer.set_crs(moved, allow_override=True).to_crs("EPSG:4326")
