"""BACKUP and the ranking of stations, against taking each station away from every set."""

import dataclasses
import functools
import itertools

import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.layers import plan_layers
from perch.algorithms.network import hub_sets, plan_network
from perch.algorithms.network.backup import solve as backup_method
from perch.algorithms.search import Search
from support.geo import frame

DRONE = Drone(range=10_000, reserve=0)


@pytest.fixture(autouse=True)
def no_coverage(monkeypatch):
    monkeypatch.setattr(plan_layers, "reach_shapes", lambda _, a, *__: [shapely.Polygon()] * len(a))


class Failures:
    def __init__(self, job):
        self.job = job
        self.bases, self.stops, self.existing, self.candidates, self.sites = map(list, job.numbers)
        self.all = frozenset(self.existing + self.candidates)
        self.times = functools.cache(job.times)

    def reached(self, stations):
        ready, arrivals = self.times(stations)
        return {*ready, *arrivals}

    def lost(self, stations):
        """What a failure cuts off though it need not."""
        reached = self.reached(stations)
        return {
            place
            for failed in stations
            for place in (reached - self.reached(stations - {failed}))
            if place in self.reached(self.all - {failed})
        }

    def scores(self, size):
        for built in itertools.combinations(self.candidates, size):
            for count in range(len(self.existing) + 1):
                for kept in itertools.combinations(self.existing, count):
                    stations = frozenset(built + kept)
                    if not (lost := self.lost(stations)) & stations:
                        times = {k: t for k, t in self.times(stations)[1].items() if k not in lost}
                        weights = [self.job.weight[site - self.sites[0]] for site in times]
                        total = sum(w * t for w, t in zip(weights, times.values()))
                        yield -sum(weights), size, total / (sum(weights) or 1)

    def optimum(self, count):
        scores = [
            it for size in range((count or len(self.candidates)) + 1) for it in self.scores(size)
        ]
        missed, size, mean = min(scores, key=lambda it: (it[0], 0 if count else it[1], it[2]))
        return -missed, size, mean

    def stations_of(self, plan):
        layers = {"new": self.candidates, "existing": self.existing}
        rows = plan.stations[plan.stations.kind.isin(list(layers))]
        return {
            row["name"]: layers[row.kind][int(row.id.split()[-1]) - 1] for _, row in rows.iterrows()
        }


def section(plan, title):
    return next((it for it in plan.summary.sections if it.title == title), None)


@pytest.mark.parametrize("proof", [True, False], ids=["with proof", "search alone"])
@pytest.mark.parametrize("seed", range(12))
def test_backup_matches_exhaustive_search(small_job, monkeypatch, seed, proof):
    job, count = small_job(seed, candidates=8, directed=seed % 3 > 0), (0, 0, 0, 2, 6)[seed % 5]
    if not proof:
        monkeypatch.setattr(backup_method, "_QUICK_PROOF", 0)
    plan, failures = job.plan(count, backup=True), Failures(job)
    served, size, mean = failures.optimum(count)
    assert job.served(plan) == served
    assert plan.station_count <= count if count else plan.station_count == size
    stations = frozenset(failures.stations_of(plan).values())
    sites = {failures.sites[int(key) - 1] for key in plan.served.id}
    assert not failures.lost(stations) & (stations | sites)
    assert plan.lower_bound <= mean * (1 + 1e-9) <= plan.cost * (1 + 2e-9)
    assert plan.proven or not proof
    assert not plan.proven or plan.cost == pytest.approx(mean)


@pytest.mark.parametrize("seed", range(8))
def test_every_report_ranks_stations_by_the_sites_they_cut_off(small_job, seed):
    job = small_job(seed, directed=seed % 3 > 0)
    plan, failures = job.plan(0), Failures(job)
    named = failures.stations_of(plan)
    stations = frozenset(named.values())
    expected = {
        name: tuple(
            len(whole) - len(left)
            for whole, left in zip(job.times(stations), job.times(stations - {number}))
        )
        for name, number in named.items()
    }
    rows = section(plan, "If a station fails").rows if named else []
    assert {row[0]: (row[3] + 1, row[2]) for row in rows} == expected
    assert [row[2] for row in rows] == sorted((row[2] for row in rows), reverse=True)
    assert "standby" not in plan.stations


def chain(sites, candidates, **options):
    job = Job(frame(sites), frame([(0, 0)]), candidates=frame(candidates))
    return plan_network(job, DRONE, backup=True, **options)


TWO_ROWS = [(x, y) for x in (9000, 18_000) for y in (0, 1000)]


def test_stations_that_no_route_needs_are_marked_as_standby():
    stations = chain([(21_000, 0)], TWO_ROWS).stations.query("kind == 'new'")
    assert sorted(zip(stations.standby, stations.visits > 0)) == [(0, 1), (0, 1), (1, 0), (1, 0)]


def test_a_site_that_cannot_be_protected_is_served_and_named():
    plan = chain([(21_000, 0), (30_000, 0)], [*TWO_ROWS, (27_000, 0)], search=Search(2))
    assert (plan.station_count, plan.unserved_count, plan.proven) == (5, 0, True)
    assert [row[0] for row in section(plan, "Sites that cannot be protected").rows] == ["2"]
    assert any("1 site cannot be protected (BACKUP): 2." in it for it in plan.warnings)


def test_too_few_stations_leave_out_what_they_cannot_protect():
    plan = chain([(12_000, 0), (21_000, 0)], TWO_ROWS, count=3)
    assert (plan.station_count, list(plan.unserved.id)) == (2, ["2"])
    assert "Raise COUNT to 4" in plan.unserved.reason[0]


@pytest.mark.parametrize("sites", [[(1000, 0)], [(90_000, 0)]])
def test_backup_builds_nothing_where_no_station_helps(sites):
    assert chain(sites, TWO_ROWS).station_count == chain(sites, [(50_000, 0)]).station_count == 0


def test_a_plan_without_its_backup_is_not_written(monkeypatch):
    run = backup_method.BackupSearch.run

    def careless(search):
        protection = run(search)
        return dataclasses.replace(protection, stations=protection.stations[1:])

    monkeypatch.setattr(backup_method.BackupSearch, "run", careless)
    with pytest.raises(RuntimeError, match="is cut off"):
        chain([(21_000, 0)], TWO_ROWS)


def test_a_job_too_large_for_one_table_is_protected_too(small_job, monkeypatch):
    job = small_job(6, sites=15, candidates=100)
    monkeypatch.setattr(backup_method, "MOST_STEPS", 1e7)
    monkeypatch.setattr(hub_sets, "WHOLE_PAIRS", 0)
    monkeypatch.setattr(hub_sets, "SELECTION_PAIRS", 300)
    plan, failures = job.plan(0, backup=True), Failures(job)
    assert not failures.lost(frozenset(failures.stations_of(plan).values()))
    assert not plan.proven
