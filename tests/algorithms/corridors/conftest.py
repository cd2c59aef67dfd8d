import pytest

from perch.algorithms.layers import plan_layers


@pytest.fixture
def no_coverage(monkeypatch):
    """Over hills, drawing what each pad reaches takes longer than planning a small job."""
    monkeypatch.setattr(plan_layers, "coverage", lambda *_: None)
