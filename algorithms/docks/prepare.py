"""From the calls and the places for docks to the Problem, merged and sampled if it is too large."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_matrix

from ..common.arrays import Floats, Ints
from ..common.rows import Records, Rows, records
from ..errors import PerchError
from ..flight.model import FlightModel
from ..monitor import Monitor
from ..solving.jit import HAS_NUMBA
from ..solving.slices import in_slices, starts
from .calls import Calls, Spots
from .options import Objective, Terms
from .problem import CALL, LINK, SORTIE, Problem
from .trips import TIME_SLACK, Masts, Trips, farthest, links_per_spot, price_trips

# Links take 16 bytes each, and twice that with call times.
MOST_LINKS, MOST_TIMED_LINKS = (40e6, 6e6) if HAS_NUMBA else (1e6, 1e6)
MOST_SPOTS, _FEWEST_SPOTS = 100_000, 200
_PRICING_S = 20.0
# The search replays so many stretches of so many calls. Thinning would make drones less busy.
STRETCHES, STRETCH_CALLS = 8, 4_000
_SORTED_PER_SLICE = 1_000_000


def prepare(
    model: FlightModel,
    calls: Calls,
    docks: Floats,
    existing: int,
    terms: Terms,
    monitor: Monitor,
    masts: Masts | None = None,
) -> Problem:
    replayed = _stretches(calls.in_order)
    # The mean and the worst time are of every call, so only the share is chosen on a sample.
    is_sampled = terms.objective == Objective.SHARE and len(replayed) < len(calls.in_order)
    everyone = np.arange(len(calls.weight)) if calls.time is None else calls.in_order
    chosen = replayed if is_sampled else everyone
    within = terms.target_time if terms.objective == Objective.SHARE else math.inf
    distinct = calls.spots(chosen)
    reach = min(
        farthest(model, terms.launch_time, within), masts.radio.radius if masts else math.inf
    )
    spots = _few_enough(model, distinct, docks, reach, len(replayed) > 0, masts, monitor)
    spot_of = np.zeros(len(calls.weight), np.int64)
    spot_of[chosen] = spots.of_call
    log = records(CALL, len(replayed), spot=spot_of[replayed], weight=calls.weight[replayed])
    if calls.time is not None and len(log):
        log["time"] = calls.time[replayed]
        log["weight"] *= calls.weight[calls.in_order].sum() / (log["weight"].sum() or 1.0)
    if len(log) < len(calls.in_order):
        monitor.info(
            f"The search replays {len(log):,} calls, in {STRETCHES} stretches. The plan's own "
            "figures come from replaying all."
        )
    weight = log["weight"] if is_sampled else calls.weight[chosen]
    target = np.float32(terms.target_time + TIME_SLACK)

    def keep(trips: Trips) -> tuple[Ints, Records, Ints, Records]:
        # Single precision must not bring a late arrival within the target.
        is_late = trips.seconds > terms.target_time + TIME_SLACK
        links = records(LINK, len(is_late), index=trips.spot, seconds=trips.seconds)
        links["seconds"][is_late & (links["seconds"] <= target)] = np.nextafter(target, 2 * target)
        timely = trips.take(np.flatnonzero(~is_late & (len(log) > 0)))
        sizes = (np.bincount(it.dock, minlength=len(docks)) for it in (trips, timely))
        return next(sizes), links, next(sizes), sorties_of(timely)

    sizes, links, timely_sizes, sorties = zip(
        *price_trips(model, docks, spots, terms.launch_time, within, keep, masts)
    )
    by_dock = Rows(starts(sum(sizes)), np.concatenate(links))
    del links
    by_spot, in_reach = _transposed(by_dock, len(spots.xy)), np.zeros(len(calls.weight), bool)
    in_reach[chosen] = np.diff(by_spot.start)[spots.of_call] > 0
    return Problem(
        by_spot=_soonest_first(by_spot, monitor),
        by_dock=_soonest_first(by_dock, monitor),
        weight=np.bincount(spots.of_call, weight, len(spots.xy)).astype(float),
        total=calls.total,
        xy=docks,
        existing=existing,
        target=float(target),
        is_exact=spots is distinct and not is_sampled,
        calls=log,
        sorties=Rows(starts(sum(timely_sizes)), np.concatenate(sorties)),
        in_reach=in_reach,
    )


def sorties_of(trips: Trips) -> Records:
    return records(
        SORTIE, len(trips.spot), index=trips.spot, seconds=trips.seconds, busy=trips.busy
    )


def _stretches(in_order: Ints) -> Ints:
    if len(in_order) <= STRETCHES * STRETCH_CALLS:
        return in_order
    first = np.linspace(0, len(in_order) - STRETCH_CALLS, STRETCHES).astype(int)
    return in_order[(first[:, None] + np.arange(STRETCH_CALLS)).ravel()]


def _few_enough(
    model: FlightModel,
    spots: Spots,
    docks: Floats,
    reach: float,
    is_timed: bool,
    masts: Masts | None,
    monitor: Monitor,
) -> Spots:
    each = max(links_per_spot(spots.xy, docks, reach), 1.0)
    span = np.hypot(*np.ptp(spots.xy, axis=0)) if len(spots.xy) else 0.0
    usual = min(reach, span) / 2
    testing_s = masts.radio.measuring_time(usual) if masts else 0.0
    affordable = _PRICING_S / (float(model.measuring_time(usual)) + testing_s)
    most = min(MOST_TIMED_LINKS if is_timed else MOST_LINKS, affordable)
    if len(spots.xy) <= min(max(most / each, _FEWEST_SPOTS), MOST_SPOTS):
        merged = spots
    else:
        merged = spots.merged(int(np.clip(most / each / 3, _FEWEST_SPOTS, MOST_SPOTS)))
        monitor.info(
            f"For the search, {len(spots.xy):,} positions of calls are merged into "
            f"{len(merged.xy):,}. The plan's own figures come from each call's true position."
        )
    if len(merged.xy) * each > 2 * MOST_LINKS:
        raise PerchError(
            f"About {each:,.0f} places for a dock are in reach of each call, which is too many. "
            "Use larger cells (CELL_SIZE) or fewer candidates."
        )
    return merged


def _transposed(table: Rows, columns: int) -> Rows:
    links, shape = table.entries, (len(table.start) - 1, columns)
    flipped = csr_matrix((links["seconds"], links["index"], table.start), shape).tocsc()
    entries = records(LINK, len(links), index=flipped.indices, seconds=flipped.data)
    return Rows(flipped.indptr.astype(np.int64), entries)


def _soonest_first(table: Rows, monitor: Monitor) -> Rows:
    """Sorts each row in place."""
    keys, start = table.entries.view("<i8"), table.start.tolist()

    def sort(rows: slice) -> None:
        for row in range(rows.start, rows.stop):
            keys[start[row] : start[row + 1]].sort()

    in_slices(sort, np.diff(table.start), _SORTED_PER_SLICE, monitor)
    return table
