import numpy as np
import pytest

from perch.algorithms import search
from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.network import hub_sets, plan_network, planner, searcher
from perch.algorithms.network.exact import solve as exact_method
from perch.algorithms.search import Method, Search
from perch.algorithms.solving import streams
from support.geo import frame

DRONE = Drone(range=10_000, reserve=0, charge_time=600)


def scattered(seed, sites=20, side=18_000, cell=1500):
    xy = np.random.default_rng(seed).uniform(0, side, (sites, 2))
    return Job(frame(xy), frame([(0, 0)]), cell_size=cell)


def search_chart(plan):
    chart = next(section for section in plan.summary.solver if section.title == "The search")
    return {series.label: series.y for series in chart.series}


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr(searcher, "MOST_STEPS", 5e7)


@pytest.mark.parametrize("seed", range(2))
def test_relocation_only_ever_improves_and_the_best_method_goes_further(seed):
    job = scattered(seed)
    published = plan_network(job, DRONE, count=7, search=Search(Method.PUBLISHED, seed))
    means = search_chart(published)["Published method"]
    assert (np.diff(means) < 0).all()
    assert 60 * means[-1] == pytest.approx(published.cost)
    assert plan_network(job, DRONE, count=7, search=Search(seed=seed)).cost <= published.cost


@pytest.mark.parametrize("seed", range(2))
def test_the_published_method_places_a_single_station_optimally(seed):
    xy = np.random.default_rng(seed).uniform(3000, 8500, (15, 2))
    job = Job(frame(xy), frame([(0, 0)]), cell_size=500)
    published, exact = (plan_network(job, DRONE, count=1, search=Search(m)) for m in (1, 2))
    assert published.cost == pytest.approx(exact.cost)


def test_a_fixed_search_gives_the_same_plan_on_any_number_of_cores(monkeypatch):
    plans = []
    for cores in (1, 8):
        for module in (search, streams):
            monkeypatch.setattr(module, "core_count", lambda cores=cores: cores)
        plans.append(plan_network(scattered(4), DRONE, search=Search(seed=3)))
    assert plans[0].routes.equals(plans[1].routes)


def test_the_fewest_stations_are_enough_when_given_as_the_count():
    job, published = scattered(5, sites=60, side=30_000), Search(Method.PUBLISHED)
    fewest = plan_network(job, DRONE, search=published).station_count
    assert plan_network(job, DRONE, count=fewest, search=published).unserved_count == 0
    assert plan_network(job, DRONE, count=fewest // 2).unserved_count > 0


def test_branches_share_a_trunk_of_relays():
    job = Job(frame([(60_000, 9000), (60_000, -9000)]), frame([(0, 0)]), cell_size=1000)
    assert plan_network(job, DRONE).station_count == 7


def test_too_few_stations_go_to_a_heavy_site_at_the_end_of_a_long_chain():
    near = [(-9000 * step, 0) for step in range(1, 13)]
    sites = frame([*near, (120_000, 0)], weight=[1] * 12 + [13])
    job = Job(sites, frame([(0, 0)]), cell_size=2000)
    plan = plan_network(job, DRONE, count=12, weight_field="weight")
    assert "13" not in list(plan.unserved.id)


def test_a_time_limit_ends_at_the_proof():
    job = Job(frame([(12_000, 0)]), frame([(0, 0)]), candidates=frame([(9000, 0), (9000, 900)]))
    plan = plan_network(job, DRONE, search=Search(time_limit=3600))
    assert plan.lower_bound == plan.cost


@pytest.mark.parametrize("count", [0, 2, 9])
@pytest.mark.parametrize("seconds", [1e-6, 0.2])
def test_any_time_limit_gives_a_plan(count, seconds):
    plan = plan_network(scattered(6), DRONE, count=count, search=Search(time_limit=seconds))
    assert (plan.unserved_count > 0) == (count == 2)


def test_the_bound_knows_that_stations_are_few():
    job = scattered(7)
    unlimited = plan_network(job, DRONE, count=1000)
    few = plan_network(job, DRONE, search=Search(Method.PUBLISHED))
    assert unlimited.gap == 0
    assert 1.05 * unlimited.cost < few.lower_bound < few.cost


def test_a_count_beyond_what_a_large_search_can_place_is_reported(monkeypatch):
    monkeypatch.setattr(hub_sets, "WHOLE_PAIRS", 0)
    monkeypatch.setattr(hub_sets, "SELECTION_PAIRS", 3000)
    plan = plan_network(scattered(8), DRONE, count=1000)
    assert plan.unserved_count == 0
    assert any("places at most" in warning for warning in plan.warnings)


def test_an_exact_search_that_does_not_end_is_refused(monkeypatch):
    monkeypatch.setattr(exact_method, "_STEPS", 1e5)
    with pytest.raises(PerchError, match="too large for the exact method"):
        plan_network(scattered(9), DRONE, search=Search(Method.EXACT))


@pytest.mark.parametrize(
    ("module", "limit"), [(planner, "MAX_SITES"), (hub_sets, "MAX_EXISTING_PAIRS")]
)
def test_a_job_past_a_size_limit_is_refused(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    job = Job(frame([(900, 0), (0, 900)]), frame([(0, 0)]), existing=frame([(500, 500)]))
    with pytest.raises(PerchError, match="by area"):
        plan_network(job, DRONE)


@pytest.mark.parametrize("method", [0, 1, 2])
@pytest.mark.parametrize(
    ("sites", "candidates", "unserved"),
    [([(0, 0)], None, 0), ([(7000, 0)] * 3, [(7000, 0)] * 2, 0), ([(30_000, 0)], [(9000, 0)], 1)],
    ids=["on the base", "all at one spot", "none servable"],
)
def test_degenerate_jobs_are_planned(method, sites, candidates, unserved):
    job = Job(frame(sites), frame([(0, 0)]), candidates=candidates and frame(candidates))
    for count in (0, 2):
        plan = plan_network(job, DRONE, count=count, search=Search(method))
        assert plan.unserved_count == unserved


def test_a_count_that_is_not_proven_the_fewest_is_not_advised_as_such():
    xy = np.random.default_rng(1).uniform(0, 45_000, (40, 2))
    job, published = Job(frame(xy), frame([(0, 0)]), cell_size=2000), Search(Method.PUBLISHED)
    (reason,) = set(plan_network(job, DRONE, count=2, search=published).unserved.reason)
    enough = int(reason.partition("Raise COUNT: ")[2].split()[0])
    assert "fewer may be" in reason
    assert plan_network(job, DRONE, count=enough, search=published).unserved_count == 0
