"""Patrols against the paper's figures, against known optimal tours, and at scale."""

from ...algorithms.patrol import plan_patrol
from ...algorithms.search import Method, Search
from . import paper, scale, tsplib
from .jobs import drone_with_range


def run() -> None:
    for sites, method in ((8, Method.BEST), (70, Method.BEST), (8, Method.PUBLISHED)):
        # Compiles the kernels, so that no row is timed with that.
        job, search = scale.scattered_job(sites, 100), Search(method, time_limit=0.5)
        plan_patrol(job, drone_with_range(scale.RANGE), drones=2, search=search)
    paper.run()
    tsplib.run()
    scale.run()
