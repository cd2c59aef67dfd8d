import numpy as np
import pytest

from perch.algorithms.errors import Cancelled
from perch.algorithms.monitor import Monitor
from perch.algorithms.search import Search
from perch.algorithms.solving import budget as budgets
from perch.algorithms.solving.budget import Budget
from perch.algorithms.solving.cooling import Cooling, cool
from perch.algorithms.solving.incumbent import Incumbent
from perch.algorithms.solving.rng import uniform
from perch.algorithms.solving.streams import Streams
from perch.algorithms.solving.subgradient import ascend
from perch.algorithms.solving.warm_up import warm_up


def steps(count, monitor=None):
    return Budget(count, 0.0, 1e6, monitor or Monitor())


def test_cooling_spends_its_steps_from_hot_to_cold():
    stages = []
    spent = cool(lambda stage: stages.append(stage) or stage.steps, Cooling(8, 2), steps(5000))
    assert 5000 <= spent < 5100
    assert stages[0].temperature == 8 and stages[-1].temperature == pytest.approx(2, rel=0.02)
    assert Cooling(8, 2).at(0.5) == 4 and Cooling(8, 2, quench=0.1).at(1) == 0


def test_no_part_of_a_time_limit_runs_past_its_end(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(budgets, "search_time", lambda: now[0])
    whole = Budget.of(Search(time_limit=10), 1, 1e6, Monitor())
    now[0] += 2
    assert whole.part(0, 0.5).start().seconds_left == 5
    assert whole.rest(0.5).start().seconds_left == 8
    now[0] += 7
    meter = whole.part(0.5, 1).at_most(10).start()
    assert meter.spend(1) == pytest.approx(0.1)
    now[0] += 1
    assert meter.spend() == 1


def test_a_cancelled_search_stops():
    monitor = Monitor()
    with pytest.raises(Cancelled):
        cool(lambda stage: monitor.cancel() or 1, Cooling(1, 1), steps(1e9, monitor))


def test_streams_differ_from_each_other_and_repeat_with_the_seed():
    first, again = Streams(Search(seed=3)), Streams(Search(seed=3))
    numbers = first.run(uniform) + first.run(uniform)
    assert len(set(numbers)) == 4 and numbers[:2] == again.run(uniform)


def test_the_incumbent_serves_more_before_it_costs_less():
    incumbent = Incumbent((1, 5.0, 9), lambda score: score)
    incumbent.raise_bound(0, 7.0)
    assert incumbent.offer((0, 8.0, 9)) and not incumbent.offer((1, 1.0, 0))
    assert not incumbent.is_proven
    incumbent.offer_all([(0, 7.0, 9), (0, 7.0 + 1e-12, 3)])
    assert incumbent.best[2] == 3 and incumbent.is_proven


def test_the_ascent_climbs_to_the_top_of_a_concave_function():
    top = np.array([3.0, -2.0, 0.5])

    def relax(multipliers):
        return 10 - np.abs(multipliers - top).sum(), np.sign(top - multipliers)

    assert ascend(relax, np.zeros(3), 12, steps(300)).bound == pytest.approx(10, abs=0.02)
    bound = ascend(relax, np.zeros(3), 12, steps(300), lowest=0).bound
    assert bound == pytest.approx(8, abs=0.03)


def test_a_warm_up_runs_once():
    runs = []
    warm_up("toy", runs.append).join()
    assert warm_up("toy", runs.append) is None and len(runs) == 1
