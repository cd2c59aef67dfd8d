"""For tests of what a plan may do, rather than of how short its tours are."""

import pytest

from perch.algorithms.patrol import covering
from perch.algorithms.patrol.arcs import solve as arcs
from perch.algorithms.patrol.best import solve as best
from perch.algorithms.routing.queues import search as queues
from perch.algorithms.solving import budget

# Writing a layer and reading it back takes longer than a tiny search.
FEWER_LAYERS = dict.fromkeys(("ROUTES", "COVERAGE", "DARK"))


@pytest.fixture
def short_searches(monkeypatch):
    monkeypatch.setattr(best, "_STEPS", 1e6)
    monkeypatch.setattr(best, "_MOST_ROUNDS", 10)
    monkeypatch.setattr(covering, "_MOST_TRIALS", 100)
    monkeypatch.setattr(arcs, "_MOST_ORDERING_STEPS", 1e5)
    monkeypatch.setattr(arcs, "_MOST_SITING_STEPS", 1e4)
    monkeypatch.setattr(queues, "_MOST_STEPS", 2e5)
    monkeypatch.setattr(budget, "_SLICES", 3)
