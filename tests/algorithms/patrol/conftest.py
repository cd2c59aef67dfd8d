import pytest

from perch.algorithms.patrol import best, methods, ubat


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """A tenth of the usual search, to keep the tests quick."""
    monkeypatch.setattr(ubat, "ITERATIONS", ubat.ITERATIONS // 10)
    monkeypatch.setattr(ubat, "STEP_LIMIT", ubat.STEP_LIMIT / 10)
    monkeypatch.setattr(methods, "usual_steps", lambda sites: best.usual_steps(sites) / 10)
