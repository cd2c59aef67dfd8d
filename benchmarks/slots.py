"""E-VRPTW with one slot at each station, against the unlimited plans and against shifting them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..algorithms.field import check_routes
from ..algorithms.flight.itinerary import Itinerary, Leg, Visit, by_route
from ..algorithms.layers.scene import Scene
from ..algorithms.layers.slots import Slots
from ..algorithms.plan import Plan
from ..algorithms.replay.legs import SECONDS
from ..algorithms.search import Search
from .evrptw import METRES, TIME_LIMIT, Instance, read_instance, solved
from .harness import has_data, table, timed, verdict

# Clustered, random and mixed sites, all with short horizons and so with many drones that may meet.
NAMES = ("c101_21", "c105_21", "c109_21", "r101_21", "r105_21", "r109_21", "rc101_21", "rc105_21")


def with_one_slot(instance: Instance) -> Instance:
    """The depot, and the station that stands on it, charge any number of drones."""
    job = instance.job
    if job.existing is None or job.bases is None:
        raise ValueError("An instance has stations and a depot.")
    is_depot = job.existing.distance(job.bases.geometry.iloc[0]) == 0
    existing, bases = job.existing.assign(slots=np.where(is_depot, 0, 1)), job.bases.assign(slots=0)
    return instance._replace(job=replace(job, existing=existing, bases=bases))


def clashes(instance: Instance, plan: Plan) -> int:
    findings = check_routes(plan.routes, slots_field="slots", stations=instance.job.existing)
    return int((findings["cause"] == "clash").sum())


def shifted(instance: Instance, plan: Plan) -> tuple[int, int, float]:
    """Late sites, drones and metres, if drones keep their tours and charges and just queue.

    Late sites go to further drones, which are taken never to queue. That flatters this baseline.
    """
    scene = Scene(instance.job, instance.drone)
    slots = Slots.read(0, "slots", [scene.bases, scene.existing])
    flown, late = list(map(_itinerary, by_route(plan.legs))), set()
    while True:
        legs = scene.fly(slots.on(flown))
        firsts = {_first_late(route, instance.horizon) for route in by_route(legs)} - {None}
        if not firsts:
            break
        late |= firsts
        flown = [_without(itinerary, late) for itinerary in flown]
    drones, metres = len(by_route(legs)), sum(leg.length_m for leg in legs)
    if late:
        sites = instance.job.sites
        job = replace(instance.job, sites=sites[sites.index.astype(str).isin(late)])
        rest = instance._replace(job=job).plan()
        drones, metres = drones + rest.drone_count, metres + rest.distance
    return len(late), drones, metres


def _itinerary(route: Sequence[Leg]) -> Itinerary:
    """Drones leave each pad as planned, or else as soon as they have charged."""
    visits = [
        Visit(leg.target, leg.batt_end if leg.target.charges else None, after.depart_s)
        for leg, after in zip(route, route[1:])
    ]
    visits = [it if it.place.is_pad else Visit(it.place) for it in visits]
    last = Visit(route[-1].target)
    return Itinerary(route[0].name, route[0].source, [*visits, last], route[0].depart_s)


def _first_late(route: Sequence[Leg], horizon: float) -> str | None:
    visits = [leg for leg in route if leg.target.kind == "site"]
    late = (leg for leg in visits if leg.start_s > leg.target.close_s + SECONDS)
    last = visits[-1:] if route[-1].arrive_s > horizon + SECONDS else []
    return next((leg.target.id for leg in itertools.chain(late, last)), None)


def _without(itinerary: Itinerary, sites: set[Any]) -> Itinerary:
    kept = [it for it in itinerary.visits if it.place.is_pad or it.place.id not in sites]
    return replace(itinerary, visits=kept if any(not it.place.is_pad for it in kept) else [])


def run() -> None:
    if not has_data("evrptw"):
        return
    with_one_slot(read_instance("r101_21")).plan(slots=1, search=Search(time_limit=1))
    results: list[tuple[float, ...]] = []

    def rows() -> Iterator[tuple[Any, ...]]:
        for name in NAMES:
            instance, free = with_one_slot(read_instance(name)), solved(name)[0]
            search = Search(time_limit=TIME_LIMIT)
            plan, seconds = timed(instance.plan, slots_field="slots", search=search)
            if plan.unserved_count:
                raise RuntimeError(f"The plan for {name} leaves sites out.")
            late, drones, metres = shifted(instance, free)
            extras = [
                (count - free.drone_count, 100 * (distance / free.distance - 1))
                for count, distance in ((plan.drone_count, plan.distance), (drones, metres))
            ]
            results.append((clashes(instance, plan), *extras[0], *extras[1]))
            own, baseline = (f"{more:+d} / {longer:+.2f}%" for more, longer in extras)
            unlimited = f"{free.drone_count} / {free.distance / METRES:,.2f}"
            yield (
                name,
                unlimited,
                clashes(instance, free),
                own,
                results[-1][0],
                late,
                baseline,
                seconds,
            )

    columns = (
        *("instance", "unlimited: drones / distance", "its clashes"),
        *("one slot: extra drones / distance", "its clashes"),
        *("shifting: late sites", "shifting: extra drones / distance", "seconds"),
    )
    table(f"E-VRPTW with one slot a station, {TIME_LIMIT} s each", columns, rows())
    found, drones, _, baseline_drones, _ = np.sum(results, axis=0)
    _, _, longer, _, baseline_longer = np.mean(results, axis=0)
    table(
        "One slot a station, in all",
        ("figure", "Perch", "target", "", "shifting"),
        [
            ("clashes", f"{found:.0f}", "0", verdict(not found), "0"),
            (
                "extra drones",
                f"{drones:+.0f}",
                "0",
                verdict(drones <= 0),
                f"{baseline_drones:+.0f}",
            ),
            (
                "mean extra distance",
                f"{longer:+.2f}%",
                "under 2%",
                verdict(longer < 2),
                f"{baseline_longer:+.2f}%",
            ),
        ],
    )
