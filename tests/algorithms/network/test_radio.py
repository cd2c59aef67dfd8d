"""Networks that keep the radio link, against every layout as the replay sees its flights."""

import itertools
import math

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.job import Job
from perch.algorithms.layers import plan_layers
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.network import pairs, plan_network
from perch.algorithms.radio import Radio
from perch.algorithms.search import Search
from support.geo import ORIGIN, boxes, frame
from support.radio import covers, draw_roughly, keep_link, mast_in, reasons, ridge
from support.terrain import hills, write_tiff


@pytest.fixture
def no_coverage(monkeypatch):
    """Over hills, drawing what each pad reaches takes longer than planning a small job."""
    monkeypatch.setattr(plan_layers, "coverage", lambda *_: None)


class LinkedJob:
    """Over hills or by range alone, with wind, a zone, a relay and MAX_DARK as the seed says."""

    def __init__(self, seed, **more):
        random = np.random.default_rng(seed)
        bases, existing, offered, sites = (
            random.uniform(0, 7000, (count, 2)).round() for count in (1 + seed % 2, 1, 7, 7)
        )
        radio = Radio(
            radio_range=random.choice([2500, 4000]) if seed % 3 else 1800,
            mast_field="mast",
            max_dark=random.choice([0, 0, 500]),
            relays=frame([(3500, 3500)]) if seed % 5 == 1 else None,
        )
        wind = {"wind": 7, "wind_from": random.uniform(0, 360)} if seed % 4 > 1 else {}
        self.drone = Drone(random.choice([9000, 14_000]), 15, 10, 900, 60, **wind)
        self.job = Job(
            frame(sites),
            frame(bases),
            boxes((3000, -2000, 3001, 3000)) if seed % 4 == 1 else None,
            existing=frame(existing),
            candidates=frame(offered, mast=random.choice([3, 3, 25], len(offered))),
            altitude=60,
            dem=hills(seed, relief=300, width=700) if seed % 3 else None,
            max_slope=90,
            radio=radio,
            **more,
        )
        scene = Scene(self.job, self.drone, Monitor().muted())
        layers = scene.bases, scene.existing, scene.offered, scene.sites
        places = [layer.place(row) for layer in layers for row in range(len(layer))]
        every = np.arange(len(places))
        self.bases, self.existing, self.offered, self.sites = (
            it.tolist() for it in np.split(every, np.cumsum([len(it) for it in layers[:-1]]))
        )
        pads = range(self.sites[0])
        table = CostTable(scene.model, np.vstack([it.xy for it in layers]), every < len(pads))
        _, self.seconds, self.energy = table.matrix(every, every)
        flights = [
            flight
            for flight in (
                *itertools.permutations(pads, 2),
                *itertools.product(pads, self.sites, pads),
            )
            if self.energy[flight[:-1], flight[1:]].sum() <= self.drone.usable_energy
        ]
        kept = keep_link(scene, [[places[it] for it in flight] for flight in flights])
        self.flights = set(itertools.compress(flights, kept))

    def plan(self, count, method=0, backup=False):
        return plan_network(self.job, self.drone, count=count, backup=backup, search=Search(method))

    def times(self, stations):
        """When a drone can leave each pad that it gets to, and when it reaches each site."""
        drone, ready, arrivals = self.drone, dict.fromkeys(self.bases, 0.0), {}
        for _, station in itertools.product(stations, stations):
            for pad, time in list(ready.items()):
                if {(pad, station), (station, pad)} <= self.flights:
                    time += self.seconds[pad, station] + drone.swap_time
                    time += drone.charge_time * self.energy[pad, station] / drone.endurance
                    ready[station] = min(time, ready.get(station, math.inf))
        for start, site, end in itertools.product(ready, self.sites, ready):
            if (start, site, end) in self.flights:
                time = ready[start] + self.seconds[start, site]
                arrivals[site] = min(time, arrivals.get(site, math.inf))
        return ready, arrivals

    def protected_times(self, stations):
        """Of the sites that lose only to failures that no stations would make up for."""

        def kept(stations, failed):
            return set().union(*self.times([it for it in stations if it != failed]))

        def exposed(stations):
            everything = self.existing + self.offered
            lost = (kept(everything, it) - kept(stations, it) for it in stations)
            return set().union(*lost)

        while unsound := exposed(stations) & set(stations):
            stations = [it for it in stations if it not in unsound]
        return {k: it for k, it in self.times(stations)[1].items() if k not in exposed(stations)}

    def optimum(self, count, backup=False):
        """How many sites are served, their mean time, and the number of new stations."""

        def score(built):
            stations = self.existing + list(built)
            times = self.protected_times(stations) if backup else self.times(stations)[1]
            return -len(times), sum(times.values()) / (len(times) or 1)

        most = score(self.offered)[0]
        for size in [count] if count else range(len(self.offered) + 1):
            served, mean = min(map(score, itertools.combinations(self.offered, size)))
            if count or served == most:
                return -served, mean, size


@pytest.mark.parametrize("seed", range(4))
def test_every_method_keeps_to_the_optimum_of_all_linked_flights(seed, no_coverage):
    job = LinkedJob(seed)
    for count in (0, 2):
        served, mean, size = job.optimum(count)
        plan = job.plan(count, method=2 * (seed % 2))
        assert (len(plan.served), plan.cost, plan.proven) == (served, pytest.approx(mean), True)
        assert count or (plan.stations["kind"] == "new").sum() == size
    published = job.plan(2, method=1)
    assert len(published.served) < served or published.lower_bound <= mean + 1e-6


@pytest.mark.parametrize("seed", [0, 2])
def test_the_spare_flights_keep_the_link_too(seed, no_coverage):
    job = LinkedJob(seed)
    served, mean, _ = job.optimum(3, backup=True)
    plan = job.plan(3, backup=True)
    assert (len(plan.served), plan.cost) == (served, pytest.approx(mean))


def test_a_job_with_too_many_pairs_claims_no_proof_and_no_false_bound(monkeypatch, no_coverage):
    job = LinkedJob(3)
    monkeypatch.setattr(pairs, "_TESTED", (3, 3))
    served, mean, _ = job.optimum(2)
    plan = job.plan(2)
    assert not plan.proven
    assert len(plan.served) == served and plan.lower_bound <= mean <= plan.cost + 1e-6
    with pytest.raises(Exception, match="share the radio link"):
        job.plan(2, method=2)


@pytest.fixture
def network(run, tmp_path, monkeypatch):
    draw_roughly(monkeypatch)

    def plan(**given):
        job = {
            "SITES": frame([(1000, 0), (3500, 0)], name=["near", "behind"]),
            "BASES": frame([(0, 0)]),
            "CANDIDATES": frame([(0, 1000)]),
            "DEM": write_tiff(ridge(), tmp_path / "dem.tif"),
        }
        drone = {"ID_FIELD": "name", "RANGE": 30_000, "ALTITUDE": 60, "RADIO_RANGE": 5000}
        return run("network", **{**job, **drone, **given})

    return plan


def test_a_site_behind_a_ridge_names_the_least_mast_and_coverage_shows_the_shadow(network):
    result = network()
    mast = mast_in(reasons(result)["behind"])
    assert covers(result, 1500, 0) and covers(result, -2000, 0) and not covers(result, 3000, 0)
    assert not reasons(network(MAST_HEIGHT=mast))
    assert "behind" in reasons(network(MAST_HEIGHT=mast - 1))


def test_the_mast_is_named_where_the_chain_is_dark_and_not_the_last_flight(network):
    job = {"SITES": frame([(6500, 0)], name=["far"]), "CANDIDATES": frame([(6000, 0)])}
    job["RADIO_RANGE"] = 3100
    mast = mast_in(reasons(network(**job))["far"])
    assert not reasons(network(**job, MAST_HEIGHT=mast))
    assert reasons(network(**job, MAST_HEIGHT=mast - 1))
    assert "beyond the radio's range" in reasons(network(**{**job, "RADIO_RANGE": 2900}))["far"]
    assert "out of reach" in reasons(network(**job, RANGE=3000))["far"]


def test_a_flight_is_handed_over_from_one_pad_to_the_next(network):
    # The base's radio does not reach the site, and the station's does not reach the base.
    job = {"SITES": frame([(2500, 2000)], name=["x"]), "CANDIDATES": frame([(4000, 0)])}
    job.update(DEM=None, RADIO_RANGE=2600, OBSTACLES=boxes((2600, 500, 2700, 2300)))
    result = network(**job, CHARGE_TIME=3600)
    assert list(result["ROUTES"]["to_kind"]) == ["site", "station"]
    assert result["DARK_SHARE"] == 0


@pytest.mark.parametrize(
    "help_",
    [
        {"RELAYS": frame([(2000, 900)])},
        {"LINK_AREA": boxes((2000, -500, 4000, 500))},
        {"MAX_DARK": 3000},
        {"BASES": frame([(0, 0)], mast=[270]), "MAST_FIELD": "mast"},
        {"STOPS": frame([(4000, 0)], access_s=[600])},
        {"CANDIDATES": frame([(2000, 500)]), "MAX_SLOPE": 90, "BEND": True},
    ],
    ids=["relay", "network", "leave", "own mast", "stop", "bent legs"],
)
def test_the_site_behind_the_ridge_is_served_with(network, help_):
    assert not reasons(network(**help_))


@pytest.mark.parametrize(
    ("name", "values", "given"),
    [("MAST_HEIGHT", "3; 270", {}), ("RADIO_RANGE", "2000; 4000", {"DEM": None})],
)
def test_a_what_if_shows_what_the_radio_buys(network, tmp_path, name, values, given):
    result = network(WHAT_IF=name, WHAT_IF_VALUES=values, REPORT=tmp_path / "report.html", **given)
    low, high = (text for text in result.infos if text.startswith(f"What if {name}"))
    assert "1 of 2 sites" in low and "all 2 sites" in high


def test_only_the_part_of_a_line_that_is_seen_is_served(network):
    line = frame(["LINESTRING (500 0, 4000 0)"], name=["line"])
    result = network(SITES=line)
    assert 2100 < result["SERVED"].total_bounds[2] - ORIGIN[0] < 2290
    assert not reasons(network(SITES=line, MAST_HEIGHT=mast_in(reasons(result)["line"])))


def test_the_grid_is_fine_enough_for_a_short_radio(network):
    far = frame([(4000, 0), (0, 4000)], name=["east", "north"])
    result = network(SITES=far, CANDIDATES=None, DEM=None, RADIO_RANGE=500, RANGE=100_000)
    assert not reasons(result) and result["DARK_SHARE"] == 0
    assert (result["STATIONS"]["kind"] == "new").sum() == 8
