"""For tests of what a plan may do, rather than of how short its tours are."""

import pytest

from perch.algorithms.patrol.arcs import solve as arcs
from perch.algorithms.routing.queues import search as queues
from perch.algorithms.solving import budget


@pytest.fixture
def short_searches(monkeypatch):
    monkeypatch.setattr(arcs, "_MOST_ORDERING_STEPS", 1e6)
    monkeypatch.setattr(arcs, "_MOST_SITING_STEPS", 3e4)
    monkeypatch.setattr(queues, "_MOST_STEPS", 2e6)
    monkeypatch.setattr(budget, "_SLICES", 10)
