"""Monte Carlo over request times and delays: the expected time from the depot to each stop."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.wording import counted, duration
from ..drone import ENERGY_SLACK, Drone
from ..errors import PerchError, require_at_least
from ..layers.obstacles import ZoneLayers
from ..monitor import Monitor
from ..solving.streams import in_parallel
from ..space.projection import WGS84, reprojection
from .drones import Rules
from .feed import Feed
from .hops import Hops, find_flights, read_depots
from .requests import Requests, clock, draw_times
from .scan import earliest_arrivals
from .stops import read_stops
from .timetable import Timetable, read_timetable

MAX_ARRIVALS = 100_000_000
MAX_SAMPLES = 100_000
MAX_DELAY = 7200

_SELDOM = 0.5
_ARRIVALS_PER_SLICE = 1_000_000


def stop_access(
    gtfs: str | os.PathLike[str],
    depot: GeoDataFrame,
    drone: Drone,
    *,
    requests: Requests = Requests(),
    hop: float = 500.0,
    transfer_time: float = 60.0,
    delay: float = 60.0,
    samples: int = 200,
    seed: int = 0,
    metro: bool = True,
    obstacles: ZoneLayers = None,
    clearance: float = 0.0,
    encoding: str = "",
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """The stops of a GTFS zip file or folder, in the depot's CRS, with their times from it.

    A drone flies at most ``hop`` metres to a stop or between two, and its usable range in all.
    ``delay`` is the standard deviation of a vehicle's lateness. ``reached`` is the share of
    requests that get to a stop; ``access_s`` and ``p90_s`` are the mean and 90th percentile of
    those, or NaN. ``attrs["date"]`` is the day that was used.
    """
    monitor = monitor or Monitor()
    _check_options(hop, transfer_time, delay, samples)
    depots = read_depots(depot, monitor)
    feed = Feed(Path(gtfs), encoding, monitor.part(0.0, 0.3))
    stops = read_stops(feed, monitor)
    timetable, date = read_timetable(feed, stops, requests, metro, monitor)
    monitor.info(
        f"Using the timetable of {date}{'' if requests.date else ', a typical day in the feed'}: "
        f"{counted(len(timetable.first), 'trip')}, for requests from {clock(requests.from_time)} "
        f"to {clock(requests.to_time)}."
    )
    listed = stops.is_platform.copy()
    listed[timetable.calls["stop"]] = True
    lonlat = np.where(listed[:, None], stops.lonlat, np.nan)
    if delay == 0 and requests.from_time == requests.to_time:
        samples = 1
    if samples * len(lonlat) > MAX_ARRIVALS:
        raise PerchError(
            f"{samples:,} samples for {len(lonlat):,} stops are over the limit of "
            f"{MAX_ARRIVALS:,} arrivals. Lower SAMPLES to {MAX_ARRIVALS // len(lonlat):,}."
        )
    reach = drone.usable_range + ENERGY_SLACK * drone.ground_speed
    from_depot, hops = find_flights(depots, lonlat, min(hop, reach), obstacles, clearance, monitor)
    rules = Rules(float(reach), float(drone.ground_speed), float(transfer_time))
    request_times = draw_times(requests, samples, np.random.default_rng(abs(seed)))
    travel = _travel_times(
        timetable, hops, from_depot, rules, request_times, delay, seed, monitor.part(0.3, 1.0)
    )
    mean, p90, reached = _statistics(travel, monitor)
    _report(mean[listed], reached[listed], from_depot[listed], monitor)

    xy = reprojection(WGS84, depot.crs)(lonlat)
    points, placed = np.full(len(xy), None), np.isfinite(xy).all(axis=1)
    points[placed] = shapely.points(xy[placed])
    columns = {"stop_id": stops.ids.to_numpy(), "name": stops.names}
    columns |= {"access_s": mean, "p90_s": p90, "reached": reached}
    layer = GeoDataFrame(columns, geometry=points, crs=depot.crs)[listed].reset_index(drop=True)
    layer.attrs["date"] = date
    return layer


def _check_options(hop: float, transfer_time: float, delay: float, samples: int) -> None:
    require_at_least("The longest flight (HOP)", hop)
    require_at_least("The time to change vehicles (TRANSFER_TIME)", transfer_time)
    for label, value, least, most in (
        ("The delay in seconds (DELAY)", delay, 0, MAX_DELAY),
        ("The number of samples (SAMPLES)", samples, 1, MAX_SAMPLES),
    ):
        require_at_least(label, value, least)
        if value > most:
            raise PerchError(f"{label} is {value:g}. Set it to {most:,} or less.")


def _travel_times(
    timetable: Timetable,
    hops: Hops,
    from_depot: Floats,
    rules: Rules,
    request_times: Floats,
    delay: float,
    seed: int,
    monitor: Monitor,
) -> Floats:
    """Seconds from request to arrival, with a row for each sample and a column for each stop."""
    travel = np.empty((len(request_times), len(from_depot)))

    def run_sample(sample: int) -> None:
        monitor.progress(sample / len(travel))
        # Exponential: never early, seldom very late. A stream per sample suits any core count.
        rng = np.random.default_rng([abs(seed), sample + 1])
        delays = np.rint(rng.exponential(delay, len(timetable.first))).astype(np.int64)
        request = float(request_times[sample])
        arrivals = earliest_arrivals(timetable, hops, from_depot, rules, request, delays, monitor)
        travel[sample] = arrivals - request

    in_parallel(run_sample, range(len(travel)))
    return travel


def _statistics(travel: Floats, monitor: Monitor) -> tuple[Floats, Floats, Floats]:
    """For each stop, the mean and 90th percentile of the finite times, and their share."""
    mean, p90, reached = np.full((3, travel.shape[1]), np.nan)
    width = max(_ARRIVALS_PER_SLICE // len(travel), 1)
    for first in range(0, travel.shape[1], width):
        monitor.check()
        part = slice(first, first + width)
        times = np.sort(travel[:, part], axis=0)
        times[np.isinf(times)] = np.nan
        count = np.isfinite(times).sum(axis=0)
        reached[part] = count / len(travel)
        mean[part] = np.nansum(times, axis=0) / np.where(count, count, np.nan)
        p90[part] = times[(9 * count - 1) // 10, np.arange(len(count))]
    return mean, p90, reached


def _report(mean: Floats, reached: Floats, from_depot: Floats, monitor: Monitor) -> None:
    some = reached > 0
    monitor.info(
        f"{some.sum():,} of {len(some):,} stops are reached, the median one in "
        f"{duration(float(np.median(mean[some])))}. The others have no access_s."
    )
    if not (some & np.isinf(from_depot)).any() and not some.all():
        monitor.warn(
            "No ride leads beyond the stops next to the depot. Choose another day (DATE) or an "
            "earlier window (FROM_TIME, TO_TIME), or raise the longest flight (HOP)."
        )
    if seldom := (some & (reached < _SELDOM)).sum():
        monitor.warn(
            f"For {counted(seldom, 'stop')}, most requests find no connection that day; access_s "
            "is the mean of the others. Filter on “reached” to plan without such stops."
        )
