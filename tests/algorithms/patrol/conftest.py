import pytest

from perch.algorithms.patrol.best import solve as best
from perch.algorithms.patrol.published import solve as published

USUAL_STEPS = best.usual_steps


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """A tenth of the usual search, to keep the tests quick."""
    monkeypatch.setattr(published, "ITERATIONS", published.ITERATIONS // 10)
    monkeypatch.setattr(published, "STEP_LIMIT", published.STEP_LIMIT / 10)
    monkeypatch.setattr(best, "usual_steps", lambda sites: USUAL_STEPS(sites) / 10)


@pytest.fixture
def usual_search(short_search, monkeypatch):
    monkeypatch.setattr(best, "usual_steps", USUAL_STEPS)
